"""Real roads, from OSRM and Valhalla on loopback. The map is Liechtenstein's."""

import base64
import email.utils
import json
import os
import random
import shutil
import ssl
import time

import pytest
from conftest import SBVRP, checked, free_port, run, solved
from servers import MAP, PROGRAMS, ask, fetch, make_day, relayed, serve, serve_valhalla, table

pytestmark = pytest.mark.skipif(not MAP.exists(), reason="no map")
TRUCK = {"height": 4, "width": 2.55, "length": 18.75, "weight": 40, "top_speed": 80}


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
    with serve(port, PROGRAMS / "osrm/bin/osrm-routed", "-i", "127.0.0.1", "-p", port, osrm_map) as url:
        yield url


@pytest.fixture(scope="module")
def strict_osrm(osrm_map):
    port, limit = free_port(), "--max-table-size=7"
    with serve(port, PROGRAMS / "osrm/bin/osrm-routed", "-i", "127.0.0.1", "-p", port, limit, osrm_map) as url:
        yield url


@pytest.fixture(scope="module")
def valhalla(tmp_path_factory):
    with serve_valhalla(tmp_path_factory.mktemp("valhalla"), MAP) as url:
        yield url


@pytest.fixture
def relay(osrm):
    with relayed(osrm) as server:
        yield server


def single_pair(engine, url, one, other):
    if engine == "osrm":
        [route] = json.loads(ask(f"{url}/route/v1/driving/{one[0]},{one[1]};{other[0]},{other[1]}")[1])["routes"]
        return [route["distance"], route["duration"]]
    [sources, targets] = [[{"lon": x, "lat": y}] for x, y in (one, other)]
    question = {"sources": sources, "targets": targets, "costing": "truck", "costing_options": {"truck": TRUCK}}
    [[cell]] = json.loads(ask(f"{url}/sources_to_targets", json.dumps(question).encode())[1])["sources_to_targets"]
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
    with next(tmp_path.glob("Roads.cache/answers*.jsonl")).open("a") as cache:
        cache.write('{"table":{"from":[[95')
    relay.faults = iter([])
    assert fetch(tmp_path, "--osrm", url)["asked"] == 50_000
    assert fetch(tmp_path, "--osrm", url)["asked"] == 0


def test_no_server_is_a_default_and_the_wrong_kind_is_named(osrm, valhalla, tmp_path):
    make_day(tmp_path, 3)
    assert "--osrm" in run(SBVRP, "roads", tmp_path, code=2).stderr
    for flag, url in [("--osrm", valhalla), ("--valhalla", osrm)]:
        assert "OSRM or Valhalla" in run(SBVRP, "roads", tmp_path, flag, url, code=3).stderr


def test_each_query_has_answers_of_its_own_and_the_profile_is_named_once(relay, tmp_path):
    make_day(tmp_path, 4)
    first = run(SBVRP, "solve", tmp_path, "--osrm", relay.url, "--iterations", 9, "--out", tmp_path / "run")
    assert (first.stdout + first.stderr).count("profile") == 1
    assert [fetch(tmp_path, "--osrm", relay.url + query)["asked"] for query in ["?key=a", "?key=b", "", "?key=a"]] == [
        16,
        16,
        0,
        0,
    ]
    assert not any("skip_waypoints" in path for path, _ in relay.requests), "OSRM before 5.23 refuses that"


def test_a_password_is_decoded_and_never_repeated(relay, tmp_path):
    make_day(tmp_path, 3)
    fetch(tmp_path, "--osrm", relay.url.replace("//", "//me:se%40cret%2F@"))
    assert {headers["Authorization"] for _, headers in relay.requests} == {
        f"Basic {base64.b64encode(b'me:se@cret/').decode()}"
    }
    for url in ["ftp://me:secret@127.0.0.1", "http://me:se cret/secret@127.0.0.1", "http://127.0.0.1:x?key=secret"]:
        errors = run(SBVRP, "roads", tmp_path, "--osrm", url, code=2).stderr
        assert "invalid value" in errors and "secret" not in errors


@pytest.mark.parametrize(("engine", "status"), [("--osrm", 301), ("--valhalla", 307)])
def test_a_redirect_is_named_at_once(relay, tmp_path, engine, status):
    make_day(tmp_path, 3)
    relay.faults = iter([status] * 9)
    errors = run(SBVRP, "roads", tmp_path, engine, relay.url, code=3).stderr
    assert f"redirects to {relay.url}/elsewhere" in errors and "secret" not in errors and len(relay.requests) == 1


def test_a_certificate_of_an_unknown_authority_is_named_at_once_and_may_be_trusted(osrm, tmp_path):
    make_day(tmp_path, 3)
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    run("openssl", "req", "-x509", "-nodes", "-subj", "/CN=roads", *extensions, "-keyout", key, "-out", certificate)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with relayed(osrm, tls) as relay:
        errors = run(SBVRP, "roads", tmp_path, "--osrm", relay.url, code=3).stderr
        assert "certificate that can't be trusted" in errors and "attempts" not in errors
        run(SBVRP, "roads", tmp_path, "--osrm", relay.url, env={**os.environ, "SSL_CERT_FILE": str(certificate)})


def test_retry_after_may_be_a_date(relay, tmp_path):
    make_day(tmp_path, 3)
    relay.faults, relay.retry_after = iter([429]), lambda: email.utils.formatdate(time.time() + 3, usegmt=True)
    fetch(tmp_path, "--osrm", relay.url)
    assert relay.times[1] - relay.times[0] >= 2


def test_a_street_for_residents_only_is_a_road(valhalla, tmp_path):
    day = shutil.copy(MAP.with_name("destination-only.json"), tmp_path)
    assert fetch(day, "--valhalla", valhalla)["closed"] == 0
