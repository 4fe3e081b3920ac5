import numpy as np
import pandas as pd
import pytest
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

from sm_assetpricing import MarketModel
from sm_assetpricing.data.dates.frequency import periods_per_year
from tests.helpers.support import INDUSTRIES

STEPS = [
    (offsets.Day(), 365),
    (offsets.BDay(), 252),
    (offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()), 252),
    (offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"), 252),
    (offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"), 302),
    (offsets.Week(weekday=4), 52),
    (offsets.Week(2, weekday=2), 26),
    (offsets.Week(4, weekday=2), 13),
    (offsets.SemiMonthEnd(), 24),
    (offsets.MonthBegin(), 12),
    (offsets.BMonthEnd(), 12),
    (offsets.LastWeekOfMonth(weekday=4), 12),
    (offsets.MonthEnd(3), 4),
    (offsets.BQuarterEnd(), 4),
    (offsets.MonthEnd(6), 2),
    (offsets.YearEnd(), 1),
    (offsets.Hour(), None),
    (offsets.BDay(2), None),
]


@pytest.mark.parametrize(("step", "expected"), STEPS, ids=str)
def test_dates(step, expected):
    dates = pd.date_range("1990-01-01", periods=240, freq=step)
    for index in (dates, dates[::-1], dates.tz_localize("Asia/Tokyo"), dates[:30]):
        assert periods_per_year(index) == expected
    assert periods_per_year(dates.delete(slice(20, 48))) == expected


@pytest.mark.parametrize(
    ("freq", "expected"),
    {"D": 365, "7D": 52, "W": 52, "2W": 26, "M": 12, "3M": 4, "2Q": 2, "Y": 1}.items(),
)
def test_periods(freq, expected, rng):
    periods = pd.period_range("1990", periods=200, freq=freq)
    assert periods_per_year(periods) == expected
    assert periods_per_year(periods[rng.random(200) > 0.03]) == expected


def test_labels_finer_than_the_step():
    months = pd.period_range("1990-03", periods=120, freq="M")
    assert periods_per_year(months[::3]) == 4
    assert periods_per_year((months.year * 100 + months.month)[::3]) == 4
    days = pd.bdate_range("1990", periods=500)
    assert periods_per_year(days.to_period("D")) == 252
    assert periods_per_year(days[::5].to_period("D")) == 52
    assert periods_per_year(days.strftime("%Y-%m-%d")) == 252


def test_holidays_that_favour_one_day_of_the_week():
    days = pd.bdate_range("2001-01-01", periods=310).delete(range(5, 305, 30))
    assert periods_per_year(days) == 252


def test_an_index_that_does_not_tell(rng):
    erratic = pd.Timestamp("1990") + pd.to_timedelta(
        np.cumsum(rng.integers(1, 60, 100)), "D"
    )
    hours = pd.period_range("1990", periods=99, freq="h")
    days = pd.bdate_range("2020-01-06", periods=4)
    for index in (None, pd.RangeIndex(50), pd.Index([*"abc"]), erratic, hours, days):
        assert periods_per_year(index) is None


def test_quarters_written_as_three_months_give_no_warning(data):
    data = data["1975":"1984"]
    quarters = (1 + data).groupby(data.index.asfreq("Q")).prod() - 1
    quarters.index = pd.period_range("1975-01", periods=40, freq="3M")
    model = MarketModel(quarters[INDUSTRIES], quarters["MktRF"], risk_free=quarters.RF)
    assert model.fit().nobs == 40


@pytest.mark.parametrize("count", [2, 3, 5])
def test_months_that_end_on_several_dates_are_not_days(count):
    months = pd.date_range("2000-01-01", periods=90, freq="MS")
    dates = [each + pd.Timedelta(days=22 + n) for each in months for n in range(count)]
    assert periods_per_year(pd.DatetimeIndex(dates)) is None


def test_the_days_of_one_month_a_year_are_days():
    days = pd.bdate_range("2000", "2010")
    assert periods_per_year(days[days.month == 3]) == 252
