"""Keeping a plan as a dispatcher does: by the tutorial, and from Python."""

import json
import math
import os
import re

import openpyxl
import pytest
import sbvrp
from conftest import ROOT, SBVRP, run


def exchange_two_stops(source, target):
    """Exchanges the rows of the first two in a row that are open all day. Returns their ids, in the new order."""
    book = openpyxl.load_workbook(source)
    header, *rows = book["Stops"].iter_rows()
    columns = {cell.value: index for index, cell in enumerate(header)}
    fits = [
        row[columns["Type"]].value == "CUSTOMER" and row[columns["Closes"]].value.seconds >= 17 * 3600 for row in rows
    ]
    first = next(index for index in range(len(rows)) if fits[index] and fits[index + 1])
    for one, other in zip(rows[first], rows[first + 1], strict=True):
        one.value, other.value = other.value, one.value
    book.save(target)
    return [row[columns["Location"]].value for row in rows[first : first + 2]]


def test_the_tutorials_commands_keep_mondays_plan(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall("```sh\n(.*?)```", (ROOT / "docs/dispatching.md").read_text(), re.DOTALL)
    env = {**os.environ, "PATH": f"{SBVRP.parent}:{os.environ['PATH']}"}
    for block in blocks:
        if "sbvrp check" in block:
            one, other = exchange_two_stops(tmp_path / "rush/plan.xlsx", tmp_path / "edited.xlsx")
        run("bash", "-ec", re.sub(r"--time \S+", "--iterations 20000 --threads 1", block), cwd=tmp_path, env=env)

    monday, rush, tuesday = (
        json.loads((tmp_path / day / "solution.json").read_text()) for day in ["monday", "rush", "tuesday"]
    )
    assert rush["moved"] == [] and [new["location"] for new in rush["changes"]["new"]] == ["004190"]
    assert {at["id"]: at["vehicle"] for at in monday["tours"]}.items() <= {
        at["id"]: at["vehicle"] for at in rush["tours"]
    }.items()
    by_hand = openpyxl.load_workbook(tmp_path / "by-hand/plan.xlsx")["Stops"]
    order = [cell for row in by_hand.iter_rows(values_only=True) for cell in row if cell in (one, other)]
    assert order == [one, other]
    assert tuesday["changes"]["new"] and tuesday["changes"]["gone"]


@pytest.mark.filterwarnings("ignore::sbvrp.SolverWarning")
def test_python_keeps_a_plan_and_has_the_users_columns():
    day, brief = ROOT / "examples/export", {"estimate_roads": True, "threads": 1}
    poor = sbvrp.solve(day, iterations=1, search_share=1, **brief)
    kept, free = (sbvrp.solve(day, iterations=5000, initial=poor, change_cost=cost, **brief) for cost in (math.inf, 0))
    assert kept.moved == [] != free.moved and free.cost < kept.cost <= poor.cost
    [stop] = [stop for tour in kept.tours for stop in tour.stops if stop.location == "004102"]
    assert stop.details["Street"] == "39 Station Road" and [order.id for order in stop.orders] == ["A1001", "A1002"]
    assert set(kept.to_frame().Driver) <= {"Early shift", "Late shift"}
