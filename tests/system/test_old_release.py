"""This build beside the releases themselves, which are built from their commits."""

import functools
import json
import signal
import sys

import pytest
from conftest import ROOT, SBVRP, assert_sweep_is_complete, checked, eventually, run, solved

FIRST, SECOND = "a9ab638", "6a1fa96"


@pytest.fixture(scope="module", params=[FIRST, SECOND])
def release(request):
    return built(request.param)


@functools.cache
def built(commit):
    if run("git", "cat-file", "-e", commit, cwd=ROOT, code=None).returncode:
        pytest.skip("this clone lacks the release's commit")
    source = ROOT / f"target/release-{commit}"
    source.mkdir(exist_ok=True)
    run("bash", "-o", "pipefail", "-c", f'git archive {commit} | tar -x -C "$0"', source, cwd=ROOT)
    # It shares the dependencies with this build. A profile of their own keeps its crates and build script apart.
    crates = ["sbvrp", "sbvrp-common", "sbvrp-master", "sbvrp-proto", "sbvrp-worker"]
    settings = [f"build.build-dir={json.dumps(str(ROOT / 'target'))}"]
    settings += [f"profile.release.package.{crate}.opt-level={int(crate == 'sbvrp-worker')}" for crate in crates]
    settings += [f"profile.release.package.{crate}.codegen-units=255" for crate in crates]
    options = [f"--config={setting}" for setting in settings]
    run("cargo", "build", "--release", "--locked", "--target-dir", "target", *options, cwd=source, timeout=1500)
    return source / "target/release/sbvrp"


def test_its_worker_improves_the_incumbent_and_feeds_the_pool(desk, release, start):
    worker = start(release, "worker", "--access", "run/access.json", "--threads", "1", cwd=desk)
    run(SBVRP, "master", "my day", "--listen", "127.0.0.1:0", "--time", 4, "--out", "run", cwd=desk)
    assert worker.wait(30) == 0
    solution = checked(desk / "my day", desk / "run")
    [record] = solution["workers"]
    assert record["improvements"] > 0 and record["rejected"] == 0 and solution["pool_size"] > len(solution["tours"])


def test_its_unfinished_sweep_goes_on_with_its_worker(desk, release, start):
    old = start(release, "sweep", "plan.toml", "--threads", "1", "--out", "out", cwd=desk)
    done = eventually(lambda: {file: file.read_bytes() for file in desk.glob("out/runs/*/*/seed-*/solution.json")})
    old.send_signal(signal.SIGTERM)
    assert old.wait(30) == 3
    start(release, "worker", "--access", "out/access.json", "--threads", "1", cwd=desk)
    run(SBVRP, "sweep", "plan.toml", "--listen", "127.0.0.1:0", "--out", "out", cwd=desk)
    assert_sweep_is_complete(desk, desk / "out")
    assert all(file.read_bytes() == content for file, content in done.items())


def test_its_killed_sweep_is_tabulated(desk, release, start):
    old = start(release, "sweep", "plan.toml", "--threads", "1", "--out", "out", cwd=desk)
    eventually(lambda: list(desk.glob("out/runs/*/*/seed-*/solution.json")))
    old.kill(), old.wait()
    for _ in range(2):
        report = json.loads(run(SBVRP, "report", "out", "--json", cwd=desk).stdout)
        assert report["runs_done"] == len(list(desk.glob("out/runs/*/*/seed-*"))) and report["runs_missing"] is None


def test_its_master_has_no_live_page_and_says_so(desk, release, start):
    start(release, "master", "my day", "--listen", "127.0.0.1:0", "--out", "run", cwd=desk)
    eventually((desk / "run/access.json").exists)
    assert "older release" in run(SBVRP, "status", "run", "--serve", "127.0.0.1:0", cwd=desk, code=3).stderr


def test_the_first_master_tells_a_new_worker_that_it_is_too_old(desk, start):
    release = built(FIRST)
    start(release, "master", "my day", "--listen", "127.0.0.1:0", "--out", "run", cwd=desk)
    refused = run(SBVRP, "worker", "--access", "run/access.json", cwd=desk, code=3)
    assert "incompatible version" in refused.stderr


@pytest.mark.parametrize(
    ("day", "rule"), [("cli/tests/input-cases/no-road-null", "closed roads"), ("examples/real-day", "windows")]
)
def test_the_first_worker_is_refused_with_the_rule_that_it_lacks(desk, start, day, rule):
    release = built(FIRST)
    start(SBVRP, "master", ROOT / day, "--listen", "127.0.0.1:0", "--out", "run", cwd=desk)
    assert rule in run(release, "worker", "--access", "run/access.json", cwd=desk, code=3).stderr


@pytest.mark.parametrize("day", ["real-day", "milk-run"])
@pytest.mark.parametrize("master_is_old", [False, True])
def test_the_second_release_and_this_work_together_under_every_rule(desk, start, day, master_is_old):
    master, worker = (built(SECOND), SBVRP) if master_is_old else (SBVRP, built(SECOND))
    start(worker, "worker", "--access", "run/access.json", "--threads", "1", cwd=desk)
    run(master, "master", ROOT / "examples" / day, "--listen", "127.0.0.1:0", "--time", 3, "--out", "run", cwd=desk)
    [record] = checked(ROOT / "examples" / day, desk / "run")["workers"]
    assert record["improvements"] > 0 and record["rejected"] == 0


def test_the_second_worker_is_refused_where_it_would_ignore_a_tuned_value(desk, start):
    release = built(SECOND)
    start(SBVRP, "master", "my day", "--listen", "127.0.0.1:0", "--tune", "blink=0.1", "--out", "run", cwd=desk)
    assert "tuned values" in run(release, "worker", "--access", "run/access.json", cwd=desk, code=3).stderr


def test_the_second_worker_is_refused_where_changes_cost(desk, start):
    release, flags = built(SECOND), ["--initial", "first", "--change-cost", 5, "--out", "run"]
    solved(desk / "my day", desk / "first")
    start(SBVRP, "master", "my day", "--listen", "127.0.0.1:0", *flags, cwd=desk)
    assert "a change cost" in run(release, "worker", "--access", "run/access.json", cwd=desk, code=3).stderr


def test_its_worker_goes_on_searching_while_the_master_bounds(desk, release, start):
    worker = start(release, "worker", "--access", "run/access.json", "--threads", "1", cwd=desk)
    run(SBVRP, "master", "my day", "--listen", "127.0.0.1:0", "--time", 4, "--bound", 0.9, "--out", "run", cwd=desk)
    assert worker.wait(30) == 0
    solution = checked(desk / "my day", desk / "run")
    assert 0 < solution["lower_bound"] < solution["cost"]
    assert any(at["seconds"] > 1 and at["source"] != "partition" for at in solution["history"])


def test_the_python_program_of_the_second_releases_manual_still_runs(desk):
    manual = (built(SECOND).parents[2] / "docs/python.md").read_text()
    program = manual.split("```python")[1].split("```")[0]
    assert "Bakery" in run(sys.executable, "-c", program, cwd=desk).stdout
