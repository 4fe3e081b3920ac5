import datetime
import re
import sys
import zipfile

import pandas as pd
import pytest

from sm_assetpricing import list_tables, read_returns
from sm_assetpricing._messages import DataWarning

openpyxl = pytest.importorskip("openpyxl")

JAN, FEB = datetime.datetime(2020, 1, 31), datetime.datetime(2020, 2, 29)
SHEET = "xl/worksheets/sheet1.xml"


def column(first, second):
    return [["Date", "A"], [JAN, first], [FEB, second]]


@pytest.fixture
def book(tmp_path):
    def book(sheets, formats=(), hidden=()):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
            for cell in formats:
                sheet[cell].number_format = formats[cell]
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


@pytest.fixture
def edited(archive):
    def edited(path, old, new):
        with zipfile.ZipFile(path) as file:
            parts = {name: file.read(name).decode() for name in file.namelist()}
        assert old in parts[SHEET]
        return archive(parts | {SHEET: parts[SHEET].replace(old, new)})

    return edited


def test_the_first_visible_table_is_the_default(book):
    late = [["Title"], [], [None, "DATE", "A", "B"], [None, "01/31/2020", 0.02]]
    sheets = {
        "Notes": [["About"], ["Exported", JAN]],
        "Old": column(1.5, -2.5),
        "Data": [*late, [None, "02/29/2020", "-0.01", 0.03]],
    }
    path = book(sheets, hidden=["Old"])
    assert read_returns(path).fillna(9).to_numpy().tolist() == [
        [0.02, 9],
        [-0.01, 0.03],
    ]
    assert read_returns(path, sheet="old")["A"].tolist() == [0.015, -0.025]
    assert list_tables(path)["sheet"].tolist() == ["Data", "Old"]
    with pytest.raises(KeyError, match="Did you mean 'Data'"):
        read_returns(path, sheet="Date")
    with pytest.raises(ValueError, match="sheet 'Notes' holds no table"):
        read_returns(path, sheet="Notes")


def test_a_sheet_of_numbers_is_not_passed_over_in_silence(book):
    serials = [["Date", "A"], [43861, 1.5], [43890, 2.5]]
    with pytest.warns(DataWarning, match="'One' has no plain column.*passed over"):
        read_returns(book({"One": serials, "Two": column(1.5, -2.5)}))


@pytest.mark.parametrize("units", ["auto", "percent", "decimal"])
@pytest.mark.parametrize(
    ("number_format", "stored"),
    [("0.00%", (1.5, -0.25)), ('0.00"%"', (150, -25)), (r"0.0\%", (150, -25))],
)
def test_cells_in_percent_are_read_as_they_show(book, units, number_format, stored):
    path = book({"S": column(*stored)}, dict.fromkeys(["B2", "B3"], number_format))
    assert read_returns(path, units=units)["A"].tolist() == [1.5, -0.25]


def test_percent_typed_into_cells_formatted_as_percent_gives_a_warning(book):
    path = book({"S": column(2.5, -3.5)}, dict.fromkeys(["B2", "B3"], "0.00%"))
    with pytest.warns(DataWarning, match="too large for returns: A"):
        assert read_returns(path)["A"].tolist() == [2.5, -3.5]


def test_formatting_that_stops_short(book):
    path = book({"S": column(0.02, -0.03)}, {"B2": "0%"})
    assert read_returns(path)["A"].tolist() == [0.02, -0.03]
    with pytest.raises(ValueError, match="sheet 'S', row 3, column 'A'"):
        read_returns(book({"S": column(0.02, -3)}, {"B2": "0%"}))


def months(values):
    return [[f"{2000 + n // 12}-{1 + n % 12:02}", *v] for n, v in enumerate(values)]


def test_one_formatted_cell_does_not_settle_its_column(book):
    rows = [
        ["In percent"],
        ["Date", "A", "RF"],
        *months([[2.5, 0.25], [-1.5, 0.3]] * 12),
    ]
    with pytest.warns(DataWarning, match="row 4, column 'RF'.*taken as decimals"):
        read_returns(book({"S": rows}, {"C3": "0.00%"}))
    rows[2][2] = 0
    result = read_returns(book({"S": rows}, {"C3": "0.00%"}))
    assert result["RF"].tolist()[:3] == [0, 0.003, 0.0025]


def test_percent_typed_below_the_formatted_cells_gives_a_warning(book):
    rows = [["Date", "Bond"], *months([[0.003], [-0.002], [0.004], [0.3], [-0.2]])]
    path = book({"S": rows}, dict.fromkeys(["B2", "B3", "B4"], "0.00%"))
    with pytest.warns(DataWarning, match="row 5, column 'Bond'.*units='percent'"):
        read_returns(path)
    assert read_returns(path, units="percent")["Bond"].tolist()[3:] == [0.003, -0.002]


def test_zeros_that_stand_in_for_results_are_no_returns(book, archive):
    rows = [["Date", "A", "B"], [JAN, "=C2-0.01", 0.01], [FEB, "=C3-0.01", 0.03]]
    with zipfile.ZipFile(book({"S": rows})) as file:
        parts = {name: file.read(name).decode() for name in file.namelist()}

    def with_results(*results):
        values = iter(results)
        sheet = re.sub(
            "<v ?/>|<v></v>", lambda _: f"<v>{next(values)}</v>", parts[SHEET]
        )
        return archive(parts | {SHEET: sheet})

    assert read_returns(with_results(0, 0.02))["A"].tolist() == [0, 0.02]
    with pytest.raises(ValueError, match="without a saved result"):
        read_returns(with_results(0, 0))


@pytest.mark.parametrize("text", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_converted(book, text):
    days = pd.bdate_range("2020-01-01", "2020-04-30")
    returns = [(-1) ** n * n / 10_000 for n in range(len(days))]

    def read(convert):
        cells = [convert(d) if d.day <= 12 else d.strftime(text) for d in days]
        rows = [["Date", "A"], *map(list, zip(cells, returns, strict=True))]
        return read_returns(book({"S": rows}))["A"]

    right = read(lambda day: day)
    assert right.equals(pd.Series(returns, days.to_period("D")))
    with pytest.warns(DataWarning, match="swapped back, this one to 2020-01-02"):
        assert read(lambda day: day.replace(month=day.day, day=day.month)).equals(right)


def test_a_missing_code_shown_in_percent(book):
    path = book({"S": column(0.02, -0.9999)}, {"B2": "0.00%", "B3": "0.00%"})
    assert read_returns(path)["A"].isna().tolist() == [False, True]


def test_a_stored_number_never_has_a_thousands_mark(book):
    with pytest.raises(ValueError, match="row 2.*one decimal mark"):
        read_returns(book({"S": column(1.234, "2,5")}), decimal=",")


def test_formulas(book, edited):
    path = book({"S": column(0.02, "=-B2")})
    with pytest.raises(ValueError, match="row 3, column 'A'.*save it"):
        read_returns(path)
    with zipfile.ZipFile(path) as file:
        empty = re.search("</f>.*?</c>", file.read(SHEET).decode())[0]
    calculated = edited(path, empty, "</f><v>-0.02</v></c>")
    assert read_returns(calculated)["A"].tolist() == [0.02, -0.02]


def test_a_wrong_stated_size_loses_no_row(book, edited):
    path = edited(book({"S": column(0.02, -0.03)}), 'ref="A1:B3"', 'ref="A1:B2"')
    assert len(read_returns(path)) == 2


def test_a_damaged_sheet(book, edited):
    with pytest.raises(ValueError, match="cannot be read as a workbook"):
        read_returns(edited(book({"S": column(1, 2)}), "</sheetData>", ""))


def test_a_workbook_in_a_zip_counts_unpacked(book, archive):
    content = book({"S": column(0.02, -0.03)}).read_bytes()
    path = archive({"book.xlsx": content})
    assert read_returns(path)["A"].tolist() == [0.02, -0.03]
    with pytest.raises(ValueError, match="max_bytes"):
        read_returns(path, max_bytes=len(content) + 500)


def test_the_extra_is_named_when_openpyxl_is_absent(book, monkeypatch):
    path = book({"S": column(1, 2)})
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"sm_assetpricing\[excel\]"):
        read_returns(path)


@pytest.mark.parametrize("number_format", ["0.00_%", "0.00*%", "0.00_%_);(0.00_%)"])
def test_a_percent_sign_that_only_pads(book, number_format):
    path = book({"S": column(1.5, -2.5)}, dict.fromkeys(["B2", "B3"], number_format))
    assert read_returns(path)["A"].tolist() == [0.015, -0.025]


def test_an_error_is_no_missing_value(book):
    with pytest.raises(ValueError, match="row 3, column 'A': '#DIV/0!'"):
        read_returns(book({"S": column(0.02, "#DIV/0!")}))


def test_a_cell_in_the_far_corner_does_no_harm(book, edited):
    corner = '<row r="3000"><c r="XFD3000" t="inlineStr"><is><t>x</t></is></c></row>'
    path = edited(
        book({"S": column(0.02, -0.03)}), "</sheetData>", f"{corner}</sheetData>"
    )
    assert read_returns(path)["A"].tolist() == [0.02, -0.03]


def test_scratch_cells_beside_a_table(book):
    rows = [["Date", "A"], [JAN, 0.02, 7], [FEB, -0.03], [None, None, "Mean", 0.5]]
    with pytest.warns(DataWarning, match="row 2: cells under no name"):
        assert read_returns(book({"S": rows}))["A"].tolist() == [0.02, -0.03]
