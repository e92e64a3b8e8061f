"""Measures how a plan is kept: on the same day, with a new order, with a truck withdrawn, and on the next day.

Each pair of folders is a day and the day after it. They have CSV files with semicolons, a row for each truck, and a
matrix, in which the first day has a place for each of its customers.
"""

import argparse
import csv
import json
import math
import os
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

from compare import ROOT

PROGRAM = ROOT / "target/release/sbvrp"
CHANGE_COSTS = ["0", "3", "10", "30", "inf"]
Solution = dict[str, Any]


def solve(day: Path, seconds: float, seed: int, out: Path, *flags: object) -> Solution:
    command = [
        PROGRAM,
        "solve",
        day,
        f"--time={seconds}",
        f"--seed={seed}",
        "--threads=1",
        "--quiet",
        "--out",
        out,
        *flags,
    ]
    subprocess.run([str(word) for word in command], check=True, capture_output=True)
    solution: Solution = json.loads((out / "solution.json").read_text())
    return solution


def without(day: Path, file: str, name: str, copy: Path) -> Path:
    shutil.copytree(day, copy)
    lines = (day / file).read_text().splitlines(keepends=True)
    (copy / file).write_text("".join(line for line in lines if name not in line.split(";")))
    return copy


def best_insertion(day: Path, plan: Solution, customer: str, scratch: Path) -> float:
    """The least cost with `customer` at any one place of the plan, as `sbvrp check` finds it."""
    stops = [
        (tour["id"], tour["vehicle"], at["location"], at["action"] or "")
        for tour in plan["tours"]
        for at in tour["stops"]
    ]
    costs = []
    for place in (at for at in range(1, len(stops)) if stops[at - 1][0] == stops[at][0]):
        with (scratch / "try.csv").open("w", newline="") as file:
            rows = [*stops[:place], (*stops[place][:2], customer, ""), *stops[place:]]
            csv.writer(file).writerows([("Tour", "Vehicle", "Location", "Action"), *rows])
        answer = subprocess.run(
            [PROGRAM, "check", day, scratch / "try.csv", "--json"], capture_output=True, check=False
        )
        costs += [json.loads(answer.stdout)["cost"]] if answer.returncode == 0 else []
    return float(min(costs, default="inf"))


def trucks(solution: Solution) -> dict[str, str]:
    return {tour["id"]: tour["vehicle"] for tour in solution["tours"]}


def measure(day: Path, next_day: Path, seed: int, seconds: float, scratch: Path) -> dict[str, tuple[float, float]]:
    """For each case, the percent of customers who moved, and the cost in percent above that of its yardstick."""

    def keep(name: str, today: Path, time: float, initial: str, change_cost: str = "inf") -> Solution:
        return solve(today, time, seed, scratch / name, "--initial", scratch / initial, "--change-cost", change_cost)

    def figures(solution: Solution, yardstick: float) -> tuple[float, float]:
        return 100 * len(solution["moved"]) / solution["instance"]["customers"], 100 * (
            solution["cost"] / yardstick - 1
        )

    first = solve(day, seconds, seed, scratch / "first")
    same = keep("same", day, 2, "first")
    if trucks(same) != trucks(first):
        raise SystemExit(f"error: on {day}, tours changed their trucks")

    for customer in (at["location"] for tour in first["tours"] for at in tour["stops"] if at["kind"] == "CUSTOMER"):
        less = without(day, "Locations.csv", customer, scratch / f"less-{customer}")
        insertion = best_insertion(day, solve(less, 2, seed, scratch / f"before-{customer}"), customer, scratch)
        if insertion < math.inf:
            break

    rows = [line.split(";") for line in (day / "Fleet.csv").read_text().splitlines()]
    name, used = rows[0].index("NAME"), set(trucks(first).values())
    spare = [row[:name] + row[name + 1 :] for row in rows if row[name] not in used]
    truck = next(row[name] for row in rows if row[name] in used and row[:name] + row[name + 1 :] in spare)
    fewer = without(day, "Fleet.csv", truck, scratch / "fewer")

    afresh = solve(next_day, seconds, seed, scratch / "afresh")["cost"]
    return {
        "the same day, against its plan": figures(same, first["cost"]),
        "a new order, against its best insertion": figures(keep("order", day, 2, f"before-{customer}"), insertion),
        "a truck withdrawn, against the plan": figures(keep("truck", fewer, 2, "first"), first["cost"]),
    } | {cost: figures(keep(cost, next_day, seconds, "first", cost), afresh) for cost in CHANGE_COSTS}


def plot(points: dict[str, list[float]], file: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*points.values(), strict=True), marker="o")
    for cost, (moved, dearer) in points.items():
        axes.annotate(cost, (moved, dearer), xytext=(6, 5), textcoords="offset points")
    axes.set(
        xlabel="% of the customers move", ylabel="% dearer than planning afresh", title="The next day, by --change-cost"
    )
    axes.margins(0.08)
    axes.grid(alpha=0.3)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=Path, nargs="+", metavar="DAY NEXT_DAY")
    parser.add_argument("--time", type=float, default=10.0)
    parser.add_argument("--plot", type=Path, help="an SVG file to draw the next day in")
    args = parser.parse_args()

    def of_pair(index: int) -> dict[str, tuple[float, float]]:
        with tempfile.TemporaryDirectory() as scratch:
            return measure(args.days[2 * index], args.days[2 * index + 1], index + 1, args.time, Path(scratch))

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(of_pair, range(len(args.days) // 2)))
    means = {case: [fmean(result[case][at] for result in results) for at in (0, 1)] for case in results[0]}
    print("| case | % moved | at most | % dearer | at most |\n| --- | ---: | ---: | ---: | ---: |")
    for case, mean in means.items():
        cells = " | ".join(f"{mean[at]:.2f} | {max(result[case][at] for result in results):.2f}" for at in (0, 1))
        print(f"| {f'the next day, `--change-cost {case}`' if case in CHANGE_COSTS else case} | {cells} |")
    if args.plot:
        plot({cost: means[cost] for cost in CHANGE_COSTS}, args.plot)


if __name__ == "__main__":
    main()
