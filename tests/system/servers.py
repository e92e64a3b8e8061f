"""OSRM and Valhalla on loopback, and a relay that plays faults. The maps are in the folder osm of SBVRP_DATA."""

import contextlib
import csv
import json
import os
import random
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from conftest import ROOT, SBVRP, eventually, free_port, run

MAP = Path(os.environ.get("SBVRP_DATA", "data"), "osm/liechtenstein-latest.osm.pbf")
PROGRAMS = ROOT / "target/routing"


def ask(url, body=None):
    """The status and the body of the answer."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, body, timeout=60) as reply:
            return reply.status, reply.read()
    except urllib.error.HTTPError as refusal:
        return refusal.code, refusal.read()
    except OSError:
        return None


@contextlib.contextmanager
def serve(port, *command):
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: ask(f"http://127.0.0.1:{port}/status"))
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def serve_valhalla(folder, *maps):
    port, home = free_port(), PROGRAMS / "valhalla"
    options = ["--mjolnir-tile-dir", folder / "tiles", "--httpd-service-listen", f"tcp://127.0.0.1:{port}"]
    config = run(sys.executable, home / "valhalla_build_config.py", *options).stdout
    (folder / "config.json").write_text(config.replace("ipc:///tmp/", f"ipc://{folder}/"))
    run(home / "bin/valhalla_build_tiles", "-c", folder / "config.json", *maps)
    return serve(port, home / "bin/valhalla_service", folder / "config.json", 2)


@contextlib.contextmanager
def relayed(url, tls=None):
    """Passes requests on to `url` once it has played its `faults`. It keeps their times, paths and headers."""

    class Relay(BaseHTTPRequestHandler):
        def do_GET(self):
            server.times.append(time.monotonic())
            server.requests.append((self.path, self.headers))
            fault = next(server.faults, None)
            question = self.rfile.read(int(self.headers.get("Content-Length", 0))) or None
            path = self.path.split("&key=")[0]
            status, body = (fault, b"") if isinstance(fault, int) else ask(url + path, question)
            if fault == "silence":
                return time.sleep(2)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Retry-After", server.retry_after())
            self.send_header("Location", server.url + "/elsewhere?key=secret")
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True) if tls else server.socket
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        server.faults, server.times, server.requests, server.retry_after = iter([]), [], [], lambda: "1"
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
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
