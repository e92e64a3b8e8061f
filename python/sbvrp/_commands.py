"""`solve` and `check`."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from . import _plan_file
from ._errors import InputError
from ._instance import Instance, Rounding, staged
from ._program import AnyPath
from ._result import Progress, Result, Verdict, Violation, read_result


def solve(
    instance: Instance | AnyPath,
    *,
    time: float | str | datetime.timedelta | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    initial: Result | AnyPath | None = None,
    change_cost: float | None = None,
    bound: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    out: AnyPath | None = None,
    search: Literal["tuned", "paper"] | None = None,
    search_share: float | None = None,
    tune: Mapping[str, float] | None = None,
    estimate_roads: bool = False,
    roads: AnyPath | None = None,
    osrm: str | None = None,
    valhalla: str | None = None,
    truck: str | Mapping[str, float] | None = None,
    rounding: Rounding | None = None,
    skip_impossible: bool = False,
    listen: str | None = None,
    advertise: str | None = None,
    access: AnyPath | None = None,
    min_workers: int | None = None,
    patience: float | str | datetime.timedelta | None = None,
) -> Result:
    """Plans `instance`, for 60 s on all cores unless told otherwise. Arguments mean what the command's flags do.

    Ctrl-C returns the best plan so far, marked `interrupted`. If the fleet is too small, `unserved` is filled.

    initial: An earlier result or its folder, to start from. It is repaired if the customers have changed.
        Its tours keep their ids and their trucks.
    change_cost: What it costs to move one of its customers to another tour. `math.inf` moves as few as can be.
    bound: The share of `time` for a lower bound. The result then has `lower_bound` and `optimal`.
    progress: Called on this thread with the newest state, up to five times a second. Returning True stops the search
        as Ctrl-C does. So does an exception, which is raised once the best plan is in `out`.
    tune: Tuned values of the search by their names, which may change with any release.
    truck: For Valhalla, any of `height`, `width`, `length`, `weight` and `speed`, in metres, tonnes and km/h.
    out: A folder for the run's files. Without one, nothing is left on the disk.
    listen: An address such as "0.0.0.0:7400", on which workers join with `sbvrp worker --access OUT/access.json`.
        This machine then searches only if `threads` are given.
    access: A file from `sbvrp access`. The workers that were started with it and `--stay` search, likewise.
    """
    if listen and out is None and access is None:
        raise InputError("listen needs out, the folder where the workers find access.json")

    if isinstance(truck, Mapping):
        truck = ",".join(f"{name}={value}" for name, value in truck.items()) or None

    def on_progress(entry: dict[str, Any]) -> object:
        return progress and progress(
            Progress(entry["stage"], entry["elapsed"], entry.get("time_left"), entry.get("cost"))
        )

    with staged(instance) as stage:
        folder = stage.folder / "run" if out is None else Path(out)
        stage.run(
            "master" if listen or access else "solve",
            on_progress=on_progress,
            time=time,
            iterations=iterations,
            threads=threads,
            seed=seed,
            initial=None if initial is None else _as_file(initial, stage.folder),
            change_cost=change_cost,
            bound=bound,
            out=folder,
            search=search,
            search_share=search_share,
            tune=[f"{name}={value}" for name, value in (tune or {}).items()],
            estimate_roads=estimate_roads,
            roads=roads,
            osrm=osrm,
            valhalla=valhalla,
            truck=truck,
            rounding=rounding,
            skip_impossible=skip_impossible,
            listen=listen,
            advertise=advertise,
            access=access,
            min_workers=min_workers,
            patience=patience,
        )
        return read_result(folder)


def check(
    instance: Instance | AnyPath,
    plan: Result | AnyPath,
    *,
    estimate_roads: bool = False,
    roads: AnyPath | None = None,
    rounding: Rounding | None = None,
) -> Verdict:
    """Prices a result, a run's folder or any file of a plan, and lists every rule that it breaks.

    A result is judged as it is now: by its tours' `id`, `vehicle` and `train`, and their stops' `location`, `type`,
    `action` and `quantity`. All else is worked out afresh.
    """
    with staged(instance) as stage:
        file = _as_file(plan, stage.folder)
        verdict = stage.run("check", file, estimate_roads=estimate_roads, roads=roads, rounding=rounding)
    violations = [Violation(at["rule"], at["tour"], at["stop"], at["message"]) for at in verdict["violations"]]
    return Verdict(verdict["feasible"], verdict["cost"], violations, verdict["unserved"])


def _as_file(plan: Result | AnyPath, folder: Path) -> Path:
    if not isinstance(plan, Result):
        return Path(plan)
    (folder / "Solution.csv").write_bytes(_plan_file.content(plan))
    (folder / "solution.json").write_bytes(plan._files["solution.json"])
    return folder / "Solution.csv"
