"""Valhalla on made-up maps: the truck's limits, long roads and islands."""

import csv
import shutil

import osmium
import pytest
import sbvrp
from conftest import SBVRP, run
from servers import MAP, fetch, make_day, relayed, serve_valhalla, table

pytestmark = pytest.mark.skipif(not MAP.exists(), reason="no map")


def seconds_from_depot(folder):
    rows = csv.reader((folder / "Roads.csv").read_text().splitlines(), delimiter=";")
    return {to: int(seconds) if seconds else None for start, to, _, seconds in rows if start == "Depot"}


def test_the_truck_is_european_unless_told_otherwise_and_each_has_its_own_answers(tmp_path):
    day = shutil.copy(MAP.with_name("limits") / "day.json", tmp_path)
    with serve_valhalla(tmp_path, MAP.with_name("limits") / "map.osm.pbf") as url:
        fetch(day, "--valhalla", url)
        usual = seconds_from_depot(tmp_path)
        assert usual["Motorway"] == pytest.approx(1727, abs=10) and usual["Underpass4m"] and usual["Bridge30t"] is None
        fetch(day, "--valhalla", url, "--truck", "height=4.2,weight=18")
        tall = seconds_from_depot(tmp_path)
        assert tall["Motorway"] == usual["Motorway"] and tall["Underpass4m"] is None and tall["Bridge30t"]
        assert fetch(day, "--valhalla", url)["asked"] == 0 and seconds_from_depot(tmp_path) == usual

        result = sbvrp.solve(day, iterations=9, valhalla=url, truck={"weight": 12, "speed": 60})
        assert not result.unserved and seconds_from_depot(tmp_path)["Motorway"] > 1.25 * usual["Motorway"]
        for truck, words in [("weight=40000", "tonnes from 0.1 to 100"), ("mass=4", "none of height")]:
            assert words in run(SBVRP, "roads", day, "--valhalla", url, "--truck", truck, code=2).stderr
        assert "--truck" in run(SBVRP, "roads", day, "--osrm", url, "--truck", "height=3", code=2).stderr


def test_a_road_too_long_for_a_matrix_is_a_road(tmp_path):
    day = shutil.copy(MAP.with_name("long-road") / "day.json", tmp_path)
    with serve_valhalla(tmp_path, MAP.with_name("long-road") / "map.osm.pbf") as url:
        assert fetch(day, "--valhalla", url)["closed"] == 0 and seconds_from_depot(tmp_path)["Far"] > 5 * 3600


def write_streets(file, streets):
    """A map with a street through each list of points."""
    with osmium.SimpleWriter(file) as writer:
        ids = {point: number for number, point in enumerate((point for street in streets for point in street), 1)}
        for point, number in ids.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=point))
        for number, street in enumerate(streets, 1):
            nodes = [ids[point] for point in street]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags={"highway": "secondary"}))


# Valhalla gives a null for the first, and refuses a whole block for the others: as unconnected, and as too far apart.
@pytest.mark.parametrize("degrees_north", [0.1, 2, 6])
def test_an_island_takes_few_requests(tmp_path, degrees_north):
    streets = [[(9 + at / 500, 47.03 + north) for at in range(60)] for north in (0, degrees_north)]
    write_streets(tmp_path / "map.osm.pbf", streets)
    make_day(tmp_path, 0, *(point for pair in zip(*streets, strict=True) for point in pair))
    with serve_valhalla(tmp_path, tmp_path / "map.osm.pbf") as url, relayed(url) as relay:
        assert fetch(tmp_path, "--valhalla", relay.url)["closed"] == 2 * 60 * 60
        assert all(bool(leg) == (one % 2 == other % 2) for (one, other), leg in table(tmp_path).items())
        assert len(relay.requests) < 400
        relay.requests.clear()
        assert fetch(tmp_path, "--valhalla", relay.url)["closed"] == 2 * 60 * 60 and not relay.requests
