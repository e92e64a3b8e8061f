"""Workbooks as openpyxl and LibreOffice write them, and plan.xlsx as they read it."""

import csv
import datetime
import re
import zipfile

import openpyxl
import pytest
from conftest import SBVRP, run, solved


@pytest.fixture
def day(tmp_path):
    run(SBVRP, "generate", tmp_path / "day", "--customers", 25, "--swap-locations", 3, "--real-day", "--rigid")
    return tmp_path / "day"


def typed(text):
    if match := re.fullmatch(r"(\d+):(\d\d)", text):
        return datetime.time(*map(int, match.groups()))
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


def book_of(day, value=typed, top=(), rename=str):
    book = openpyxl.Workbook()
    book.active["A1"] = "A sheet that is none of ours"
    for name in ["Fleet", "Locations", "SwapActions"]:
        sheet = book.create_sheet(rename(name))
        for row in [*top, *csv.reader((day / f"{name}.csv").read_text().splitlines(), delimiter=";")]:
            sheet.append([value(text) for text in row])
    return book


def saved(book, day):
    book.save(day.with_suffix(".xlsx"))
    return day.with_suffix(".xlsx")


def by_libreoffice(file, kind):
    profile, out = f"-env:UserInstallation=file://{file.parent}/profile", file.parent / "saved"
    run("soffice", profile, "--headless", "--convert-to", kind, "--outdir", out, file)
    return out / file.with_suffix(f".{kind}").name


def as_json(instance, *flags):
    """All that sbvrp has read."""
    out = instance.with_name(f"{instance.name}.json")
    assert run(SBVRP, "convert", instance, out, "--estimate-roads", *flags).stderr == ""
    text = out.read_text()
    out.unlink()
    return text


def refusal(file):
    return run(SBVRP, "solve", file, "--estimate-roads", "--time", 1, cwd=file.parent, code=2).stderr


def test_a_workbook_gives_the_plan_of_its_csv_files(day, tmp_path):
    run(SBVRP, "convert", day, day.with_suffix(".xlsx"))
    assert solved(day.with_suffix(".xlsx"), tmp_path / "a")["tours"] == solved(day, tmp_path / "b")["tours"]


def test_titles_names_and_numbers_as_text_change_nothing(day):
    assert as_json(saved(book_of(day), day)) == as_json(day)
    top = [["Tours for Monday"], [], ["", "checked", "12"]]
    book = book_of(day, value=lambda text: text or None, top=top, rename=lambda name: name.upper().replace("PA", "P A"))
    assert as_json(saved(book, day)) == as_json(day)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_formulas_durations_and_numeric_ids_as_libreoffice_saves_them(day, kind):
    places = (day / "Locations.csv").read_text()
    (day / "Locations.csv").write_text(re.sub(r";C(\d+);", r";10\1;", places).replace(";22:00;", ";30:00;"))
    book = book_of(day, value=lambda text: datetime.timedelta(hours=30) if text == "30:00" else typed(text))
    sheet = book["Locations"]
    for row in range(3, 20):
        sheet[f"G{row}"] = f"={sheet[f'G{row}'].value}*0.1*10"
        sheet[f"I{row}"] = datetime.timedelta(seconds=sheet[f"I{row}"].value)
        sheet[f"H{row}"] = bool(sheet[f"H{row}"].value)
    sheet["L2"] = '=IF(1=1,"",5)'
    assert "sheet Locations, cell G3: QUANTITY is a formula with no saved value" in refusal(saved(book, day))
    assert as_json(by_libreoffice(saved(book, day), kind)) == as_json(day)


def test_a_number_cell_is_never_taken_for_thousands(day):
    book = book_of(day)
    book["Locations"]["G3"] = 1.125
    assert '"quantity": 1.125,' in as_json(saved(book, day))


def test_an_error_names_the_sheet_and_the_cell(day):
    book = book_of(day, top=[["A title"]])
    book["Locations"]["G5"], book["Locations"]["B7"] = "many", "C1"
    book["Locations"]["J6"] = datetime.datetime(2027, 1, 4, 8, 30)
    book["Fleet"]["C3"] = -1
    del book["SwapActions"]
    errors = refusal(saved(book, day))
    assert 'sheet Locations, cell G5: QUANTITY "many" is not a number' in errors
    assert 'sheet Locations, cell J6: OPENS "2027-01-04 08:30" is no time' in errors
    assert "cell B7: LOCATION_ID C1 is also on row 4" in errors
    assert "sheet Fleet, cell C3" in errors


def test_a_small_file_that_would_fill_the_memory_is_refused(day):
    bomb = day.with_name("bomb.xlsx")
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(600):
                part.write(bytes(1 << 20))
    assert "unpacks to more than" in refusal(bomb)
    # The same, with sizes that lie.
    bomb.write_bytes(bomb.read_bytes().replace((600 << 20).to_bytes(4, "little"), (600).to_bytes(4, "little")))
    assert "is damaged" in refusal(bomb)

    cell = '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(day.with_name("bomb.ods"), "w") as archive:
        row = f'<table:table-row table:number-rows-repeated="9000">{cell}</table:table-row>'
        archive.writestr("content.xml", f"<table:table>{row}</table:table>")
    assert "million cells" in refusal(day.with_name("bomb.ods"))


def test_the_plan_has_real_times_and_text_that_stays_text(day, tmp_path):
    places = (day / "Locations.csv").read_text().replace(";C1;", ";=1+1;").replace(";C2;", ";007;")
    (day / "Locations.csv").write_text(places + "CUSTOMER;@far;;;12;53;1;1;0;;;0.5;0\n")
    solution = solved(day, tmp_path / "run", "--estimate-roads")
    for file in [tmp_path / "run/plan.xlsx", by_libreoffice(tmp_path / "run/plan.xlsx", "xlsx")]:
        book = openpyxl.load_workbook(file)
        assert book.sheetnames == ["Summary", "Tours", "Stops", "Left out"]
        assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
        assert dict(book["Summary"].values)["Cost"] == pytest.approx(solution["cost"])
        assert book["Tours"].max_row == 1 + len(solution["tours"])
        assert [row[0] for row in book["Left out"].values][1:] == [at["location"] for at in solution["unserved"]]
        header, *rows = book["Stops"].values
        stops = [(tour["start"], stop) for tour in solution["tours"] for stop in tour["stops"]]
        for row, (start, stop) in zip(rows, stops, strict=True):
            assert row[header.index("Location")] == stop["location"]
            assert row[header.index("Arrival")].total_seconds() == pytest.approx(start + stop["arrival"], abs=0.01)
    assert {"=1+1", "007"} < {stop["location"] for _, stop in stops} and solution["unserved"]
