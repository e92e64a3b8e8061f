"""The Compose launcher on Docker, and the Kubernetes launcher on a stand-in for a cluster."""

import os
import shutil
import sys
from pathlib import Path

from conftest import ROOT, SBVRP, assert_sweep_is_complete, checked, eventually, run


def containers(image, *filters):
    return run(
        "docker", "ps", "--all", "--quiet", f"--filter=ancestor={image}", *(f"--filter={one}" for one in filters)
    ).stdout.split()


def test_compose(desk, image, start):
    options = {"env": {**os.environ, "SBVRP_IMAGE": image}, "cwd": desk}
    launcher = ROOT / "deploy/compose/run"
    (desk / "it's $HOME").symlink_to("my day")
    running = start(launcher, 2, ".", "the run", "master", "it's $HOME", "--time", 9, "--min-workers", 2, **options)
    [master] = eventually(lambda: containers(image, "health=healthy"))
    assert run("docker", "exec", master, "id", "-u").stdout == "65532\n"
    workers = containers(image, "name=worker")
    assert [run("docker", "exec", worker, "ls", "/access").stdout for worker in workers] == ["access.json\n"] * 2
    assert running.wait(90) == 0
    assert len(checked(desk / "my day", desk / "the run")["workers"]) == 2

    run(launcher, 2, desk, "the sweep", "sweep", "plan.toml", "--repeats", 0, **options)
    assert_sweep_is_complete(desk, desk / "the sweep")
    assert containers(image) == []


def test_kubernetes(desk, image, tmp_path):
    (tmp_path / "kubectl").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" "{Path(__file__).with_name("kubectl_on_docker.py")}" "$@"\n'
    )
    (tmp_path / "kubectl").chmod(0o755)
    env = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "REAL_KUBECTL": shutil.which("kubectl"),
        "CLUSTER": str(tmp_path / "cluster"),
    }
    options = {"env": {**os.environ, **env, "SBVRP": str(SBVRP), "SBVRP_IMAGE": image}, "cwd": tmp_path}
    launcher = ROOT / "deploy/kubernetes/run"
    (desk / "it's $(HOME)").symlink_to("my day")

    run(launcher, 3, desk, "the run", "master", "it's $(HOME)", "--time", 2, "--min-workers", 3, **options)
    assert len(checked(desk / "my day", tmp_path / "the run")["workers"]) == 3
    run(launcher, 2, desk, "the sweep", "sweep", "plan.toml", "--repeats", 0, **options)
    assert_sweep_is_complete(desk, tmp_path / "the sweep")
    assert containers(image) == [] and list((tmp_path / "cluster").iterdir()) == []
