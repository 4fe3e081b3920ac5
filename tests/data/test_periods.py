import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing.data.dates.periods import parse_dates, to_periods
from sm_assetpricing.data.dates.spellings import looks_like_date, spell_out


def spelled(*labels):
    return [str(period) for period in to_periods(pd.Index(labels))]


@pytest.mark.parametrize(
    "labels",
    [
        (201912, 202001),
        (201912.0, 202001.0),
        (20191231, 20200131),
        ("2019-12", "2020-01"),
        ("2019m12", "2020M1"),
        ("2019:12", "2020:01"),
        (2019.12, 2020.01),
        ("12/2019", "1/2020"),
        ("Dec 2019", "January 2020"),
        ("Dec-19", "Jan-20"),
        ("2019-Dec", "2020-Jan"),
        ("12/31/19", "1/31/20"),
        ("31.12.2019", "31.01.2020"),
        ("31DEC2019", "31JAN2020"),
        ("Dec 31, 2019", "Jan 31st, 2020"),
        ("2019/12/1", "2020/1/2"),
        ("2019年12月", "2020年1月"),
        ("2019-12-31T23:00:00-05:00", "2020-01-31 00:00:00Z"),
        (datetime.date(2019, 12, 31), datetime.date(2020, 1, 31)),
    ],
)
def test_spellings_of_months(labels):
    assert spelled(*labels) == ["2019-12", "2020-01"]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ((1999, 2000), ["1999", "2000"]),
        (("1999Q4", "Q1 2000"), ["1999Q4", "2000Q1"]),
        ((199912, 200003, 200006), ["1999Q4", "2000Q1", "2000Q2"]),
        (("1999-10-01", "2000-01-01"), ["1999Q4", "2000Q1"]),
        ((1871.09, 1871.1, 1871.11), ["1871-09", "1871-10", "1871-11"]),
        ((20200103, 20200106, 20200107), ["2020-01-03", "2020-01-06", "2020-01-07"]),
        ((202003, 202001, 202001, 202002), ["2020-03", *["2020-01"] * 2, "2020-02"]),
    ],
)
def test_frequency_and_order(labels, expected):
    assert spelled(*labels) == expected


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(2030, 1, 1)),
    st.sampled_from(["D", "W", "M", "Q", "Y"]),
    st.sampled_from(["start", "end"]),
    st.integers(2, 30),
)
def test_periods_come_back_from_their_first_or_last_day(start, freq, how, length):
    periods = pd.period_range(start, periods=length, freq=freq)
    stamps = periods.to_timestamp(how=how)
    assert to_periods(stamps).equals(periods)
    assert to_periods(stamps.strftime("%d %b %Y")).equals(periods)


def test_a_time_zone_counts_by_the_local_day():
    stamps = pd.date_range("2020-01-01", periods=3, freq="MS", tz="Asia/Tokyo")
    assert list(to_periods(stamps).month) == [1, 2, 3]


def test_fiscal_years_and_midweek_weeks_keep_their_own_ends():
    years = to_periods(pd.to_datetime(["2019-06-30", "2020-06-30"]))
    weeks = to_periods(pd.to_datetime(["2020-01-08", "2020-01-15"]))
    assert years[0].start_time == pd.Timestamp("2018-07-01")
    assert weeks[0].start_time == pd.Timestamp("2020-01-02")


@pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype).*")
def test_business_day_periods_become_days():
    periods = pd.period_range("2020-01-03", periods=2, freq="B")
    assert list(to_periods(periods)) == [
        pd.Period("2020-01-03"),
        pd.Period("2020-01-06"),
    ]


def test_two_digit_years_can_span_more_than_a_century():
    months = pd.period_range("1920-01", "2024-12", freq="M")
    assert to_periods(months.strftime("%b-%y")).equals(months)


def test_only_one_order_of_day_and_month_is_regular():
    months = pd.period_range("2019-01", periods=14, freq="M")
    assert to_periods(months.strftime("01/%m/%Y")).equals(months)
    assert to_periods(months.strftime("%m/01/%Y")).equals(months)


def test_dayfirst_does_not_touch_dates_that_start_with_the_year():
    assert str(parse_dates(["2020-01-02"], dayfirst=True).days[0]) == "2020-01-02"


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.RangeIndex(5), "'0' is not a date"),
        (pd.Index(["a", "b"]), "'a' is not a date"),
        (pd.Index([202012, 202013]), "'202013' is not a date"),
        (pd.Index(["2021-02-28", "2021-02-29"]), "'2021-02-29' is not a date"),
        (pd.Index([202001, 202002, 2020]), "'2020' names a year"),
        (pd.Index(["01/02/2020", "01/03/2020"]), "day first"),
        (pd.to_datetime(["2020-01-01", None]), "row 1 has no date"),
        (pd.date_range("2020-01-01", periods=5, freq="14D"), "14 days apart"),
        (pd.date_range("2020-01-01", periods=5, freq="6MS"), "6 months apart"),
        (pd.MultiIndex.from_tuples([(2020, 1)]), "several levels"),
        (pd.Index([]), "no rows"),
    ],
)
def test_labels_that_are_not_periods(index, message):
    with pytest.raises(ValueError, match=message):
        to_periods(index)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.sampled_from(["20200131", "2020-01-31 23:00Z", "01/31/20", "2020.01", "2020"]),
    st.lists(st.tuples(st.integers(0, 9), st.sampled_from("01259-x/")), max_size=6),
)
def test_labels_read_together_are_read_as_each_alone(model, typos):
    labels = [model[:at] + typed + model[at + 1 :] for at, typed in typos]
    together = spell_out([*labels, *[model] * 7])
    for label, record in zip(labels, together, strict=False):
        assert record == spell_out([label, "", ""])[0]
        assert record["is_date"] == looks_like_date(label)


def test_weeks_as_pandas_writes_them():
    weeks = pd.period_range("2020-01-01", periods=3, freq="W-WED")
    assert to_periods(weeks.astype(str)).equals(weeks)
