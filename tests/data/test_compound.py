import math

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing._messages import DataWarning
from sm_assetpricing.data.align import align
from sm_assetpricing.data.compound import compound


def daily(start="2021-01-04", end="2021-12-31", freq="B"):
    days = pd.date_range(start, end, freq=freq)
    values = np.random.default_rng(0).normal(0, 0.01, (len(days), 2))
    return pd.DataFrame(values, days, ["a", "b"])


@pytest.mark.parametrize("freq", ["W", "W-FRI", "M", "ME", "Q", "Y", "A-DEC"])
def test_against_a_loop(freq):
    frame = daily()
    result = compound(frame[::-1], freq)
    for period, value in result["b"].items():
        rows = frame["b"][period.start_time : period.end_time]
        assert value == pytest.approx(math.prod(1 + r for r in rows) - 1, rel=1e-10)
    assert result.attrs == {"n_incomplete": 0, "incomplete": []}


def test_months_compound_to_the_same_quarters_as_days():
    series = daily()["a"]
    pd.testing.assert_series_equal(
        compound(compound(series), "Q"), compound(series, "Q")
    )
    with pytest.warns(DataWarning, match="2021Q3, 2022Q3"):
        assert len(compound(compound(series), "Q-MAY")) == 3


def test_incomplete_ends_are_dropped_kept_or_raise():
    frame = daily("2021-01-05", "2021-04-29")
    with pytest.warns(DataWarning, match="part of 2021-01, 2021-04.*'keep'"):
        result = compound(frame)
    kept = compound(frame, incomplete="keep")
    assert result.equals(kept[1:3])
    assert kept.attrs["incomplete"] == ["2021-01", "2021-04"]
    assert kept["a"].iloc[0] == pytest.approx((1 + frame["a"][:"2021-01"]).prod() - 1)
    for options in ({"incomplete": "raise"}, {"freq": "Y"}):
        with pytest.raises(ValueError, match="only a part"):
            compound(frame, **options)


def test_the_days_that_trade_decide_what_is_complete():
    assert len(compound(daily("2023-01-03", "2023-04-28"))) == 4
    with pytest.warns(DataWarning, match="part of 2023-01, 2023-04"):
        compound(daily("2023-01-02", "2023-04-28", "D"))


def test_absent_rows_and_missing_returns_spoil_their_own_periods():
    frame = daily().drop(pd.bdate_range("2021-03-08", "2021-03-26"))
    frame.loc["2021-06-07", "a"] = frame.loc[:"2021-02-10", "b"] = np.nan
    for skipna, lost in ((False, [3, 6]), (True, [3])):
        with pytest.warns(DataWarning):
            result = compound(frame, skipna=skipna)
        months = result.index.month
        assert list(months[result["a"].isna()]) == lost
        assert list(months[result["b"].isna()]) == [1, 2, 3]


def test_a_late_start_at_the_edge_of_a_period_is_no_fault():
    frame = daily().astype("Float64")
    frame.loc[:"2021-02", "b"] = pd.NA
    assert compound(frame)["b"].isna().sum() == 2


@pytest.mark.parametrize("freq", ["B", "D", "MS"])
def test_a_period_with_no_rows_is_incomplete(freq):
    frame = daily("2020-01-01", "2020-12-31", freq)
    frame = frame[frame.index.quarter != 2]
    with pytest.raises(ValueError, match="part of 2020Q2"):
        compound(frame, "Q", incomplete="raise")
    with pytest.warns(DataWarning, match="part of 2020Q2"):
        result = compound(frame, "Q")
    assert result["a"].isna().tolist() == [False, True, False, False]
    kept = compound(frame, "Q", incomplete="keep")
    assert kept.equals(result.dropna())
    assert kept.attrs["incomplete"] == ["2020Q2"]


def test_a_month_that_one_column_lacks_is_incomplete():
    frame = daily()
    frame.loc["2021-03", "b"] = np.nan
    with pytest.raises(ValueError, match="in b cover only a part of 2021-03"):
        compound(frame, incomplete="raise")


def test_a_week_of_holidays_is_no_gap():
    frame = daily().drop(pd.bdate_range("2021-10-04", "2021-10-08"))
    assert len(compound(frame, "W", incomplete="raise")) == 51


@pytest.mark.parametrize("shift", [1, 0.999, 100])
def test_gross_returns_and_prices_warn(shift):
    with pytest.warns(DataWarning, match="subtract 1 from gross returns"):
        compound((daily() / 100).round(3) + shift)


@pytest.mark.parametrize(
    ("rows", "unit", "freq", "rate"),
    [
        ("D", "M", "M", 2e-3),
        ("D", "M", "M", 1e-5),
        ("B", "M", "Q", 2e-3),
        ("B", "M", "W", 2e-3),
        ("MS", "Y", "Y", 0.03),
    ],
)
def test_a_rate_that_is_repeated_on_every_row(rows, unit, freq, rate):
    dates = pd.date_range("2018-01-01", "2019-12-31", freq=rows)
    codes, periods = dates.to_period(unit).factorize()
    rates = rate * np.linspace(1, 1.5, len(periods))
    returns = pd.Series(rates[codes], dates)
    with pytest.warns(DataWarning, match="holds one value") as caught:
        compound(returns, freq, incomplete="keep")
    advice = str(caught[0].message).rpartition("instead: ")[2].removesuffix(".")
    once = eval(advice, {"align": align, "returns": returns})
    assert once.index.equals(periods)
    np.testing.assert_array_equal(once, rates)


def test_a_daily_rate_may_be_constant_within_each_month():
    days = pd.bdate_range("1981-01-01", "1981-12-31")
    result = compound(pd.Series(4e-4 + 1e-5 * days.month, days))
    assert result.iloc[0] == pytest.approx(1.00041**22 - 1)


def test_percent_warns():
    with pytest.warns(DataWarning, match="Divide percent by 100"):
        compound(daily() * 100)


@pytest.mark.parametrize(
    ("returns", "freq", "message"),
    [
        (daily(freq="W-FRI"), "M", "weekly.*more than one period"),
        (daily(freq="MS"), "W", "monthly.*more than one period"),
        (daily(), "2M", "Unknown freq"),
        (daily().assign(c="x"), "M", "no returns: c"),
        (daily().reset_index(drop=True), "M", "Cannot read periods"),
    ],
)
def test_errors(returns, freq, message):
    with pytest.raises(ValueError, match=message):
        compound(returns, freq)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames_with_a_column_of_dates(library):
    module = pytest.importorskip(library)
    frame = daily().rename_axis("date")
    make = module.table if library == "pyarrow" else module.DataFrame
    other = make({name: each.to_numpy() for name, each in frame.reset_index().items()})
    assert compound(other).equals(compound(frame))
    assert align(other)[0].equals(align(frame)[0])


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("B", "MS", "daily.*monthly.*Compound the finer"),
        ("MS", "QS", "monthly.*quarterly.*Compound the finer"),
        ("B", "12MS", "daily.*annual"),
        ("W-FRI", "MS", "Start from daily"),
        ("W-WED", "W-FRI", "weeks end on different days"),
        ("QS", "QS-FEB", "end in different months"),
    ],
)
def test_the_call_that_align_suggests_works(first, second, cause):
    frames = [daily("2021-01-01", "2023-12-31", freq) for freq in (first, second)]
    with pytest.raises(ValueError, match=cause) as caught:
        align(*frames)
    names = {"compound": compound, "finer": frames[0], "daily": daily(end="2023-12-31")}
    fixed = eval(str(caught.value).rpartition(": ")[2].removesuffix("."), names)
    assert any(fixed.index.freq == align(each)[0].index.freq for each in frames)


def test_weeks_that_end_at_the_weekend_are_the_same_weeks():
    ours, theirs = align(compound(daily(), "W-FRI"), daily(freq="W-FRI"))
    assert len(ours) == len(theirs) == 52
