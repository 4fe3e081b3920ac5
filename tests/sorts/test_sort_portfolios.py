"""The arithmetic of a sort."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sm_assetpricing import sort_portfolios
from tests.helpers.literal_sorts import KEYS, literal_sort, rough_panel

pytestmark = pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
PANEL = rough_panel(0)
SIGNALS = [
    {"by": ["x"], "groups": [4]},
    {"by": ["tied"], "groups": [[0.3, 0.7]], "ties": "high"},
    {"by": ["me", "tied"], "groups": [2, [0.3, 0.7]]},
    {"by": ["tied", "x"], "groups": [3, 2], "dependent": True},
]
TIMINGS = [{}, {"rebalance_month": 6}, {"hold": 3}, {"hold": 4, "skip": 1}]
OPTIONS = st.builds(
    lambda *parts: {key: value for part in parts for key, value in part.items()},
    st.sampled_from(SIGNALS),
    st.sampled_from(TIMINGS),
    st.fixed_dictionaries(
        {
            "weights": st.sampled_from([None, "me"]),
            "breakpoints": st.sampled_from([None, "nyse"]),
            "screen": st.sampled_from([None, "liquid"]),
            "missing_return": st.sampled_from([None, 0, -0.3]),
            "min_stocks": st.sampled_from([1, 3]),
        }
    ),
)


def sort(panel=PANEL, **options):
    return sort_portfolios(panel, **KEYS | {"by": "x", "groups": 3} | options)


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), OPTIONS)
# A stock without a return leaves a thin portfolio, whose NaN must not follow it.
@example(144, SIGNALS[2] | {"min_stocks": 3})
def test_against_the_literal_version(seed, options):
    panel = rough_panel(seed, 24, 22)
    found = sort(panel, **options)
    for name, expected in literal_sort(panel, **options).items():
        ours = getattr(found, name)
        assert_allclose(ours, expected[-len(ours) :], atol=1e-14, err_msg=name)
        assert name != "returns" or np.isnan(expected[: -len(ours)]).all()


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs the reference values")
def test_the_reference_values():
    panel = pd.read_csv(REFERENCE / "sorts-panel.csv")
    for case in json.loads((REFERENCE / "sorts.json").read_text())["cases"]:
        returns = sort(panel, **case["options"]).returns
        assert returns.index[0] == case["first"]
        assert returns.count().tolist() == case["n_periods"]
        assert_allclose(returns.mean(), case["mean"], atol=1e-15)
        assert_allclose(returns.iloc[-1], case["last"], atol=1e-15)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.integers(9, 28), OPTIONS, st.booleans())
def test_data_from_t_on_never_change_the_holdings_for_t(seed, t, options, stale):
    options = options | ({"publication_lag": 1, "max_age": 3} if stale else {})
    future = rough_panel(seed, 40).query("month >= @t")
    panels = [PANEL, pd.concat([future, PANEL.query("month < @t")])]
    date = pd.Period("2000-01", "M") + t
    first, second = (sort(each, **options) for each in panels)
    for name in ("counts", "turnover"):
        ours, theirs = (getattr(each, name).loc[date] for each in (first, second))
        assert_allclose(ours, theirs, atol=1e-14)
    members = [each.members.set_index(["date", "id"]) for each in (first, second)]
    assert_frame_equal(*(each.sort_index().loc[: date - 1] for each in members))
    # The weights show in the return: give every stock the same payoff in both panels.
    ids = np.arange(40)
    payoffs = pd.DataFrame({"id": ids, "date": date, "ret": np.sin(ids) / 10})
    paid = [pd.concat([each[each["month"] != t], payoffs]) for each in panels]
    ours, theirs = (sort(each, **options).returns.loc[date] for each in paid)
    assert_allclose(ours, theirs, atol=1e-14)


@pytest.mark.parametrize("timing", TIMINGS)
def test_a_lagged_table_gives_the_same_portfolios(timing):
    options = {"weights": "me", "breakpoints": "nyse", **timing}
    later = PANEL[["id", "date", "x", "me", "nyse"]].assign(date=PANEL["date"] + 1)
    table = later.merge(PANEL[["id", "date", "ret"]], how="outer")
    found, expected = sort(table, lagged=True, **options), sort(**options)
    for name in ("returns", "turnover"):
        assert_frame_equal(getattr(found, name)[:-1], getattr(expected, name))


def test_a_member_that_vanishes_from_a_lagged_table_is_counted():
    table = pd.DataFrame(
        {
            "id": list("abcd" + "abc" + "abc"),
            "date": np.repeat([200007, 200008, 200009], [4, 3, 3]),
            "x": [1, 2, 3, 4, 1, 2, 3, 1, 2, 3],
            "me": 1.0,
            "ret": [0, 0, 0, 0.5, 0, 0, 0, 0, 0, 0],
        }
    )
    options = {"weights": "me", "rebalance_month": 6, "missing_return": -0.3}
    found = sort(table, groups=2, lagged=True, **options)
    assert found.missing_counts[2].tolist() == [0, 1, 0]
    assert_allclose(found.returns[2], [0.25, -0.3 * 1.5 / 2.5, 0])


@pytest.mark.parametrize(("lag", "age"), [(2, None), (0, 3), (6, 17)])
def test_publication_lag_and_greatest_age(lag, age):
    panel = PANEL.assign(x=PANEL["x"].where(PANEL["month"] % 4 == PANEL["id"] % 4))
    dated = panel.dropna(subset="x").assign(month=lambda t: t["month"] + lag)
    expected = pd.merge_asof(
        panel.drop(columns="x").sort_values("month"),
        dated[["id", "month", "x"]].sort_values("month"),
        on="month",
        by="id",
        tolerance=(age or lag) - lag,
    )
    options = {"by": ["me", "x"], "groups": 2}
    found = sort(panel, publication_lag=[0, lag], max_age=[None, age], **options)
    assert_frame_equal(found.returns, sort(expected, **options).returns)


def test_a_signal_may_be_true_or_false():
    members = sort(PANEL.assign(x=~PANEL["nyse"]), groups=2).members
    assert_array_equal(members["portfolio"], 1 + (members["id"] % 3 == 0))


@pytest.mark.parametrize("count", [31, 91, 171])
def test_the_stock_on_a_breakpoint_goes_low(count):
    stocks = np.arange(count)
    table = pd.DataFrame({"id": stocks, "x": stocks, "ret": -0.01})
    table = pd.concat([table.assign(date=1), table.assign(date=2)])
    members = sort(table, groups=10).members.query("date == 1")
    expected = np.maximum(-(-10 * stocks // (count - 1)), 1)
    assert_array_equal(members["portfolio"], expected)


@pytest.mark.parametrize("ties", ["low", "high"])
@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32"])
def test_a_rounded_signal_ties_with_an_interpolated_breakpoint(ties, dtype):
    # The two NYSE stocks are ten cents apart, so each cent between is a breakpoint.
    date, stock = np.indices((300, 11)).reshape(2, -1)
    cents = 7 * date + stock - 900
    table = pd.DataFrame({"id": stock, "date": date, "ret": -0.01, "x": cents / 100})
    table = table.assign(nyse=stock % 10 == 0).astype({"x": dtype})
    members = sort(table, groups=10, breakpoints="nyse", ties=ties).members
    expected = (members["id"] + (ties == "high")).clip(1, 10)
    assert_array_equal(members["portfolio"], expected)


def test_holding_the_shares_has_no_turnover_between_sorts():
    grid = pd.MultiIndex.from_product([range(12), PANEL["date"].sort_values().unique()])
    ret = np.random.default_rng(0).normal(0, 0.1, (12, 30))
    columns = {"ret": ret.ravel(), "me": np.cumprod(1 + ret, axis=1).ravel()}
    panel = pd.DataFrame(columns, grid.set_names(["id", "date"]))
    turnover = sort(panel, by="me", weights="me", rebalance_month=6).turnover
    assert_allclose(turnover[turnover.index.month != 7], 0, atol=1e-15)
    assert turnover.loc["2001-07"].max() > 0.1


@pytest.mark.parametrize(
    "dates",
    [
        pd.bdate_range("2020-01-06", periods=30),
        pd.date_range("2020-01-03", periods=30, freq="7D").strftime("%d%b%Y"),
        pd.period_range("2000Q1", periods=30, freq="Q"),
        np.arange(1990, 2020),
        np.arange(30),
    ],
)
def test_any_regular_frequency(dates):
    found = sort(PANEL.assign(date=dates[PANEL["month"]]), hold=2)
    assert_array_equal(found.returns, sort(hold=2).returns)
    assert found.returns.index.tolist() == list(dates[2:])


@pytest.mark.parametrize(
    ("dates", "formed"),
    [
        (pd.bdate_range("2020-06-15", periods=30), ["2020-06-30"]),
        (pd.period_range("2000Q1", periods=30, freq="Q"), ["2000Q2", "2001Q2"]),
    ],
)
def test_yearly_sorts_at_other_frequencies(dates, formed):
    found = sort(PANEL.assign(date=dates[PANEL["month"]]), rebalance_month=6)
    assert found.members["date"].astype(str).unique().tolist()[:2] == formed


def test_nothing_is_held_across_an_absent_month():
    panel = PANEL.query("month != 17")  # June 2001
    monthly, yearly = sort(panel).returns, sort(panel, rebalance_month=6).returns
    assert monthly.index[monthly[1].isna()].astype(str).tolist() == ["2001-07"]
    assert yearly["2001-07":].isna().all(axis=None)


def test_tables_of_any_library_and_keys_in_any_place():
    options = {"weights": "me", "breakpoints": "nyse"}
    expected, dates = sort(**options).returns, PANEL["date"].dt
    table = PANEL.assign(date=dates.to_timestamp(), year=dates.year, month=dates.month)
    assert_frame_equal(sort(table, time=["year", "month"], **options).returns, expected)
    tables = [table.set_index(["id", "date"]), table.convert_dtypes()]
    tables.append(pytest.importorskip("pyarrow").Table.from_pandas(table))
    tables.append(pytest.importorskip("polars").from_pandas(table))
    for each in [*tables, tables[-1].lazy()]:
        assert_array_equal(sort(each, **options).returns, expected)


@pytest.mark.parametrize(("hold", "skip"), [(1, 0), (3, 1)])
def test_against_tidyfinance(hold, skip):
    tidy = pytest.importorskip("tidyfinance")
    # It sorts only the stocks that have a next return, so here all do.
    rng, index = np.random.default_rng(0), np.indices((24, 200)).reshape(2, -1)
    dates = pd.date_range("2000-01-01", periods=24, freq="MS")[index[0]]
    panel = pd.DataFrame({"id": index[1], "date": dates, "nyse": index[1] < 84})
    panel[["x", "ret", "me"]] = rng.normal([0, 0, 9], [1, 0.1, 1], (len(panel), 3))
    table = panel.assign(exchange=np.where(panel["nyse"], "NYSE", "AMEX"))
    table[["x", "me"]] = table.groupby("id")[["x", "me"]].shift()
    theirs = tidy.compute_portfolio_returns(
        table.dropna(),
        "x",
        "univariate",
        holding_period=hold,
        skip=skip,
        breakpoint_options_main=tidy.breakpoint_options(5, None, "NYSE"),
        data_options=tidy.data_options(id="id", mktcap_lag="me", ret_excess="ret"),
    )
    theirs = theirs.to_pandas().pivot(index="date", columns="portfolio")[
        "ret_excess_vw"
    ]
    ours = sort(panel, groups=5, weights="me", breakpoints="nyse", hold=hold, skip=skip)
    assert_allclose(ours.returns, theirs.loc[ours.returns.index], atol=1e-14)
