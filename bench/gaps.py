"""Sets results against reference costs: as a table, and as a plot."""

import math
from collections import defaultdict
from pathlib import Path
from statistics import fmean, median, stdev

from runs import PEERS, Result, Run, check


def references(results: dict[Run, Result], data: Path, program: Path) -> dict[str, float]:
    """For each instance the cost of the .sol file or in the best-known.tsv beside it, or else the least of any run."""
    least: dict[str, float] = defaultdict(lambda: math.inf)
    for run, result in results.items():
        least[run.instance] = min(least[run.instance], result.cost)
    for instance in least:
        file = (data / instance).with_suffix(".sol")
        if file.exists():
            least[instance] = check(program, data / instance, file)["cost"]
        elif (listing := file.with_name("best-known.tsv")).exists():
            least[instance] = float(dict(line.split() for line in listing.read_text().splitlines())[file.stem])
    return least


def gaps(results: dict[Run, Result], costs: dict[str, float], solver: str, seconds: float) -> dict[Run, float]:
    own = {run: result for run, result in results.items() if (run.solver, run.seconds) == (solver, seconds)}
    return {run: 100 * (result.cost / costs[run.instance] - 1) for run, result in own.items()}


def with_error(values: list[float]) -> str:
    has_error = len(values) > 1 and all(map(math.isfinite, values))
    return f"{fmean(values):+.2f}" + (f" ±{stdev(values) / math.sqrt(len(values)):.2f}" if has_error else "")


def table(results: dict[Run, Result], costs: dict[str, float], solvers: list[str], seconds: float) -> str:
    """In Markdown. Every solver must have the same runs. The last row pairs each with the first solver's."""
    columns = [gaps(results, costs, solver, seconds) for solver in solvers]
    paired = [{(run.instance, run.seed): gap for run, gap in column.items()} for column in columns]
    rows = [[f"% above the reference, {seconds:g} s", "reference", *solvers], ["---"] + ["---:"] * (len(solvers) + 1)]
    for instance in dict.fromkeys(run.instance for run in columns[0]):
        cells = [" / ".join(f"{gap:.2f}" for at, gap in column.items() if at[0] == instance) for column in paired]
        rows.append([Path(instance).stem, f"{costs[instance]:,.0f}", *cells])
    rows.append(["mean", "", *(with_error(list(column.values())) for column in columns)])
    rows.append(["median", "", *(f"{median(column.values()):+.2f}" for column in columns)])
    gains = [fmean(100 * results[run].partition_gain / results[run].cost for run in column) for column in columns]
    rows.append(["gained by set partitioning", "", *(f"{gain:.2f}" for gain in gains)])
    rows.append(["most megabytes", "", *(f"{max(results[run].megabytes for run in at):.0f}" for at in columns)])
    differences = [with_error([gap - paired[0][at] for at, gap in column.items()]) for column in paired[1:]]
    rows.append([f"against {solvers[0]}", "", "", *differences])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(results: dict[Run, Result], costs: dict[str, float], file: Path) -> None:
    """The mean gap against the time, and against the workers that share the same processor time."""
    from matplotlib.figure import Figure

    by_time: dict[str, dict[float, float]] = defaultdict(dict)
    by_workers: dict[str, dict[float, float]] = defaultdict(dict)
    # A point that lacks some instance couldn't be compared with the others.
    instances = {run.instance for run in results}
    for solver, seconds in sorted({(run.solver, run.seconds) for run in results}):
        own, (name, _, workers) = gaps(results, costs, solver, seconds), solver.partition(":")
        if {run.instance for run in own} == instances:
            mean = fmean(fmean(gap for run, gap in own.items() if run.instance == at) for at in instances)
            if not workers:
                by_time[name][seconds] = mean
            by_workers[f"{name}, {seconds:g} s"][int(workers or 1)] = mean

    def colour(line: str) -> str:
        return f"C{('this', 'release', *PEERS).index(line.partition(',')[0])}"

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    panels = [(by_time, "seconds on one core"), (by_workers, "workers that share one core")]
    for axes, (lines, label) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        lines = {name: points for name, points in lines.items() if len(points) > 1}
        for name, points in lines.items():
            axes.plot(*zip(*sorted(points.items()), strict=True), marker="o", label=name, color=colour(name))
        ticks = sorted({at for points in lines.values() for at in points})
        axes.set(xscale="log", xlabel=label, ylabel="% above the best cost", xticks=ticks)
        axes.set_xticklabels(f"{tick:g}" for tick in ticks)
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        if lines:
            axes.legend(frameon=False)
    figure.axes[0].set_ylim(bottom=0)
    figure.savefig(file, dpi=110)
