"""Tables that are not a header over a column of dates."""

import re

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import list_tables, read_returns
from sm_assetpricing._messages import DataWarning

ROWS = "2021-01-29,1.5,-2.5\n2021-02-26,-3.5,4.5\n2021-03-31,0.5,1.25\n"
EXPECTED = pd.DataFrame(
    {"Elm": [0.015, -0.035, 0.005], "Ash": [-0.025, 0.045, 0.0125]},
    pd.period_range("2021-01", periods=3, freq="M", name="date"),
)
LONG = (
    "Elm,2021-01-29,1.5\nElm,2021-02-26,-3.5\nElm,2021-03-31,0.5\n"
    "Ash,2021-03-31,1.25\nAsh,2021-02-26,4.5\nAsh,2021-01-29,-2.5\n"
)
SAME = {
    "Bloomberg": "Start Date,1/1/2021\nEnd Date,\n\n,Elm,Ash\n,Return,Return\n"
    f"Dates,RET,RET\n{ROWS}",
    "Datastream": f"Name,Elm plc,Ash AG\nCode,Elm,Ash\nCURRENCY,£,E\n{ROWS}",
    "Datastream, codes": f"Name,Elm,Ash\nCode,900123,900456\nCURRENCY,U$,U$\n{ROWS}",
    "yfinance": f"Price,Ret,Ret\nTicker,Elm,Ash\nDate,,\n{ROWS}",
    "Bundesbank": ",Elm,Ash\nunit multiplier,one,one\n"
    f"last update,2024-01-02,2024-01-03\n{ROWS}",
    "descriptions": f",The Elm fund,The Ash fund\nDate,Elm,Ash\n{ROWS}",
    "note beside the names": f"Date,Elm,Ash,,Source: us\n{ROWS}",
    "across": "Funds\n\nId,Name,Jan-21,Feb-21,Mar-21\n7,Elm,1.5,-3.5,.5\n"
    "8,Ash,-2.5,4.5,1.25\n\nSource: us\n",
    "across, newest first": ";202103;202102;202101\nElm;0,5%;-3,5%;1,5%\n"
    "Ash;1,25%;4,5%;-2,5%\n",
    "across, in words": "Id,29 Jan 2021,26 Feb 2021,31 Mar 2021\nElm,1.5,-3.5,.5\n"
    "Ash,-2.5,4.5,1.25\n",
    "across, serial": "Id,44225,44253,44286\nElm,1.5,-3.5,.5\nAsh,-2.5,4.5,1.25\n",
    "long": f"fund,date,ret\n{LONG}",
    "long, with a year and a month": "fund,year,month,ret\n"
    + re.sub(r"-(\d\d)-\d\d", r",\1", LONG),
    "serial trading days": "Date,Elm,Ash\n"
    "44225,1.5,-2.5\n44253,-3.5,4.5\n44286,.5,1.25",
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.filterwarnings("ignore:.*serial numbers")
def test_same_table(read, form):
    pd.testing.assert_frame_equal(read(SAME[form]), EXPECTED)


def test_fields_under_merged_tickers(read):
    header = ",Elm,,Ash,\n,Last,Bid,Last,Bid\nDates,PX_LAST,PX_BID,PX_LAST,PX_BID\n"
    names = list(read(header + "2021-01,1.5,-2.5,3.5,-4.5"))
    assert names == ["Elm PX_LAST", "Elm PX_BID", "Ash PX_LAST", "Ash PX_BID"]


@pytest.mark.parametrize("names", [["Elm", "Ash"], ["when", "Elm", "Ash"]])
@pytest.mark.parametrize("header", ["", "Date,a,b\n", "Date,,b\n"])
def test_names_are_given(read, header, names):
    if header == "Date,,b\n" and len(names) == 2:
        names = ["Date", *names]
    pd.testing.assert_frame_equal(read(header + ROWS, names=names), EXPECTED)


def test_without_a_header(read, write):
    assert list(read(ROWS.replace("\n", ",\n"))) == ["x1", "x2"]
    assert list_tables(write(ROWS))["n_columns"].tolist() == [2]
    with pytest.warns(DataWarning, match="no header fits.*'Elm and Ash'"):
        read(f"Elm and Ash\n{ROWS}")
    with pytest.raises(ValueError, match="line 1: '2021-O1-29' is not a date"):
        read(ROWS.replace("-01", "-O1"))


@pytest.mark.parametrize(
    "text",
    [
        "Date,Elm,Ash\n" + ROWS.replace("4.5", "4.5,revised"),
        "Date,Elm,Ash\n" + ROWS.replace("4.5", "4.5,,0.7"),
        "Date,Elm,Ash,\n" + ROWS.replace("\n", ",0.7\n") + ",,,2.1\n",
    ],
)
def test_cells_beside_the_named_columns(read, text):
    with pytest.warns(DataWarning, match="cells under no name were left out"):
        pd.testing.assert_frame_equal(read(text), EXPECTED)
    pd.testing.assert_frame_equal(read(text, columns=["Elm", "Ash"]), EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        f"Elm,Ash\n{ROWS}",
        "Date,Elm,Ash,,\n" + ROWS.replace(".", ","),
        "Date,Ash,Note\n2021-01,1.5,ok\n2021-02,2,5,ok\n",
    ],
)
def test_cells_that_were_pushed_aside_are_no_notes(read, text):
    with pytest.raises(ValueError, match="cells, but the header names"):
        read(text, columns="Ash")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Feb-21", "Fbe-21", "column 3: 'Fbe-21' is not a date"),
        (",4.5", "", "line 3 has 4 cells"),
        ("4.5", "4,5", "line 3 has 6 cells"),
        ("4.5", "x", "column 3, column 'Ash': 'x'"),
    ],
)
def test_faults_with_dates_across(read, old, new, message):
    text = "Name,Jan-21,Feb-21,Mar-21,Apr-21\nElm,1.5,-3.5,.5,1\nAsh,-2.5,4.5,1,1\n"
    with pytest.raises(ValueError, match=message):
        read(text.replace(old, new))


def test_several_tables_with_dates_across(read):
    text = (
        "Net\n,2021-01,2021-02\nElm,1.5,-2.5\n\nGross\n,2021-02,2021-03\nElm,2.5,-1.5\n"
    )
    assert read(text)["Elm"].tolist() == [0.015, -0.025]
    assert str(read(text, table="gross").index[0]) == "2021-02"


def test_a_row_of_prices_is_no_row_of_years(read):
    text = "Date,a,b,c\n2021-01,1999,2000,2001\nMean,1.5,2.5,3.5"
    with pytest.warns(DataWarning, match="without a date"):
        assert list(read(text, units="decimal")) == ["a", "b", "c"]


def grid():
    values = np.random.default_rng(0).normal(0, 3, 24).round(2)
    values[:2] = values[-3:] = np.nan
    months = pd.period_range("2020-01", periods=24, freq="M")
    frame = pd.DataFrame(
        values.reshape(2, 12), [2020, 2021], months.strftime("%b")[:12]
    )
    return frame, pd.Series(values / 100, months).dropna()


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.assign(Year=9.5)[::-1],
        lambda frame: frame.T,
        lambda frame: frame.rename(columns={"Mar": "Mär", "May": "Mai", "Dec": "Dez"}),
        lambda frame: frame.set_axis([f"M{n:02}" for n in range(1, 13)], axis=1),
    ],
)
def test_a_grid_is_one_series(read, change):
    frame, expected = grid()
    assert read(change(frame).to_csv())["return"].equals(expected)


def test_a_grid_of_several_funds(read):
    frame, expected = grid()
    result = read(
        pd.concat({"Elm": frame, "Ash": -frame}, names=["Fund", "Year"]).to_csv()
    )
    assert result["Elm"].equals(expected) and result["Ash"].equals(-expected)


def test_months_of_a_grid_can_be_read_by_year(read):
    assert len(read(grid()[0].to_csv(), columns="May")) == 2


def test_funds_that_start_like_months_make_no_grid(read):
    text = "Year,Marsh,Junk,Janus,Decile,Octo\n2020,-11.5,12.5,-13.5,14.5,15.5\n"
    assert read(text).shape == (1, 5)


def test_a_long_table_has_one_scale_and_one_frequency(read):
    text = "fund,date,ret\n" + LONG + "Bill,2021-01-31,0.01\nBill,2021-02-28,0.02\n"
    result = read(text, columns=["Bill", "Elm"])
    np.testing.assert_array_equal(result["Bill"], [0.0001, 0.0002, np.nan])
    assert result["Elm"].equals(EXPECTED["Elm"])


def test_long_prices(read):
    rows = "a,20210104,10\nb,20210104,4\nb,20210105,5\na,20210106,11\nb,20210106,4\n"
    result = read(f"id,date,close\n{rows}", units="prices")
    np.testing.assert_allclose(result, [[np.nan, 0.25], [0.1, -0.2]])


def test_faults_of_a_long_table(read):
    text = f"fund,date,ret\n{LONG}Elm,2021-01-31,9.5\n"
    with pytest.raises(
        ValueError, match=r"data\.csv.*Elm at 2021-01.*repeated='first'"
    ):
        read(text)
    assert read(text, repeated="first").equals(EXPECTED)
    assert read(text, repeated="last").iloc[0, 0] == 0.095
    with pytest.warns(DataWarning, match="different assets: 'Elm', 'ELM'"):
        read(text.replace("Elm,2021-01-31", "ELM,2021-01-31"))
    with pytest.raises(ValueError, match="line 8 has no 'fund'"):
        read(text.replace("Elm,2021-01-31", ",2021-01-31"), entity="fund")


@pytest.mark.parametrize(
    ("origin", "freq", "start"),
    [
        ("1899-12-30", "B", "2015-01-05"),
        ("1899-12-30", "MS", "2015-01-01"),
        ("1899-12-30", pd.offsets.BMonthEnd(), "2001-01-01"),
        ("1904-01-01", "B", "2015-01-05"),
    ],
)
def test_serial_dates_with_one_plausible_origin(read, origin, freq, start):
    days = pd.date_range(start, periods=30, freq=freq)
    frame = pd.DataFrame({"A": np.resize([1.5, -2.5], 30)}, days)
    serials = frame.set_axis((days - pd.Timestamp(origin)).days)
    assert read(serials.to_csv()).equals(read(frame.to_csv()))


def test_numbers_of_firms_are_no_serial_dates(write):
    text = "permno,date,ret\n" + LONG.replace("Elm", "10001").replace("Ash", "20011")
    assert list(read_returns(write(text))) == ["10001", "20011"]


@pytest.mark.parametrize("upper", [",ret,ret", ",ret,"])
def test_codes_are_names_where_no_other_row_tells(read, upper):
    result = read(f"{upper}\npermno,10001,10002\ndate,,\n{ROWS}")
    assert result.equals(EXPECTED.set_axis(["10001", "10002"], axis=1))


def test_averages_over_years_are_no_misdated_rows(read):
    text = "Year,A\n2019,11.5\n2020,-12.5\n\nAverage\n2019-2020,-0.5\n"
    with pytest.warns(DataWarning, match="left out: '2019-2020"):
        assert read(text)["A"].tolist() == [0.115, -0.125]


def test_blanks_do_not_move_values_between_aligned_columns(read):
    lines = ["   Date    Old    New    Mkt", "2020-01   1.25         -0.50"]
    spaced = ["Date     Small   Cap       Big   Cap", f"202001{1.25:15}{-1.5:15}"]
    assert list(read("\n".join(spaced))) == ["Small Cap", "Big Cap"]
    noted = ["Date      Small      Big      (in percent)", "2020-01   -1.25    -1.50"]
    assert read("\n".join(noted)).iloc[0].tolist() == [-0.0125, -0.015]
    with pytest.raises(ValueError, match="line 2 has 3 cells.*names 4.*write NA"):
        read("\n".join([*lines, "2020-02         -4.20   2.30"]))
