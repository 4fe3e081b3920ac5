import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sm_assetpricing.data.dates.calendar import timeline
from sm_assetpricing.data.long import asset_keys, time_warnings

MONTHS = pd.period_range("2001-01", periods=40, freq="M")
ENDS = MONTHS.to_timestamp(how="end").normalize()
KEPT = np.delete(np.arange(40), [5, 20, 21, 22])
CALENDARS = {
    "periods": MONTHS,
    "month-ends": ENDS,
    "daily periods": MONTHS.asfreq("D"),
    "last trading days": ENDS - pd.offsets.BDay(),
    "zoned": ENDS.tz_localize("Asia/Tokyo"),
    "names": ENDS.strftime("%b %Y"),
    "day first": ENDS.strftime("%d/%m/%Y"),
    "yyyymm": ENDS.year * 100 + ENDS.month,
    "years": np.arange(1980, 2020),
    "early years": np.arange(1650, 1690),
    "early periods": pd.period_range("1500", periods=40, freq="Y"),
    "counter": np.arange(40),
    "counter as text": np.arange(40).astype(str),
    "decimal years": 2001 + np.arange(40) / 12,
    "weeks": pd.date_range("2001-01-03", periods=40, freq="7D"),
    "fortnights": pd.date_range("2001-01-03", periods=40, freq="14D").astype(str),
    "four weeks": pd.date_range("2001-01-03", periods=40, freq="28D"),
    "quarters by month": pd.period_range("2001-03", periods=120, freq="M")[::3],
    "half-years": pd.date_range("2001-01-01", periods=40, freq="6MS"),
    "ordered": pd.Categorical.from_codes(range(40), [f"t{n}" for n in range(40)], True),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_positions_count_absent_periods_in_any_spelling(name):
    rows = np.random.default_rng(0).permutation(np.repeat(KEPT, 2))
    line = timeline(pd.Series(CALENDARS[name][rows]))
    assert_array_equal(line.positions()[line.codes], rows)
    assert line.split_periods() == []


def test_days_skip_weekends_and_holidays_but_not_an_absent_month():
    days = pd.bdate_range("2020-01-01", "2020-04-30").drop("2020-01-20")
    steps = np.diff(timeline(pd.Series(days[days.month != 3])).positions())
    assert np.sort(steps)[-2:].tolist() == [1, 23]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({"year": [2002, 2001], "month": [1, 12]}, ["2001-12", "2002-01"]),
        ({"mm": [1.0, 12.0], "yyyy": [2002.0, 2001.0]}, ["2001-12", "2002-01"]),
        ({"year": [2002, 2001], "month": ["Jan", "Dec"]}, ["2001-12", "2002-01"]),
        ({"year": [2002, 2001], "qtr": [1, 4]}, ["2001Q4", "2002Q1"]),
        ({"year": [2002], "day": [3], "month": [1]}, ["2002-01-03"]),
        ({"year": [2021], "week": [1]}, ["2021-01-04/2021-01-10"]),
    ],
)
def test_a_year_with_its_parts(parts, expected):
    assert timeline(pd.DataFrame(parts)).labels.astype(str).tolist() == expected


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (pd.DataFrame({"year": [2001], "month": [13]}), "'2001-13' is not a date"),
        (pd.DataFrame({"year": [2001], "part": [2]}), "neither 'month' nor"),
        (pd.DataFrame({"a": [1], "month": [2]}), "four-digit years"),
        (pd.Series(["early", "late"]), "do not tell their order"),
        (pd.Series([112000, 122000, 12001, 22001, 12000, 22000]), "their order"),
        (pd.Series(["9911", "9912", "0001", "0002"]), "their order"),
        (pd.Series(["20008", "20009", "200010", "200011"]), "their order"),
        (pd.Series([9811, 9812, 9901, 9902]), "not evenly spaced.*9812, 9901"),
        (pd.Series([0, 10, 20, 35, 45]), "not evenly spaced.*20, 35"),
    ],
)
def test_times_without_a_calendar(times, message):
    with pytest.raises(ValueError, match=message):
        timeline(times).positions()


def panel():
    table = pd.DataFrame({"date": ENDS.repeat(9), "permno": np.tile(range(9), 40)})
    return table.assign(year=table["date"].dt.year, month=table["date"].dt.month)


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.integers(-3, 13))
def test_the_lag_is_a_merge_on_the_month(seed, lag):
    table = panel().sample(frac=0.7, random_state=np.random.default_rng(seed))
    keys = list(zip(table["permno"], 12 * table["year"] + table["month"], strict=True))
    rows = {key: row for row, key in enumerate(keys)}
    found = timeline(table["date"]).lagged_rows(asset_keys(table, ["permno"]), lag)
    assert found.tolist() == [rows.get((stock, n - lag), -1) for stock, n in keys]


def test_a_lag_needs_one_row_for_each_asset_and_period():
    table = panel()
    with pytest.raises(ValueError, match="252 rows repeat.*permno 0 at 1"):
        timeline(table["month"]).lagged_rows(asset_keys(table, ["permno"]), 1)


@pytest.mark.parametrize(
    ("time", "columns", "reason"),
    [
        ("month", ["date", "permno"], "several values of 'date'"),
        ("month", ["year", "permno"], "several values of 'year'"),
        ("month", [], "within the year"),
        ("year", ["month", "permno"], "one permno has several values of 'month'"),
        ("permno", [], "name the assets"),
        ("year", ["date", "permno"], "one permno has several values of 'date'"),
    ],
)
def test_a_time_that_is_not_the_period(time, columns, reason):
    table = panel()
    (message,) = time_warnings(timeline(table[time]), table[columns])
    assert reason in message


def test_time_and_entity_swapped():
    table = panel().rename(columns={"permno": "code"})
    dates = asset_keys(table, ["date"])
    (message,) = time_warnings(timeline(table["code"]), table, dates)
    assert "swapped" in message


def test_fiscal_year_ends_are_reported_and_fiscal_years_are_not():
    table = panel().query("month == permno % 3 * 4 + 1")
    (message,) = time_warnings(timeline(table["date"]), table)
    assert "one row a year" in message and "to_period('Y')" in message
    assert time_warnings(timeline(table["year"]), table) == []


def test_right_times_give_no_warning():
    table = panel().assign(listed=lambda t: ENDS[t["permno"]], t=np.arange(360) // 9)
    for time in (["date"], ["t"], ["year", "month"]):
        assert time_warnings(timeline(table[time]), table) == []
    first = table[table["year"] == 2001]
    assert time_warnings(timeline(first["month"]), first) == []
