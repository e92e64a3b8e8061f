"""A master and three workers on hosts of their own (network namespaces), with a slow link and a partition."""

import json
import os
import subprocess

import pytest
from conftest import SBVRP, checked, connected, eventually, run, status


@pytest.fixture
def hosts(start, tmp_path):
    """Prefixes that run a command on the switch, the master and three workers. The first worker is 100 ms away."""
    names = [f"sbvrp-{os.getpid()}-{index}" for index in range(5)]
    switch, *others = [("ip", "netns", "exec", name) for name in names]

    def link(*words):
        run(*switch, "ip", "link", *words)

    try:
        for name in names:
            run("ip", "netns", "add", name)
        for bridge in ("net", "slow"):
            link("add", bridge, "up", "type", "bridge")
        for index, host in enumerate(others):
            link("add", f"host{index}", "type", "veth", "peer", "eth0", "netns", host[-1])
            link("set", f"host{index}", "master", "slow" if index == 1 else "net", "up")
            run(*host, "ip", "address", "add", f"10.99.0.{index + 1}/24", "dev", "eth0")
            for device in ("lo", "eth0"):
                run(*host, "ip", "link", "set", device, "up")
        # Not every kernel has netem, so the delay is a wire between two tap devices.
        for tap, bridge in (("near", "slow"), ("far", "net")):
            run(*switch, "ip", "tuntap", "add", tap, "mode", "tap")
            link("set", tap, "master", bridge, "up")
        start(*switch, "vde_switch", "--hub", "--tap", "near", "--sock", tmp_path / "hub", stdin=subprocess.PIPE)
        eventually((tmp_path / "hub/ctl").exists)
        start(*switch, "wirefilter", "-v", f"{tmp_path / 'hub'}:tap://far", "-d", "100", stdin=subprocess.PIPE)
        yield [switch, *others]
    finally:
        for name in names:
            run("ip", "netns", "delete", name, code=None)


def test_a_run_survives_delay_and_a_partition(desk, hosts, start):
    switch, master_host, *worker_hosts = hosts
    out = desk / "run"
    options = ["--listen", "0.0.0.0:7400", "--min-workers", 3, "--time", 22, "--sync-time", 1, "--out", out]
    master = start(*master_host, SBVRP, "master", desk / "my day", *options)
    workers = [
        start(*host, SBVRP, "worker", "--access", out / "access.json", "--threads", 1, "--name", name)
        for host, name in zip(worker_hosts, ("slow", "cut", "near"), strict=True)
    ]
    eventually(lambda: status(out, *master_host)["elapsed"] > 2)
    assert json.loads((out / "access.json").read_text())["address"] == "10.99.0.1:7400"
    dial = (
        "import socket, time; t = time.time(); socket.create_connection(('10.99.0.1', 7400), 5); print(time.time() - t)"
    )
    assert float(run(*worker_hosts[0], "python3", "-c", dial).stdout) > 0.19, "the slow link isn't slow"

    run(*switch, "ip", "link", "set", "host2", "nomaster")
    eventually(lambda: connected(status(out, *master_host)) == 2)
    run(*switch, "ip", "link", "set", "host2", "master", "net")
    eventually(lambda: connected(status(out, *master_host)) == 3)

    assert [process.wait(60) for process in (master, *workers)] == [0] * 4
    reports = {worker["name"]: worker["reports"] for worker in checked(desk / "my day", out)["workers"]}
    assert min(reports["slow"], reports["near"]) > reports["cut"] > 1


def test_a_full_disk_spoils_nothing(desk, start):
    disk = desk / "disk"
    disk.mkdir()
    run("mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk)
    try:
        command = [SBVRP, "solve", desk / "my day", "--time", 7, "--threads", 1, "--out", disk / "run"]
        solving = start(*command, stderr=subprocess.PIPE, text=True)
        eventually((disk / "run/access.json").exists)
        before = (disk / "run/checkpoint.bin").read_bytes()
        run("dd", "if=/dev/zero", f"of={disk / 'filler'}", "bs=4k", "count=4096", code=1)
        log = solving.communicate(timeout=60)[1]
        assert solving.returncode == 3 and "No space left on device" in log and "Solution.csv" in log
        assert (disk / "run/checkpoint.bin").read_bytes() == before and not (disk / "run/Solution.csv").exists()

        (disk / "filler").unlink()
        run(*command, "--resume")
        checked(desk / "my day", disk / "run")
    finally:
        run("umount", "--lazy", disk)
