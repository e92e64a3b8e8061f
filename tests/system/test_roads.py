"""Real roads, from OSRM and Valhalla on loopback. The map is Liechtenstein's, from the folder osm of SBVRP_DATA."""

import csv
import json
import os
import random
import shutil
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from conftest import ROOT, SBVRP, checked, eventually, free_port, run, solved

MAP = Path(os.environ.get("SBVRP_DATA", "data"), "osm/liechtenstein-latest.osm.pbf")
PROGRAMS = ROOT / "target/routing"
pytestmark = pytest.mark.skipif(not MAP.exists(), reason="no map")


def ask(url, body=None):
    """The status and the body of the answer."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, body, timeout=60) as reply:
            return reply.status, reply.read()
    except urllib.error.HTTPError as refusal:
        return refusal.code, refusal.read()
    except OSError:
        return None


def serve(port, *command):
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: ask(f"http://127.0.0.1:{port}/status"))
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(scope="module")
def osrm_map(tmp_path_factory):
    folder, programs = tmp_path_factory.mktemp("osrm"), PROGRAMS / "osrm/bin"
    shutil.copy(MAP, folder / "map.osm.pbf")
    run(programs / "osrm-extract", "-p", PROGRAMS / "osrm/share/profiles/car.lua", folder / "map.osm.pbf")
    run(programs / "osrm-contract", folder / "map.osrm")
    return folder / "map.osrm"


@pytest.fixture(scope="module")
def osrm(osrm_map):
    port = free_port()
    yield from serve(port, PROGRAMS / "osrm/bin/osrm-routed", "-i", "127.0.0.1", "-p", port, osrm_map)


@pytest.fixture(scope="module")
def strict_osrm(osrm_map):
    port, limit = free_port(), "--max-table-size=7"
    yield from serve(port, PROGRAMS / "osrm/bin/osrm-routed", "-i", "127.0.0.1", "-p", port, limit, osrm_map)


@pytest.fixture(scope="module")
def valhalla(tmp_path_factory):
    folder, port, home = tmp_path_factory.mktemp("valhalla"), free_port(), PROGRAMS / "valhalla"
    options = ["--mjolnir-tile-dir", folder / "tiles", "--httpd-service-listen", f"tcp://127.0.0.1:{port}"]
    config = run(sys.executable, home / "valhalla_build_config.py", *options).stdout
    (folder / "config.json").write_text(config.replace("ipc:///tmp/", f"ipc://{folder}/"))
    run(home / "bin/valhalla_build_tiles", "-c", folder / "config.json", MAP)
    yield from serve(port, home / "bin/valhalla_service", folder / "config.json", 2)


@pytest.fixture
def relay(osrm):
    """Passes requests on to OSRM, after it has played each of its `faults`."""

    class Relay(BaseHTTPRequestHandler):
        def do_GET(self):
            server.times.append(time.monotonic())
            fault = next(server.faults, None)
            status, body = (fault, b"") if isinstance(fault, int) else ask(osrm + self.path.removesuffix("&key=secret"))
            if fault == "silence":
                return time.sleep(2)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Retry-After", "1")
            self.send_header("Location", server.url)
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        server.url, server.faults, server.times = f"http://127.0.0.1:{server.server_port}", iter([]), []
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def make_day(folder, count, *others):
    """Points along the Rhine valley. Each count starts with the same ones."""
    draw = random.Random(1).uniform
    points = [(round(draw(9.51, 9.53), 5), round(draw(47.10, 47.18), 5)) for _ in range(count)] + list(others)
    folder.mkdir(exist_ok=True)
    rows = [f"{'CUSTOMER' if at else 'DEPOT'};{at};{x};{y};{min(at, 1)};1;0" for at, (x, y) in enumerate(points)]
    header = "LOCATION_TYPE;LOCATION_ID;LON;LAT;QUANTITY;TRAIN_POSSIBLE;SERVICE_TIME"
    (folder / "Locations.csv").write_text("\n".join([header, *rows]))
    header = "TYPE;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h]"
    (folder / "Fleet.csv").write_text(f"{header}\nRIGID_TRUCK;10;1;20;50;10\n")
    return points


def fetch(day, *flags):
    return json.loads(run(SBVRP, "roads", day, "--json", *flags).stdout)


def table(day):
    header, *rows = csv.reader((day / "Roads.csv").read_text().splitlines(), delimiter=";")
    assert header == ["FROM", "TO", "DISTANCE [m]", "TIME [s]"]
    return {(int(one), int(other)): [int(value) for value in leg if value] for one, other, *leg in rows}


def single_pair(engine, url, one, other):
    if engine == "osrm":
        [route] = json.loads(ask(f"{url}/route/v1/driving/{one[0]},{one[1]};{other[0]},{other[1]}")[1])["routes"]
        return [route["distance"], route["duration"]]
    [sources, targets] = [[{"lon": x, "lat": y}] for x, y in (one, other)]
    question = json.dumps({"sources": sources, "targets": targets, "costing": "truck"}).encode()
    [[cell]] = json.loads(ask(f"{url}/sources_to_targets", question)[1])["sources_to_targets"]
    return [1000 * cell["distance"], cell["time"]]


@pytest.mark.parametrize(("engine", "count"), [("osrm", 230), ("valhalla", 60)])
def test_blocks_equal_single_pairs_and_only_what_is_new_is_fetched(engine, count, request, tmp_path):
    url = request.getfixturevalue(engine)
    make_day(tmp_path, count)
    assert fetch(tmp_path, f"--{engine}", url)["asked"] == count**2
    points = make_day(tmp_path, count + 3)
    assert "has no row from" in run(SBVRP, "solve", tmp_path, code=2).stderr
    assert fetch(tmp_path, f"--{engine}", url)["asked"] == (count + 3) ** 2 - count**2
    legs = table(tmp_path)
    for one, other in [*random.Random(2).sample(sorted(legs), 40), (0, count), (count + 2, 1)]:
        assert legs[one, other] == pytest.approx(single_pair(engine, url, points[one], points[other]), abs=1)

    # The last one moves to where the depot is, and then elsewhere.
    make_day(tmp_path, count + 2, points[0])
    assert f"{count + 2} is new or has moved" in solved(tmp_path, tmp_path / "run")["warnings"][0]
    assert fetch(tmp_path, f"--{engine}", url)["asked"] == 0 and table(tmp_path)[count + 2, 5] == legs[0, 5]
    make_day(tmp_path, count + 2, (9.52, 47.14))
    assert fetch(tmp_path, f"--{engine}", url)["asked"] == 2 * count + 5
    assert not list(tmp_path.glob("*.bak"))


def test_a_location_off_the_map_is_named(osrm, valhalla, tmp_path):
    make_day(tmp_path, 5, (11.0, 47.1))
    assert "5 lies 105.0 km from the nearest road" in fetch(tmp_path, "--osrm", osrm)["warnings"][-1]
    fetched = fetch(tmp_path, "--valhalla", valhalla)
    assert "5 lies far from any road" in fetched["warnings"][-1]
    assert fetched["closed"] == 10 and table(tmp_path)[0, 5] == [] and table(tmp_path)[0, 4]
    assert "customer 5" in run(SBVRP, "solve", tmp_path, code=2).stderr


@pytest.mark.parametrize("engine", ["osrm", "valhalla"])
def test_the_maps_of_a_run_follow_the_roads(engine, request, tmp_path):
    make_day(tmp_path / "csv", 20)
    day, out = tmp_path / "day.xlsx", tmp_path / "run"
    run(SBVRP, "convert", tmp_path / "csv", day, "--estimate-roads")
    solution = solved(day, out, f"--{engine}", request.getfixturevalue(engine))
    assert checked(day, out) == solution
    run(SBVRP, "report", out, "--out", tmp_path / "again")
    for folder in [out, tmp_path / "again"]:
        shapes = [feature["geometry"] for feature in json.loads((folder / "tours.geojson").read_text())["features"]]
        points = [point for shape in shapes if shape["type"] == "LineString" for point in shape["coordinates"]]
        assert len(points) > 500 and all(9.4 < x < 9.7 and 47 < y < 47.3 for x, y in points)
        assert (folder / "map.svg").read_text().count("L") > 500


def test_a_stricter_server_gets_smaller_blocks_and_an_edited_table_is_kept(osrm, strict_osrm, tmp_path):
    make_day(tmp_path, 30)
    fetch(tmp_path, "--osrm", osrm)
    expected, edited = table(tmp_path), (tmp_path / "Roads.csv").read_text() + "\n"
    (tmp_path / "Roads.csv").write_text(edited)
    assert fetch(tmp_path, "--osrm", strict_osrm)["asked"] == 0
    assert fetch(tmp_path, "--osrm", strict_osrm, "--afresh")["asked"] == 900
    assert table(tmp_path) == expected and (tmp_path / "Roads.1.bak").read_text() == edited


def test_a_timeout_a_429_and_a_cut_off_reply_are_tried_again(osrm, relay, tmp_path):
    make_day(tmp_path, 20)
    relay.faults = iter([429, "silence", None, "cut", 503])
    fetch(tmp_path, "--osrm", relay.url, "--reply-timeout", 1)
    assert len(relay.times) >= 6 and relay.times[1] - relay.times[0] >= 1
    through_faults = table(tmp_path)
    fetch(tmp_path, "--osrm", osrm, "--afresh")
    assert through_faults == table(tmp_path)


def test_after_a_failure_it_asks_only_for_the_rest(relay, tmp_path):
    make_day(tmp_path, 300)
    relay.faults = iter([None] * 8 + [302] * 9)
    url = relay.url.replace("//", "//me:secret@") + "?key=secret"
    errors = run(SBVRP, "roads", tmp_path, "--osrm", url, code=3).stderr
    assert "status 302" in errors and "secret" not in errors and not (tmp_path / "Roads.csv").exists()
    with (tmp_path / "Roads.cache/answers.jsonl").open("a") as cache:
        cache.write('{"table":{"from":[[95')
    relay.faults = iter([])
    assert fetch(tmp_path, "--osrm", relay.url)["asked"] == 50_000
    assert fetch(tmp_path, "--osrm", relay.url)["asked"] == 0


def test_no_server_is_a_default_and_the_wrong_kind_is_named(osrm, valhalla, tmp_path):
    make_day(tmp_path, 3)
    assert "--osrm" in run(SBVRP, "roads", tmp_path, code=2).stderr
    for flag, url in [("--osrm", valhalla), ("--valhalla", osrm)]:
        assert "OSRM or Valhalla" in run(SBVRP, "roads", tmp_path, flag, url, code=3).stderr
