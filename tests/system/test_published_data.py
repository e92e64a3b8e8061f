"""Checks on the published instances. SBVRP_DATA is their folder (see docs/benchmarks.md), and SBVRP_PEER_CHECKER a
second checker, which prints the cost of an instance's Solution.csv."""

import json
import os
import sys
from pathlib import Path

import pytest
from conftest import SBVRP, checked, run

DATA = Path(os.environ.get("SBVRP_DATA", "data"))
pytestmark = pytest.mark.skipif(not DATA.is_dir() or "SBVRP_PEER_CHECKER" not in os.environ, reason="no published data")


def test_check_reproduces_each_best_known_cost():
    solutions = sorted(DATA.glob("cvrp/*.sol"))
    assert len(solutions) > 100
    for solution in solutions:
        verdict = json.loads(run(SBVRP, "check", solution.with_suffix(".vrp"), solution, "--json").stdout)
        assert verdict["cost"] == float(solution.read_text().split()[-1]), solution


@pytest.mark.parametrize("search", ["tuned", "paper"])
def test_a_second_checker_accepts_our_plans_at_our_cost(search, tmp_path):
    folders = [path.parent for path in DATA.glob("verolog-*/*/Locations.csv")]
    instances = folders + sorted(DATA.glob("swap-x/*.vrp"))[::10] + sorted(DATA.glob("cvrp/X*.vrp"))[::10]
    assert len(instances) == 38
    for number, instance in enumerate(instances):
        out = tmp_path / str(number)
        run(SBVRP, "solve", instance, "--search", search, "--time", 0.5, "--out", out)
        theirs = run(sys.executable, os.environ["SBVRP_PEER_CHECKER"], instance, out / "Solution.csv").stdout
        assert float(theirs) == pytest.approx(checked(instance, out)["cost"], abs=1e-3), instance


@pytest.mark.parametrize(
    ("family", "rounding", "unit"), [("vrptw", "dimacs", 1), ("pcvrptw", "dimacs", 0.1), ("hfvrp", "exact", 100)]
)
def test_windows_prizes_and_fleets_are_priced_as_published(family, rounding, unit, tmp_path):
    solutions, reading = sorted(DATA.glob(f"{family}/*.sol")), f"--rounding={rounding}"
    assert len(solutions) >= 6
    for solution in solutions:
        verdict = json.loads(run(SBVRP, "check", solution.with_suffix(".vrp"), solution, reading, "--json").stdout)
        assert verdict["cost"] == pytest.approx(unit * float(solution.read_text().split()[-1]), abs=0.006 * unit), (
            solution
        )
    for solution in solutions[:: len(solutions) // 3]:
        instance, out = solution.with_suffix(".vrp"), tmp_path / solution.stem
        work = ["--iterations", 100000, "--threads", 1, "--search-share", 1]
        ours = json.loads(run(SBVRP, "solve", instance, reading, *work, "--out", out, "--json").stdout)
        theirs = run(sys.executable, os.environ["SBVRP_PEER_CHECKER"], instance, out / "Solution.csv", rounding).stdout
        assert float(theirs) == pytest.approx(ours["cost"], abs=1e-3), instance


@pytest.mark.parametrize(
    ("family", "rounding", "unit"),
    [("mdvrptw", "exact", 0.001), ("sdvrptw", "exact", 0.001), ("mtvrptwr", "dimacs", 0.1)],
)
def test_depots_sites_and_trips_are_priced_as_published(family, rounding, unit, tmp_path):
    solutions, reading = sorted(DATA.glob(f"{family}/*.sol")), f"--rounding={rounding}"
    assert len(solutions) == 12
    for solution in solutions:
        verdict = json.loads(run(SBVRP, "check", solution.with_suffix(".vrp"), solution, reading, "--json").stdout)
        stated = float(solution.read_text().split("Cost:")[1].split()[0])
        assert verdict["cost"] == pytest.approx(unit * stated, abs=0.02), solution
    for solution in solutions[::6]:
        instance, out = solution.with_suffix(".vrp"), tmp_path / solution.stem
        work = ["--iterations", 100000, "--threads", 1, "--search-share", 1]
        ours = json.loads(run(SBVRP, "solve", instance, reading, *work, "--out", out, "--json").stdout)
        theirs = run(sys.executable, os.environ["SBVRP_PEER_CHECKER"], instance, out / "Solution.csv", rounding).stdout
        again = json.loads(run(SBVRP, "check", instance, out / "solution.sol", reading, "--json").stdout)
        assert [float(theirs), again["cost"]] == pytest.approx([ours["cost"]] * 2, abs=1e-3), instance


def test_trucks_and_trailers_are_priced_as_published(tmp_path):
    listings = sorted(DATA.glob("ttrp/original/sol-*.txt"))
    assert len(listings) == 21
    for listing in listings:
        name, cost = listing.stem.removeprefix("sol-"), listing.read_text().split("Total cost:")[1].split()[0]
        for instance, solution in [(f"original/{name}.dat", listing), (f"{name}.vrp", DATA / f"ttrp/{name}.csv")]:
            verdict = json.loads(run(SBVRP, "check", DATA / "ttrp" / instance, solution, "--json").stdout)
            assert verdict["cost"] == pytest.approx(float(cost), abs=1e-6), instance
    for instance in sorted(DATA.glob("ttrp*/*.vrp"))[::4]:
        [original], out = instance.parent.glob(f"original/{instance.stem}.*"), tmp_path / instance.stem
        run(SBVRP, "solve", instance, "--iterations", 30000, "--threads", 1, "--search-share", 1, "--out", out)
        theirs = run(sys.executable, os.environ["SBVRP_PEER_CHECKER"], instance, out / "Solution.csv").stdout
        assert float(theirs) == pytest.approx(checked(original, out)["cost"], abs=1e-3), instance


@pytest.mark.parametrize("flags", ["--real-day", "--rigid", "--real-day --rigid", "--carrier", "--carrier --rigid"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_second_checker_accepts_a_real_day(seed, flags, tmp_path):
    day, out = tmp_path / "day", tmp_path / "run"
    run(SBVRP, "generate", day, *flags.split(), "--seed", seed, "--orders-per-body", 2 * seed)
    run(SBVRP, "solve", day, "--iterations", 20000, "--search-share", 1, "--out", out)
    theirs = run(sys.executable, os.environ["SBVRP_PEER_CHECKER"], day, out / "Solution.csv").stdout
    assert float(theirs) == pytest.approx(checked(day, out)["cost"], abs=1e-3)


@pytest.mark.parametrize(
    ("instance", "rounding"),
    [
        ("cvrp/X-n101-k25", "nearest"),
        ("vrptw/RC105", "dimacs"),
        ("hfvrp/X110-HD", "exact"),
        ("sdvrptw/PR02", "exact"),
        ("mtvrptwr/R201R0.5", "dimacs"),
        ("ttrp/ttrp03", "nearest"),
    ],
)
def test_no_bound_is_above_a_published_solution(instance, rounding, tmp_path):
    file, reading = DATA / f"{instance}.vrp", f"--rounding={rounding}"
    solution = next(path for path in (DATA / f"{instance}.sol", DATA / f"{instance}.csv") if path.exists())
    published = json.loads(run(SBVRP, "check", file, solution, reading, "--json").stdout)["cost"]
    flags = ["--time", 4, "--bound", 0.95, "--threads", 1, "--out", tmp_path / "run", "--json"]
    assert 0 < json.loads(run(SBVRP, "solve", file, reading, *flags).stdout)["lower_bound"] <= published * (1 + 1e-7)
