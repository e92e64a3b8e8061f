"""The Python package, which .ci/run has installed."""

import dataclasses
import datetime
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy
import pandas
import polars
import pytest
import sbvrp
from conftest import ROOT, SBVRP, checked, eventually, processes_with, run, solved

BRIEF = {"iterations": 3000, "threads": 1, "search_share": 1}
TOWNS, REAL_DAY = ROOT / "examples/towns", ROOT / "examples/real-day"
VANS = [{"type": "RIGID_TRUCK", "capacity": 10, "cost_per_km": 1, "count": 1}]
# Only the round from the depot to b, to a and back is cheap.
PLACES = [{"id": "a", "quantity": 4}, {"id": "depot", "type": "DEPOT"}, {"id": "b", "quantity": 5}]
METRES = [[0, 1000, 9000], [9000, 0, 2000], [4000, None, 0]]
pytestmark = pytest.mark.filterwarnings("ignore:there is no road from b to depot")


def tiny(locations=PLACES, metres=METRES):
    return sbvrp.Instance(locations, VANS, distances=metres, times=metres)


def test_a_path_gives_the_commands_plan_and_files(tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.chdir(tmp_path)
    result = sbvrp.solve(REAL_DAY, **BRIEF)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())
    theirs = solved(REAL_DAY, tmp_path / "theirs")
    assert result.cost == theirs["cost"] == checked(REAL_DAY, result.save("monday"))["cost"]
    assert {"plan.xlsx", "report.html", "tours.geojson"} < set(os.listdir("monday"))
    with pytest.raises(sbvrp.InputError, match="another run's"):
        result.save("theirs")

    served = [customer for tour in result.tours for customer in tour.customers]
    assert len(served) + len(result.unserved) == theirs["instance"]["customers"]
    frame = result.to_frame()
    assert frame["quantity"].sum() == sum(tour.load for tour in result.tours)
    assert frame["arrival"][0] == theirs["tours"][0]["start"]
    assert "<svg" in result._repr_html_() and pickle.loads(pickle.dumps(result)) == result


def test_lists_arrays_and_frames_are_alike():
    array = numpy.array(METRES, dtype=float)
    columns = {"id": numpy.array(["a", "depot", "b"]), "type": ["CUSTOMER", "DEPOT", "CUSTOMER"], "service_time": 0}
    columns["quantity"] = numpy.array([4, 0, 5])
    ids = list(columns["id"])
    shuffled = pandas.DataFrame(array, index=ids, columns=ids).loc[["b", "a", "depot"], ["depot", "b", "a"]]
    frame = pandas.DataFrame(columns).set_index("id")
    for instance in [tiny(), tiny(columns, numpy.asfortranarray(array)), tiny(frame, shuffled)]:
        result = sbvrp.solve(instance, **BRIEF)
        assert (result.cost, [tour.customers for tour in result.tours]) == (7, [["b", "a"]])


def test_frames_of_the_csv_files_have_every_rule(tmp_path):
    run(SBVRP, "generate", tmp_path / "day", "--real-day", "--rigid", "--customers", 40)
    tables = [pandas.read_csv(tmp_path / f"day/{name}.csv", sep=";") for name in ["Locations", "Fleet", "SwapActions"]]
    tables[0]["OPENS"] = pandas.to_timedelta(tables[0]["OPENS"] + ":00")
    expected = sbvrp.solve(tmp_path / "day", **BRIEF)
    assert sbvrp.solve(sbvrp.Instance(*tables, estimate=True), **BRIEF).tours == expected.tours
    instance = sbvrp.Instance.read(tmp_path / "day")
    assert instance.write(tmp_path / "day.xlsx") == []
    assert sbvrp.check(instance, expected).cost == sbvrp.check(tmp_path / "day.xlsx", expected).cost == expected.cost


def test_a_small_fleet_an_earlier_result_and_a_broken_rule():
    result = sbvrp.solve(tiny(), **BRIEF)
    more = tiny([{**PLACES[0], "quantity": 6, "closes": datetime.time(9)}, *PLACES[1:]])
    verdict = sbvrp.check(more, result)
    assert not verdict.feasible and verdict.violations[0].tour == result.tours[0].id
    with pytest.warns(sbvrp.SolverWarning, match="initial"):
        [left_out] = sbvrp.solve(more, initial=result, **BRIEF).unserved
    assert (left_out.location, left_out.required) == ("b", True)


def test_bad_input_names_the_users_own_row():
    places = [*PLACES[:2], {"id": "b", "quantity": -5}]
    frame = pandas.DataFrame(places, index=[7, 8, 9]).fillna({"type": "CUSTOMER"})
    cases = [
        (tiny(places), 'locations[2]: QUANTITY "-5" is negative'),
        (tiny(frame), 'locations.loc[9]: QUANTITY "-5" is negative'),
        (tiny([{**PLACES[0], "quantity": 11}, *PLACES[1:]]), "locations[0]: customer a"),
        (tiny(metres=numpy.zeros((3, 2))), "distances has the shape (3,2), but there are 3 locations"),
        (tiny(metres=[[0, -1, 2]] * 3), "distances[0][1] is negative"),
        (tiny(metres=[["far"]]), "distances: is no square matrix"),
        ("no such day", "no such day: can't be read"),
    ]
    for instance, message in cases:
        with pytest.raises(sbvrp.InputError, match=f"^{re.escape(message)}"):
            sbvrp.solve(instance, **BRIEF)
    with pytest.raises(sbvrp.InputError, match="no length of time"):
        sbvrp.solve(TOWNS, time="soon")


def test_two_threads_solve_at_once_and_may_stop_early():
    both = threading.Barrier(2, timeout=60)

    def progress(state):
        return state.stage == "searching" and state.cost > 0 and state.time_left < 600 and both.wait() >= 0

    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda day: sbvrp.solve(day, time=600, threads=1, progress=progress), [TOWNS] * 2))
    assert all(result.interrupted and sbvrp.check(TOWNS, result).feasible for result in results)


def test_a_failing_callback_ends_the_solver_and_its_plan_is_written(tmp_path):
    with pytest.raises(ZeroDivisionError):
        sbvrp.solve(TOWNS, time=600, out=tmp_path, progress=lambda _: 1 / 0)
    assert not processes_with(tmp_path) and checked(TOWNS, tmp_path)["interrupted"]


def test_a_slow_callback_gets_the_newest_state_and_numpys_true_stops():
    states = []

    def slow(state):
        states.append(state)
        time.sleep(1)
        return numpy.True_ if len(states) == 3 else len(states)

    assert sbvrp.solve(TOWNS, time=600, threads=1, progress=slow).interrupted
    assert len(states) == 3 and states[2].elapsed - states[0].elapsed > 1.2


def started(start, out):
    script = f"""import signal, sys, sbvrp
signal.signal(signal.SIGINT, signal.default_int_handler)
result = sbvrp.solve({str(TOWNS)!r}, time=600, out={str(out)!r}, progress=lambda _: print("on", flush=True))
assert not {{"numpy", "pandas"}} & set(sys.modules)
print(result.interrupted, result.cost)"""
    python = start(sys.executable, "-c", script, stdout=subprocess.PIPE, text=True, start_new_session=True)
    assert python.stdout.readline() == "on\n"
    return python


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_keeps_the_best_plan(send, start, tmp_path):
    python = started(start, tmp_path)
    send(python.pid, signal.SIGINT)
    assert python.communicate(timeout=60)[0].splitlines()[-1] == f"True {checked(TOWNS, tmp_path)['cost']}"


def test_nothing_outlives_a_killed_interpreter(start, tmp_path):
    started(start, tmp_path).kill()
    eventually(lambda: not processes_with(tmp_path))


def test_it_serves_a_clusters_workers(start, tmp_path):
    worker = start(sys.executable, "-m", "sbvrp", "worker", "--access", tmp_path / "access.json", "--name", "helper")
    result = sbvrp.solve(TOWNS, time=2, listen="127.0.0.1:0", out=tmp_path)
    assert [one["name"] for one in result.solution["workers"]] == ["helper"] and worker.wait(60) == 0


def test_the_manuals_example(capsys):
    with pytest.warns(sbvrp.SolverWarning, match="initial"):
        exec((ROOT / "docs/python.md").read_text().split("```python")[1].split("```")[0], names := {})
    assert len(names["result"].tours) == 2 and "Bakery" in capsys.readouterr().out


@pytest.mark.parametrize("script", sorted((ROOT / "cli/tests/sheet-cases/python").glob("*.py")), ids=lambda at: at.stem)
def test_each_case_of_frames_is_right(script):
    run(sys.executable, script)


def test_other_kinds_of_frames_and_empty_cells_give_the_right_cost():
    ids, array = ["a", "depot", "b"], numpy.array(METRES, dtype=float)
    order = [2, 0, 1]
    shuffled, labels = array[numpy.ix_(order, order)], [ids[at] for at in order]
    nameless = pandas.DataFrame([{key: at[key] for key in at if key != "id"} for at in PLACES], index=[7, 8, 9])
    gaps = [{**at, "type": at.get("type", pandas.NA), "service_time": numpy.nan, "closes": pandas.NaT} for at in PLACES]
    by_series = {
        key: pandas.Series(column)[::step]
        for (key, column), step in zip(pandas.DataFrame(PLACES).items(), [1, -1, 1], strict=True)
    }
    for instance in [
        tiny(polars.DataFrame(PLACES), polars.DataFrame(shuffled, schema=labels, orient="row")),
        tiny(metres=polars.DataFrame(array, orient="row")),
        tiny(metres=pandas.DataFrame(shuffled, index=labels)),
        tiny(nameless, pandas.DataFrame(shuffled, index=[9, 7, 8], columns=[9, 7, 8])),
        tiny(gaps, [[pandas.NA if cell is None else cell for cell in row] for row in METRES]),
        tiny(pandas.DataFrame(PLACES).to_dict(), numpy.ma.masked_invalid(array)),
        tiny(by_series, [dict(zip(ids, row, strict=True)) for row in METRES]),
    ]:
        assert sbvrp.solve(instance, **BRIEF).cost == 7


def test_labels_that_leave_doubt_are_refused():
    frame = pandas.DataFrame(numpy.array(METRES, dtype=float))
    numbered = [{**at, "id": number} for at, number in zip(PLACES, [1, 0, 2], strict=True)]
    for instance, words in [
        (tiny(numbered, frame), "may be positions or the locations' ids"),
        (tiny(pandas.DataFrame(PLACES)[1:], frame), "has 3 rows and no labels of its own"),
        (tiny(metres=frame[[2, 0, 1]].set_axis(["b", "a", "depot"], axis=1)), "only its columns have labels"),
        (tiny({"type": ["DEPOT", "CUSTOMER"], "quantity": {"x": 0, "y": 1}}), "is a dict whose keys"),
    ]:
        with pytest.raises(sbvrp.InputError, match=words):
            sbvrp.solve(instance, **BRIEF)


def test_a_result_is_judged_as_it_was_edited(tmp_path):
    for day in [TOWNS, REAL_DAY, ROOT / "examples/milk-run"]:
        result = sbvrp.solve(day, **BRIEF)
        turned = sbvrp.check(day, dataclasses.replace(result, tours=result.tours[::-1]))
        assert turned.feasible and turned.cost == pytest.approx(result.cost)

    result = sbvrp.solve(TOWNS, **BRIEF)
    first, *others = result.tours
    first.stops[-1:-1] = [stop for tour in others[:4] for stop in tour.stops if stop.type == "CUSTOMER"]
    del result.tours[1:5]
    assert "capacity" in {violation.rule for violation in sbvrp.check(TOWNS, result).violations}
    with pytest.warns(sbvrp.SolverWarning, match="as it was solved"):
        result.save(tmp_path)


def test_tuned_values_reach_the_search(tmp_path):
    sbvrp.solve(TOWNS, **BRIEF, tune={"blink": 0.5, "most_plans": 2}, out=tmp_path)
    assert checked(TOWNS, tmp_path)["tune"] == {"blink": 0.5, "most_plans": 2}
    with pytest.raises(sbvrp.InputError, match="wink is no tuned value"):
        sbvrp.solve(TOWNS, **BRIEF, tune={"wink": 1})


def test_a_carriers_day_takes_lists_of_needs_and_tells_of_trips():
    day = sbvrp.Instance.read(ROOT / "examples/carrier")
    for row in day.locations:
        row["needs"] = row["needs"].split(", ") if "needs" in row else None
    day.locations[2]["needs"] = {"frozen", "lift"}
    with pytest.warns(sbvrp.SolverWarning, match="frozen"):
        result = sbvrp.solve(day, iterations=5000, skip_impossible=True)
    assert [at.reason for at in result.unserved] == ["needs frozen and lift, which no truck has"]
    stops = [stop for tour in result.tours for stop in tour.stops]
    served = [row for row in day.locations if row["id"] != result.unserved[0].location]
    assert sum(stop.collected for stop in stops) == sum(row.get("collect", 0) for row in served)
    assert sum(tour.load for tour in result.tours) == sum(row["quantity"] for row in served)
    assert max(stop.trip for stop in stops) > 1
