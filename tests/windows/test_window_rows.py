import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing import DataWarning, MarketModel, TangencyRegression, TwoPassModel
from tests.helpers import support

pytestmark = pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
MONTHS = pd.period_range("2000-03", periods=100, freq="M")
DAYS = pd.bdate_range("2015-01-02", "2018-12-28")


def model_on(index, n_assets=2):
    values = support.simulate(np.random.default_rng(0), len(index), n_assets, 1)
    return MarketModel(
        *(
            pd.DataFrame(each, index).add_prefix(name)
            for each, name in zip(values, "af", strict=True)
        )
    )


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.to_timestamp(),
        MONTHS.to_timestamp(how="end").tz_localize("Asia/Tokyo"),
        MONTHS.asfreq("D"),
        MONTHS.astype(str),
        MONTHS.strftime("%Y%m").astype(int),
        MONTHS[::-1],
    ],
)
def test_calendar_lengths_are_counts_when_no_month_is_absent(index):
    model = model_on(index)
    for dated, counted in [
        (("2Y", None), (24, None)),
        (("18M", "Q"), (18, 3)),
        (("5y", 1), (60, 1)),
        ((20, "1Y"), (20, 12)),
    ]:
        table = model.fit_windows(*dated).test_efficiency()
        assert table.equals(model.fit_windows(*counted).test_efficiency())
        assert (table["note"] == "").all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sets(st.integers(1, 98), max_size=30), st.integers(20, 50), st.integers(1, 60)
)
def test_calendar_windows_hold_the_months_that_a_loop_finds(absent, length, step):
    present = [month for month in range(100) if month not in absent]
    by_end = {}
    for first in range(0, 101 - length, step):
        if rows := [month for month in present if first <= month < first + length]:
            by_end.setdefault(MONTHS[rows[-1]], len(rows))
    windows = model_on(MONTHS[present]).fit_windows(f"{length}M", f"{step}M")
    assert windows.nobs.to_dict() == by_end
    assert windows._windows.rows.absent.tolist() == (length - windows.nobs).tolist()


def test_daily_and_weekly_data_fall_into_calendar_years():
    for index in (DAYS, DAYS[::5]):
        windows = model_on(index).fit_windows("1Y")
        table = windows.test_efficiency()
        assert table["nobs"].tolist() == np.bincount(index.year - 2015).tolist()
        assert (table["note"] == "").all()
        assert not len(windows.remainder)
        for position, year in enumerate(windows):
            assert set(year.resid.index.year) == {2015 + position}
            assert table["pvalue"][position] == pytest.approx(
                year.test_efficiency().pvalue
            )
            assert windows.alpha.iloc[position].tolist() == pytest.approx(
                year.alpha.tolist()
            )
    assert len(model_on(DAYS[:-10]).fit_windows("1Y")) == 3
    assert model_on(DAYS[1:]).fit_windows("4W").nobs.eq(20).all()
    rolling = model_on(DAYS).fit_windows("1Y", 1).nobs
    assert rolling.index.is_unique
    assert rolling.between(260, 262).all()


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        DAYS[:100],
        pd.date_range("2001-01-05", periods=100, freq="7D"),
        pd.period_range("1990Q1", periods=100, freq="Q"),
        pd.period_range("1990-01", periods=100, freq="3M"),
    ],
)
def test_a_window_counts_the_absent_periods_that_it_spans(index):
    windows = model_on(index.delete(range(40, 47))).fit_windows(30)
    for table in (windows.test_efficiency(), windows.gmm_test(), windows.bounds()):
        assert table["note"].tolist() == ["", "Spans 7 absent periods.", ""]


def test_a_dropped_row_is_absent_even_without_dates(rng):
    returns, factors = support.simulate(rng, 61, 2, 1)
    returns[45, 0] = np.nan
    table = MarketModel(returns, factors, missing="drop").fit_windows(30).bounds()
    assert table["note"].tolist() == ["", "Spans 1 absent period."]


def test_a_window_that_a_gap_leaves_too_short_does_not_lose_the_others():
    windows = model_on(MONTHS.delete(range(26, 45)), 8).fit_windows("2Y")
    windows = pickle.loads(pickle.dumps(windows))
    assert repr(windows) == "<WindowResults: 4 windows of 2Y, 4 periods left over>"
    for table in (windows.test_efficiency(), windows.gmm_test()):
        assert table["pvalue"].isna().tolist() == [False, True, False, False]
        assert table["note"][1].startswith("Spans 19 absent periods. Too few periods")
    assert windows.beta.notna().all(axis=None)
    with pytest.raises(ValueError, match="Unknown method 'walt'"):
        windows.gmm_test("walt")


@pytest.mark.parametrize(
    ("index", "window", "message"),
    [
        (pd.RangeIndex(100), "5Y", "needs dates"),
        (MONTHS, "5 years", "such as '5Y'"),
        (MONTHS, "0Y", "such as '5Y'"),
        (MONTHS, "365D", "not a whole number of the sample's periods"),
        (MONTHS[::3].asfreq("Q"), "20M", "last 3 month"),
        (MONTHS, "9Y", "longer than the sample"),
        (MONTHS, 10**30, "longer than the sample"),
        (MONTHS, "2M", "window='2M' is too short"),
    ],
)
def test_lengths_that_cannot_work(index, window, message):
    with pytest.raises(ValueError, match=message):
        model_on(index).fit_windows(window)


@pytest.mark.parametrize("kind", [MarketModel, TwoPassModel, TangencyRegression])
def test_rows_that_reach_across_absent_periods_give_a_warning(kind):
    values = support.simulate(np.random.default_rng(0), 100, 4, 1)
    returns, factors = (
        each.iloc[np.r_[:40, 70:100]] for each in support.as_frames(*values)
    )
    model = kind(returns) if kind is TangencyRegression else kind(returns, factors)
    with pytest.warns(DataWarning, match="29 of the 41 windows.*up to 60 periods"):
        windows = model.fit_windows(30, step=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pickle.loads(pickle.dumps(windows))
        model.fit_windows(10)
        model.fit_windows("30M")


def test_the_advice_on_a_gap_gives_the_last_five_years(rng):
    months = pd.period_range("2000-01", "2016-12", freq="M")
    months = months[(months.year < 2005) | (months.year > 2014)]
    market = pd.Series(rng.normal(0.005, 0.04, 84), months, name="market")
    stock = market * np.where(months.year < 2010, 1.5, 0.5) + rng.normal(0, 1e-3, 84)
    model = MarketModel(stock.to_frame("stock"), market)
    with pytest.warns(DataWarning) as caught:
        assert model.fit_windows(60, step=1).beta.iloc[-1, 0] > 0.9
    advised = re.search(r"fit_windows\('(.*)', '(.*)'\)", str(caught[0].message))
    beta = model.fit_windows(*advised.groups()).beta.iloc[-1, 0]
    assert beta == pytest.approx(0.5, abs=0.02)


def test_holidays_of_a_week_are_no_gap_but_a_month_is():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model_on(DAYS.delete(range(100, 105))).fit_windows(60, step=1)
    with pytest.warns(DataWarning, match="reach across absent periods"):
        model_on(DAYS.delete(range(100, 121))).fit_windows(60, step=1)
