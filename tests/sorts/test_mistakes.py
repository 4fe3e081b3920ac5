"""The usual mistakes of a sort raise an error or a warning, whose advice works."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import DataWarning, sort_portfolios
from tests.helpers.literal_sorts import KEYS, rough_panel

PANEL = rough_panel(0, 60)
ONE = PANEL.index == PANEL["ret"].first_valid_index()
OWN_DAYS = PANEL["date"].dt.start_time + pd.to_timedelta(PANEL["id"] % 9, "D")


def sort(panel=PANEL, **options):
    return sort_portfolios(panel, **KEYS | {"by": "x", "groups": 3} | options)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"id": PANEL["id"] // 2}, {}, "rows repeat the asset and period"),
        ({"ret": 100 * PANEL["ret"]}, {}, "in percent.*Divide it by 100"),
        ({"ret": 10 * PANEL["ret"]}, {}, "in percent"),
        ({"ret": 1 + PANEL["ret"]}, {}, "gross returns"),
        ({"ret": PANEL["ret"].mask(ONE, -1.2)}, {}, "-1.2 for .*delisting return"),
        ({"ret": PANEL["ret"].mask(ONE, -66)}, {}, "codes"),
        ({"ret": PANEL["ret"].mask(ONE, np.inf)}, {}, "infinite"),
        ({"ret": np.nan}, {}, "only missing"),
        ({"me": PANEL["me"].mask(ONE, -5)}, {"weights": "me"}, "absolute values"),
        ({"date": PANEL["date"].dt.month}, {}, "must name the whole period"),
        ({"date": PANEL["date"].dt.year}, {}, "must name the whole period"),
        ({"date": np.arange(len(PANEL))}, {}, "differs in every row"),
        ({}, {"time": "id", "entity": "date"}, "seems to name the assets"),
        ({"date": "t" + PANEL["month"].astype(str)}, {}, "do not tell their order"),
        ({"date": OWN_DAYS}, {}, r"one row a month.*to_period\('M'\)"),
        ({"id": PANEL["id"].mask(ONE)}, {}, "has no 'id'"),
        ({"x": np.nan}, {}, "No portfolio has a return"),
        ({"nyse": PANEL["id"] % 3 + 1}, {"breakpoints": "nyse"}, "True and False"),
        ({}, {"screen": PANEL["nyse"]}, "name of a column, not a Series"),
        ({}, {"weights": "mee"}, "Did you mean 'me'"),
        ({}, {"by": ["x", "me", "tied"]}, "one or two columns"),
        ({}, {"by": None}, "by must name a column"),
        ({}, {"by": "ret", "lagged": True}, "the very return"),
        ({}, {"groups": 1}, "at least 2"),
        ({}, {"groups": 10**9}, "over 1,000 portfolios"),
        ({}, {"groups": [30, 70]}, "between 0 and 1"),
        ({}, {"groups": [0.7, 0.3]}, "must rise"),
        ({}, {"by": ["me", "x"], "groups": [0.3, 0.7]}, "for each signal"),
        ({}, {"by": ["me", "x"], "groups": [2, 3, 4]}, "one entry for each"),
        ({}, {"dependent": True}, "two signals"),
        ({}, {"ties": "random"}, "low, high"),
        ({}, {"lagged": 1}, "True or False"),
        ({}, {"hold": 30}, "needs 31 periods"),
        ({}, {"rebalance_month": 6, "hold": 12}, "neither hold nor skip"),
        ({}, {"rebalance_month": 13}, "No period ends in"),
        ({}, {"rebalance_month": 6, "time": "month"}, "needs dates"),
        ({}, {"missing_return": -30}, "in decimals"),
        ({}, {"publication_lag": 6, "max_age": 3}, "at least 6"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sort(PANEL.assign(**changes), **options)


def test_a_rough_panel_gives_no_warning_and_is_not_changed():
    copy = PANEL.copy()
    found = sort(copy, weights="me", missing_return=-1)
    pd.testing.assert_frame_equal(copy, PANEL)
    assert f"no return ({found.missing_counts.sum().sum()}," in repr(found)


def test_caps_that_are_lagged_already():
    later = PANEL[["id", "date", "x", "me"]].assign(date=PANEL["date"] + 1)
    table = PANEL.drop(columns=["x", "me"]).merge(later, how="left")
    with pytest.warns(DataWarning, match="lagged twice. Pass lagged=True"):
        sort(table, weights="me")
    assert len(sort(table, weights="me", lagged=True).returns) == 29


@pytest.mark.parametrize("options", [{"weights": "me"}, {"by": "me"}, {"size": "me"}])
def test_caps_of_the_same_month(options):
    with pytest.warns(DataWarning, match="'me' grows with the return in its own row"):
        sort(lagged=True, **options)


def test_a_yearly_signal_is_led_to_max_age():
    signal = np.sin(PANEL["id"] + PANEL["month"] // 12)
    yearly = PANEL.assign(x=signal.where(PANEL["month"] % 12 == 0))
    with pytest.warns(DataWarning, match="in 26 of the 29 periods.*max_age"):
        sort(yearly)
    filled = yearly.groupby(["id", PANEL["month"] // 12])["x"].transform("first")
    assert_allclose(
        sort(yearly, max_age=11).returns, sort(PANEL.assign(x=filled)).returns
    )


def test_only_survivors():
    last = PANEL.query("month == 29").dropna()["id"]
    with pytest.warns(DataWarning, match="No stock leaves"):
        sort(PANEL[PANEL["id"].isin(last)])


def test_rows_dropped_in_place_of_a_screen():
    panel = PANEL.assign(liquid=PANEL["ret"] > -0.06)
    with pytest.warns(DataWarning, match="pass screen="):
        dropped = sort(panel[panel["liquid"]])
    screened = sort(panel, screen="liquid")
    assert dropped.returns.mean().min() > screened.returns.mean().max() + 0.01


def test_a_delisting_that_would_count_every_month():
    ended = (PANEL["id"] < 6) & (PANEL["month"] > 10)
    panel = PANEL.assign(ret=PANEL["ret"].mask(ended))
    with pytest.warns(DataWarning, match="one delisting counts several times"):
        sort(panel, missing_return=-0.3)


def test_a_stock_without_a_cap_is_not_held():
    unknown = PANEL["id"] < 10
    found = sort(PANEL.assign(me=PANEL["me"].mask(unknown)), weights="me")
    assert_allclose(found.returns, sort(PANEL[~unknown], weights="me").returns)


def test_a_mass_point_leaves_a_group_empty_under_its_own_label():
    panel = PANEL.assign(x=PANEL["id"].clip(30))
    with pytest.warns(DataWarning, match="29 periods: portfolio 2 in 29"):
        found = sort(panel, groups=5)
    assert found.counts[2].eq(0).all() and found.returns[2].isna().all()
    assert found.members.query("id <= 30")["portfolio"].eq(1).all()


def test_thin_portfolios():
    with pytest.warns(DataWarning, match="under min_stocks=17"):
        found = sort(min_stocks=17)
    assert (found.returns.isna() == (found.counts < 17)).all(axis=None)


def test_an_absent_month():
    with pytest.warns(DataWarning) as heard:
        sort(PANEL.query("month != 4"))
    assert "no rows for the periods after 2000-04" in str(heard[0].message)
