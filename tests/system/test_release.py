"""What a newcomer does: the wheel, the release archive, the README's commands, the library example, a terminal."""

import os
import pty
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, SBVRP, TOOLS, checked, eventually, run, status


def unpacked_release(folder, *program):
    run("tar", "-xzf", run(ROOT / "scripts/release", *program, timeout=3000).stdout.strip(), "-C", folder)
    [home] = folder.iterdir()
    return home


@pytest.mark.long
def test_the_archives_program_solves_in_the_user_space_of_centos_7(tmp_path):
    home = unpacked_release(tmp_path)
    needs = run("objdump", "--private-headers", home / "sbvrp").stdout
    assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", needs))) <= 17 and not re.search(r"libstdc|libgcc", needs)
    [libraries] = TOOLS.glob("*/sysroot/lib64")
    shutil.copytree(libraries, home / "lib64", ignore=shutil.ignore_patterns("*.a"), symlinks=True)
    script = 'mkdir proc dev && mount -t proc proc proc && mount --rbind /dev dev && exec chroot . "$@"'
    old = ["unshare", "--mount", "sh", "-c", script, "-"]
    run(*old, "/sbvrp", "solve", "examples/towns", "--time", 5, "--search", "paper", "--out", "run", cwd=home)
    solution = checked(home / "examples/towns", home / "run")
    assert solution["warnings"] == [] and solution["pool_size"] > 0


def first_plans(folder, source):
    """Runs the README's first lines for a planner and for Python, where pip installs `source`."""
    readme = (ROOT / "README.md").read_text()
    [shell, python] = [re.search(f"```{kind}\n(.*?)```", readme, re.DOTALL)[1] for kind in ["sh", "python"]]
    assert shell.count("\n") <= 5 and python.count("\n") <= 5
    (folder / "scripts").symlink_to(ROOT / "scripts")
    run(sys.executable, "-m", "venv", folder / "venv")
    env = {**os.environ, "PATH": f"{folder}/venv/bin:{os.environ['PATH']}"}
    shell = re.sub(r"pip install \S+", f"pip install '{source}'", shell).replace("--time 30s", "--time 2")
    run("bash", "-ec", shell, cwd=folder, env=env, timeout=3000)
    run(folder / "venv/bin/python", "-c", python.replace("time=30", "time=2"), cwd=folder, env={})
    for out in ["monday", "tuesday"]:
        assert checked(folder / "day.xlsx", folder / out)["tours"] and (folder / out / "report.html").exists()


def test_the_readme_leads_to_a_first_plan(tmp_path):
    first_plans(tmp_path, ROOT)


@pytest.mark.long
def test_the_wheel_and_a_git_address_do_too(tmp_path_factory):
    wheel = run(ROOT / "scripts/wheel", timeout=3000).stdout.strip()
    assert "py3-none-manylinux" in wheel and "manylinux2014" in wheel
    for source in [wheel, f"git+file://{ROOT}"]:
        first_plans(tmp_path_factory.mktemp("newcomer"), source)


def test_the_archive_runs_the_readmes_commands_outside_the_checkout(tmp_path):
    home = unpacked_release(tmp_path, SBVRP)
    blocks = re.findall(r"```sh\n(.*?)```", (home / "README.md").read_text(), re.DOTALL)
    commands = [
        re.sub(r" +#.*", "", line) for block in blocks for line in block.splitlines() if line.startswith("sbvrp ")
    ]
    commands = [line for line in commands if "--osrm" not in line]
    assert len(commands) >= 5
    # Shortened, and on loopback.
    script = re.sub(r"--time \S+", "--time 2", "\n".join(commands)).replace("0.0.0.0", "127.0.0.1")
    run("bash", "-ec", f"{script}\nwait -n", cwd=home, env={**os.environ, "PATH": f"{home}:{os.environ['PATH']}"})
    assert checked(home / "examples/towns", home / "cluster")["workers"]


def test_the_library_example():
    # scripts/test builds it.
    assert run(ROOT / "target/checked/release/examples/library").stdout.endswith("feasible: true\n")


def test_a_terminal_gets_a_bar_with_colour_only_if_wanted(tmp_path):
    plain = {name: value for name, value in os.environ.items() if "COLOR" not in name}
    for no_colour in ({}, {"NO_COLOR": ""}, {"NO_COLOR": "1"}):
        ours, theirs = pty.openpty()
        command = [SBVRP, "solve", ROOT / "examples/towns", "--time", "1"]
        env = {**plain, "TERM": "xterm", **no_colour}
        subprocess.run(command, stdout=theirs, stderr=theirs, cwd=tmp_path, env=env, timeout=60, check=True)
        shown = os.read(ours, 1 << 16).decode(errors="replace")
        os.close(ours), os.close(theirs)
        assert "━" in shown and "left, best" in shown
        assert bool(re.search(r"\x1b\[[0-9;]*m", shown)) != bool(no_colour.get("NO_COLOR"))


def test_closing_the_terminal_leaves_a_plan(desk, start):
    ours, theirs = pty.openpty()
    in_terminal = ["env", "--default-signal=HUP", "setsid", "--ctty"]
    options = {"stdin": theirs, "stdout": theirs, "stderr": theirs, "cwd": desk}
    solve = start(*in_terminal, SBVRP, "solve", "my day", "--threads", 1, "--out", "run", **options)
    eventually(lambda: status(desk / "run")["elapsed"] > 0.5)
    os.close(ours), os.close(theirs)
    assert solve.wait(20) == 0 and checked(desk / "my day", desk / "run")["interrupted"]


def test_each_link_in_the_docs_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / Path(target)).exists(), f"{page.name}: {target}"
