"""Prices, codes and yearly rates that are easily misread in silence."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sm_assetpricing._messages import DataWarning

MONTHS = pd.period_range("2020-01", periods=14, freq="M")
RETURNS = pd.Series(
    np.random.default_rng(0).normal(0, 0.04, 14).round(4), MONTHS, name="A"
)
RATES = pd.Series(np.linspace(3, 4.3, 14), MONTHS)


@settings(
    derandomize=True,
    max_examples=20,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.sets(st.integers(1, 28), max_size=10))
def test_empty_days_are_as_absent_days(read, closed):
    days = pd.bdate_range("2020-03-02", periods=30)
    prices = pd.DataFrame({"a": np.arange(30.0) % 7 + 50, "b": 9.0}, days)
    prices.iloc[list(closed), 0] = np.nan
    absent = read(prices[["a"]].dropna().to_csv(), units="prices")
    assert read(prices.to_csv(), units="prices", columns="a").equals(absent)
    both = read(prices.to_csv(), units="prices")
    assert len(both) == 29
    assert (1 + both["a"]).prod() == pytest.approx(51 / 50)
    assert ("n_bridged" in both.attrs) == bool(closed)


def test_a_long_suspension_is_not_bridged(read):
    prices = pd.Series(10.0, pd.bdate_range("2020-03-02", periods=30))
    prices.iloc[3:25] = np.nan
    with pytest.warns(DataWarning, match="line 27: .* in no return: 0 before 2020-04"):
        assert read(prices.to_csv(), units="prices").isna().sum().item() == 23


@pytest.mark.parametrize("repeated", ["raise", "last"])
def test_empty_rows_never_replace_a_price(read, samples, repeated):
    text = (samples / "empty_dividend_rows.csv").read_text()
    assert read(text, units="prices", repeated=repeated).notna().sum().item() == 4


def test_a_jump_that_lasts_is_reported_and_kept(read):
    with pytest.warns(DataWarning, match="line 3: prices jump.*P in 2020-02"):
        result = read("d,P\n202001,400\n202002,4\n202003,5\n", units="prices")
    assert result["P"].tolist() == [-0.99, 0.25]


def with_cell(factor, cell, count=1):
    cells = (RETURNS * factor).round(4).astype(object)
    cells.iloc[:count] = cell
    return cells.to_csv()


@pytest.mark.parametrize(
    ("factor", "code"),
    [(1, code) for code in (-44, -55, -66, -77, -88, -99, "B", ".z", -0.9999)]
    + [(100, code) for code in (-99, -6600, -9900, "C")],
)
def test_codes_are_missing_even_where_they_are_the_most(read, factor, code):
    for units in ("auto", "decimal" if factor == 1 else "percent"):
        result = read(with_cell(factor, code, count=8), units=units)["A"]
        np.testing.assert_allclose(result, [np.nan] * 8 + list(RETURNS[8:]))


def test_a_code_that_can_be_a_loss_in_percent_is_reported(read):
    with pytest.warns(DataWarning, match="line 2, column 'A'.*CRSP"):
        assert np.isnan(read(with_cell(100, -66)).iloc[0, 0])
    assert read(with_cell(100, "-66%"), units="percent").iloc[0, 0] == -0.66


@pytest.mark.parametrize(
    ("factor", "loss"), [(1, -0.99), (1, -0.9995), (100, -55), (100, -66.01)]
)
def test_real_losses_stay(read, factor, loss):
    assert read(with_cell(factor, loss)).iloc[0, 0] == loss / factor


@pytest.mark.parametrize("units", ["auto", "percent"])
@pytest.mark.parametrize("cell", [-0.9999, "-0.9999%"])
def test_the_code_of_decimals_is_an_ordinary_return_in_percent(read, units, cell):
    text = with_cell(100, cell, count=2)
    if cell == "-0.9999%":
        text = re.sub(r"(\d)\n", r"\1%\n", text)
    np.testing.assert_allclose(
        read(text, units=units)["A"], [-0.009999] * 2 + list(RETURNS[2:])
    )


def test_other_numbers_are_no_codes(read):
    text = "d,Flow,Class\n202001,-66,A\n202002,250,B\n202003,-99,A\n"
    with pytest.warns(DataWarning, match="left out: Class"):
        assert read(text, units="decimal")["Flow"].tolist() == [-66, 250, -99]


@pytest.mark.parametrize(
    ("freq", "count"), [("B", 252), ("D", 365), ("W-FRI", 52), ("MS", 12), ("QS", 4)]
)
def test_annual_percent(read, freq, count):
    text = RATES.set_axis(pd.date_range("2020-01-01", periods=14, freq=freq)).to_csv()
    result = read(text, units="annual percent")
    np.testing.assert_allclose(result["0"], RATES / 100 / count)
    assert result.attrs["units"] == "annual percent"
    assert result.attrs["conversion"].endswith(f"divided by {count}")


@pytest.mark.parametrize(
    "header",
    [
        "Date,Bill (% per annum)\n",
        "Date,bill_pct_pa\n",
        "Date,Bill (percent a year)\n",
        "Date,Bill\n,% p.a.\n",
        "Bill rates, in percent per year\nDate,Bill\n",
        "Unit:,Percent:_Per_Year\nMultiplier:,1\nTime Period,BILL_N.M\n",
    ],
)
def test_a_header_that_says_yearly(read, header):
    text = header + RATES.to_csv(header=False)
    result = read(text)
    np.testing.assert_allclose(result.iloc[:, 0], RATES / 1200)
    assert result.attrs["units"] == "annual percent"
    np.testing.assert_allclose(read(text, units="percent").iloc[:, 0], RATES / 100)


@pytest.mark.parametrize("name", ["Annualized vol (%)", "Spa (%)", "Pay %"])
def test_names_that_only_seem_to_say_yearly(read, name):
    assert read(RATES.rename(name).to_csv()).iloc[0, 0] == 0.03


def test_a_stated_unit_spares_only_plain_levels(read):
    frame = pd.DataFrame({"A": RETURNS * 100, "Up": RATES * 20, "Index": RATES * 30})
    with pytest.warns(DataWarning, match="not scaled: Index"):
        result = read("Returns in percent\n" + frame.to_csv())
    assert result.iloc[0, 1:].tolist() == [0.6, 90]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("ELM,,ASH,\nDate,PX_LAST,Date,PX_LAST", "ASH PX_LAST"),
        (",ELM,,ASH", ["ELM", "ASH"]),
        ("Date ELM,ELM,Date ASH,ASH", "ASH"),
    ],
)
def test_securities_side_by_side_do_not_share_dates_in_silence(read, header, columns):
    rows = [f"1/{day}/2020,{day},1/{day + 1}/2020,{2 * day}" for day in (13, 14, 15)]
    text = "\n".join([header, *rows])
    with pytest.warns(DataWarning) as caught:
        read(text, units="prices", columns=columns)
    (message,) = (str(each.message) for each in caught)
    assert "column 3 has other dates" in message
    if "Date ASH" in header:  # columns of dates with names of their own can be chosen
        assert "time='Date ASH'" in message
        result = read(text, units="prices", columns=columns, time="Date ASH")
        assert str(result.index[0]) == "2020-01-15"
    with pytest.raises(ValueError, match="column 3"):
        read(text, units="prices")


def test_a_second_date_beside_the_first_is_no_second_table(read):
    text = "Date,Settled,A\n2020-01-31,2020-02-04,0.01\n2020-02-28,2020-03-03,-0.02\n"
    assert read(text, columns="A")["A"].tolist() == [0.01, -0.02]


def test_volumes_that_look_like_dates_are_no_second_table(read):
    text = "Date,A,Volume,B\n2020-01-31,1,20140312,2\n2020-02-28,2,19994500,3\n"
    assert read(text, units="prices", columns="B")["B"].tolist() == [0.5]


def test_a_grid_of_fiscal_years_raises(read):
    months = "Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun"
    with pytest.raises(ValueError, match="fiscal years"):
        read(f"Year,{months}\n2020{',1.5%' * 12}\n2021{',-2.5%' * 12}\n")


@pytest.mark.parametrize(("scale", "code"), [(1, -0.99), (1, -0.66), (100, -99.9)])
def test_the_same_ruin_twice_in_a_row_may_be_a_code(read, scale, code):
    returns = scale * RETURNS
    returns.iloc[3:5] = code
    with pytest.warns(DataWarning, match="line 5, .* twice in a row"):
        read(returns.to_csv())
    assert read(returns.to_csv(), na_values=code)["A"].isna().sum() == 2


@pytest.mark.parametrize(("usual", "odd"), [(100, 1), (1, 100)])
def test_series_of_a_long_table_in_other_units_are_named(read, usual, odd):
    wide = pd.DataFrame(dict.fromkeys("ABCD", usual * RETURNS))
    long = wide.assign(E=odd * RETURNS.clip(-0.04)).melt(ignore_index=False)
    with pytest.warns(DataWarning) as caught:
        read(long.to_csv())
    assert "other units: E" in str(caught[-1].message)


def test_a_bill_rate_that_only_the_notes_name_gives_a_warning(read):
    text = "Series ID: TB3MS\nUnits: Percent\n\n" + RATES.rename("VALUE").to_csv()
    with pytest.warns(DataWarning, match="units='annual percent'"):
        read(text)
