"""The reports, in Chromium."""

import json
import shutil
from xml.etree import ElementTree

from conftest import HOSTILE, ROOT, SBVRP, find, run, solved
from selenium import webdriver


def test_a_runs_report(desk, browser):
    locations = desk / "my day/Locations.csv"
    locations.write_text(locations.read_text().replace("Central depot", HOSTILE))
    run(SBVRP, "solve", desk / "my day", "--time", 1, "--out", desk / "run")
    tours = json.loads((desk / "run/solution.json").read_text())["tours"]
    ElementTree.parse(desk / "run/map.svg")
    browser.get((desk / "run/report.html").as_uri())
    [svg] = find(browser, "#map svg")
    assert len(find(browser, "#map .tour")) == len(tours)
    assert (
        len(find(browser, "#map .markers .pin"))
        == len({stop["location"] for tour in tours for stop in tour["stops"] if stop["action"]})
        > 0
    )

    def width():
        return float(svg.get_dom_attribute("viewBox").split()[2])

    whole = width()
    find(browser, "#zoom button")[0].click()
    assert width() < whole
    find(browser, "#zoom button")[2].click()

    index, tour = next((index, tour) for index, tour in enumerate(tours) if tour["train"])
    find(browser, "#list tr[data-tour]")[index].click()
    shown = find(browser, "#detail")[0].text
    assert all(
        f"{stop['location']} {stop['post_code']} {stop['city']}".replace("  ", " ") in shown for stop in tour["stops"]
    )
    assert HOSTILE in shown and not find(browser, "img") and browser.title != "run"
    find(browser, "#back")[0].click()
    script = """const [x, y] = document.querySelector('.tour').dataset.points.split(' ')[2].split(',');
        const point = new DOMPoint(x, y).matrixTransform(arguments[0].getScreenCTM()); return [point.x, point.y]"""
    actions = webdriver.ActionChains(browser)
    actions.w3c_actions.pointer_action.move_to_location(*browser.execute_script(script, svg)).click()
    actions.perform()
    assert find(browser, "#detail h3")[0].is_displayed()

    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert sum(sheet.is_displayed() for sheet in find(browser, ".sheet")) == len(tours) and not svg.is_displayed()


def test_a_real_days_report(desk, browser):
    run(SBVRP, "generate", desk / "day", "--real-day", "--customers", 40)
    fleet = desk / "day/Fleet.csv"
    fleet.write_text(fleet.read_text().replace("Swap-body truck;5", f"{HOSTILE};2").replace("Box truck;3", "Box;1"))
    run(SBVRP, "solve", desk / "day", "--time", 1, "--out", desk / "run", code=4)
    solution = json.loads((desk / "run/solution.json").read_text())
    browser.get((desk / "run/report.html").as_uri())
    stops = [stop for tour in solution["tours"] for stop in tour["stops"]]
    assert len(find(browser, "#windows circle")) == sum(at["kind"] != "DEPOT" and bool(at["closes"]) for at in stops)
    assert len(find(browser, ".bar .resting")) == sum(len(stop["breaks"]) for stop in stops) > 0
    left_out = find(browser, "#left-out")[0].get_property("textContent")
    assert all(at["location"] in left_out and at["reason"] in left_out for at in solution["unserved"])
    assert f"{HOSTILE} 1000 2 of 2" in find(browser, "#fleet")[0].text.replace("\n", " ") and not find(browser, "img")
    find(browser, "#list tr[data-tour]")[0].click()
    assert solution["tours"][0]["vehicle"] in find(browser, "#detail h3")[0].text


def test_a_carriers_report(desk, browser):
    run(SBVRP, "generate", desk / "day", "--carrier", "--customers", 60)
    for file in (desk / "day/Locations.csv", desk / "day/Fleet.csv"):
        file.write_text(file.read_text().replace("D2", HOSTILE))
    run(SBVRP, "solve", desk / "day", "--time", 1, "--out", desk / "run")
    tours = json.loads((desk / "run/solution.json").read_text())["tours"]
    ElementTree.parse(desk / "run/map.svg")
    browser.get((desk / "run/report.html").as_uri())
    assert HOSTILE in find(browser, "#depots")[0].text and not find(browser, "img")
    assert len(find(browser, ".bar .loading")) == sum(at["kind"] == "DEPOT" for tour in tours for at in tour["stops"])
    index = max(range(len(tours)), key=lambda index: tours[index]["trips"])
    find(browser, "#list tr[data-tour]")[index].click()
    sheet = find(browser, "#detail")[0].text
    assert "Trip 2. Unload. Load" in sheet and " kg) from " in sheet


def test_a_dispatcher_finds_a_customer_and_a_driver_reads_the_tour_on_a_phone(desk, browser):
    shutil.copytree(ROOT / "examples/export", desk / "day")
    locations = desk / "day/Locations.csv"
    locations.write_text(locations.read_text().replace("Ramp 2", HOSTILE))
    tours = solved(desk / "day", desk / "run", "--estimate-roads")["tours"]
    page = (desk / "run/report.html").as_uri()
    browser.get(page)
    assert not find(browser, "#search")[0].get_property("open") and not find(browser, "#notes")[0].get_property("open")
    find(browser, "#find")[0].send_keys("a1003\n")
    [own] = [tour for tour in tours if any(stop["location"] == "004103" for stop in tour["stops"])]
    [row] = find(browser, "#detail .sought")
    assert "Alderbridge Market" in row.text and HOSTILE in row.text and not find(browser, "img")
    assert browser.current_url == f"{page}#tour-{own['id']}"

    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    train = next(tour for tour in tours if any(stop["action"] for stop in tour["stops"]))
    browser.get(f"{page}#tour-{train['id']}")
    tasks = find(browser, "#detail .action .task")
    assert "Park" in tasks[0].text and all(task.rect["x"] + task.rect["width"] <= 360 for task in tasks)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    links = [link.get_property("href") for link in find(browser, "#detail .way")]
    assert [link.split("destination=")[1] for link in links] == [
        f"{at['y']:.6f}%2C{at['x']:.6f}" for at in train["stops"]
    ]


def test_a_sweeps_report_leads_to_its_runs(desk, browser):
    run(SBVRP, "sweep", desk / "plan.toml", "--repeats", 0, "--out", desk / "sweep")
    browser.get((desk / "sweep/report.html").as_uri())
    assert (
        len(find(browser, ".plots svg")) == 3
        and len(find(browser, "circle")) == 4
        and "Wilcoxon" in browser.page_source
    )
    find(browser, "circle")[-1].click()
    assert browser.title.startswith("my day")
