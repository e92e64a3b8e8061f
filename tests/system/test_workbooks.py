"""Workbooks as libraries and LibreOffice write them, and plan.xlsx as they read it."""

import csv
import datetime
import json
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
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
    book["Locations"]["J6"] = "8:75"
    book["Fleet"]["C3"] = -1
    del book["SwapActions"]
    errors = refusal(saved(book, day))
    assert 'sheet Locations, cell G5: QUANTITY "many" is not a number' in errors
    assert 'sheet Locations, cell J6: OPENS "8:75" is no time' in errors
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


HEADER = [
    "LOCATION_TYPE",
    "LOCATION_ID",
    "LON",
    "LAT",
    "QUANTITY",
    "TRAIN_POSSIBLE",
    "SERVICE_TIME [s]",
    "OPENS",
    "CLOSES",
]
PLACES = [
    HEADER,
    ["DEPOT", "D", 9, 50, 0, 1, 0],
    *(["CUSTOMER", 40 + at, 9, 50 + at / 10, at, 1, 600] for at in (1, 2, 3)),
]
FLEET = [
    ["TYPE", "CAPACITY", "COSTS [MU/km]", "COSTS [MU/h]", "COSTS [MU/USAGE]", "OPERATING_TIME [h]"],
    ["RIGID_TRUCK", 9, 1, 0, 0, 9],
]
each_kind = pytest.mark.parametrize("kind", ["as written", "xlsx", "xls", "ods"])


def small_book():
    book = openpyxl.Workbook()
    book.active.title = "Locations"
    for sheet, rows in [(book.active, PLACES), (book.create_sheet("Fleet"), FLEET)]:
        for row in rows:
            sheet.append(row)
    return book, book.active


def read(file, kind="as written"):
    """The locations, the warnings, and what `convert` says is lost."""
    file = file if kind == "as written" else by_libreoffice(file, kind)
    done = run(SBVRP, "convert", file, file.with_suffix(".json"), "--estimate-roads")
    return json.loads(file.with_suffix(".json").read_text())["locations"], done.stderr, done.stdout


@each_kind
def test_merged_cells_padded_ids_and_dates_are_read_as_they_show(tmp_path, kind):
    book, sheet = small_book()
    sheet.insert_rows(2)
    sheet["H1"], sheet["I1"], sheet["H2"], sheet["I2"] = "Window", None, "OPENS", "CLOSES"
    sheet["H4"], sheet["I4"] = datetime.datetime(2026, 3, 2, 22), datetime.datetime(2026, 3, 3)
    for cells in [*(f"{column}1:{column}2" for column in "ABCDEFG"), "H1:I1", "H4:H6", "I4:I5"]:
        sheet.merge_cells(cells)
    sheet["B4"].number_format, sheet["B5"].number_format, sheet["E4"].number_format = "00000", '"C-"000', '0" kg"'
    [_, *customers], warnings, _ = read(saved(book, tmp_path / "day"), kind)
    assert [(at["id"], at["quantity"], at["opens"], at.get("closes")) for at in customers] == [
        ("00041", 1, "2026-03-02 22:00", "2026-03-03 00:00"),
        ("C-042", 2, "2026-03-02 22:00", "2026-03-03 00:00"),
        ("43", 3, "2026-03-02 22:00", None),
    ]
    assert warnings == ""


@each_kind
def test_what_is_hidden_ignored_or_counted_twice_gets_a_warning(tmp_path, kind):
    book, sheet = small_book()
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[5].hidden = sheet.row_dimensions[9].hidden = True
    sheet.column_dimensions["F"].hidden = True
    sheet.merge_cells("E3:E4")
    book.create_sheet("Returns").append(["C1", 4])
    locations, warnings, lost = read(saved(book, tmp_path / "day"), kind)
    assert [at["quantity"] for at in locations] == [0, 1, 1, 3] and 'sheet "Returns" is left out' in lost
    for words in [
        "2 rows are hidden",
        "columns are read like the others: F",
        'E4: QUANTITY "1" is merged',
        '"Returns" is ignored',
    ]:
        assert words in warnings


def by_xlsxwriter(file, values):
    """With formulas for the quantities, and these values stored for them. The library's own is 0."""
    with xlsxwriter.Workbook(file) as book:
        sheets = [book.add_worksheet(name) for name in ["Locations", "Fleet"]]
        for sheet, rows in zip(sheets, [PLACES, FLEET], strict=True):
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        for number, value in enumerate(values, 2):
            sheets[0].write_formula(number, 4, f"={number}-1", None, value)
    return file


def test_a_formulas_stand_in_is_refused_and_a_value_is_read(tmp_path):
    assert "cell E3: QUANTITY is a formula with no saved value" in refusal(
        by_xlsxwriter(tmp_path / "a.xlsx", [0, 0, 0])
    )
    locations, warnings, _ = read(by_xlsxwriter(tmp_path / "b.xlsx", [1, 2, 3]))
    assert [at["quantity"] for at in locations] == [0, 1, 2, 3] and warnings == ""
    assert "cell E4: this formula's 0" in read(by_xlsxwriter(tmp_path / "c.xlsx", [1, 0, 3]))[1]

    book = xlwt.Workbook()
    sheets = [book.add_sheet(name) for name in ["Locations", "Fleet"]]
    for sheet, rows in zip(sheets, [PLACES, FLEET], strict=True):
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    sheets[0].write(2, 8, xlwt.Formula("TIME(9;0;0)"))
    book.save(tmp_path / "d.xls")
    assert "cell I3: CLOSES is a formula with no saved value" in refusal(tmp_path / "d.xls")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_zero_that_a_spreadsheet_worked_out_is_read(tmp_path, kind):
    book, sheet = small_book()
    sheet["E2"], sheet["B3"] = "=1-1", "=40+1"
    locations, warnings, _ = read(saved(book, tmp_path / "day"), kind)
    assert (locations[0]["quantity"], locations[1]["id"], warnings) == (0, "41", "")
