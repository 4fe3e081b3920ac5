import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TangencyRegression,
    UnbalancedMarketModel,
    alpha_table,
)
from sm_assetpricing.data.checks.returns import find_spreads
from tests.helpers.support import INDUSTRIES, SIZE_VALUE

SIDES = ["S1M3", "S1M5", "S3M1"]


def with_spread(data, name="H-L"):
    return data[SIDES].assign(**{name: data["S3M1"] - data["S1M3"]})


@pytest.mark.parametrize("name", ["H-L", "mine"])
def test_the_advice_for_a_spread_less_the_rate_gives_the_right_numbers(name, data):
    assets, market = with_spread(data, name), data["MktRF"]
    found = f"'{name}' is 'S3M1' minus 'S1M3'.*must not be subtracted"
    with pytest.warns(DataWarning, match=found) as caught:
        MarketModel(assets, market, risk_free=data["RF"])
    assert len(caught) == 1
    results = MarketModel(assets.drop(columns=name), market, risk_free=data["RF"]).fit()
    alone = MarketModel(assets[[name]], market).fit()
    assert results.test_efficiency().statistic == pytest.approx(18.5, abs=0.05)
    assert alone.alpha[name] == pytest.approx(-0.0097, abs=5e-5)


@pytest.mark.parametrize("digits", [3, 4, 6])
@pytest.mark.parametrize("unit", [1, 100])
def test_a_spread_that_a_file_has_rounded(digits, unit, data):
    noise = np.random.default_rng(0).uniform(-5e-5, 5e-5, (len(data), len(SIDES)))
    data[SIDES] += noise
    assets = unit * with_spread(data).round(digits)
    with pytest.warns(DataWarning, match="'H-L' is 'S3M1' minus 'S1M3'. A spread adds"):
        MarketModel(assets, unit * data["MktRF"], risk_free=0)


def test_the_other_models_find_spreads_too(data):
    assets = with_spread(data, "mine")
    with pytest.warns(
        DataWarning, match=r"assets \(or 'S1M3', if that is the spread\).$"
    ):
        TangencyRegression(assets, risk_free=data["RF"])
    assets.loc[:"1960", "S1M3"] = assets.loc["2000":, "S1M5"] = np.nan
    with pytest.warns(DataWarning, match="'mine' is 'S3M1' minus 'S1M3'"):
        UnbalancedMarketModel(assets, data["MktRF"], risk_free=data["RF"])


def test_a_spread_whose_side_has_ended(data):
    data.loc["2010":, "S1M3"] = data.loc[:"1960", "S1M5"] = np.nan
    with pytest.warns(DataWarning, match="'mine' is 'S3M1' minus 'S1M3'"):
        UnbalancedMarketModel(
            with_spread(data, "mine"), data["MktRF"], risk_free=data["RF"]
        )


def test_a_spread_with_a_plain_name_may_come_first(data):
    assets = with_spread(data, "mine").iloc[:, ::-1]
    assert find_spreads(assets.to_numpy(), assets.columns) == {"mine": ("S3M1", "S1M3")}


def test_the_call_in_the_advice_gives_the_alpha_of_the_spread(data):
    assets, market = with_spread(data), data["MktRF"]
    with pytest.raises(ValueError, match="redundant.*Leave the spread out") as caught:
        MarketModel(assets, market, risk_free=0)
    results = MarketModel(assets[SIDES], market, risk_free=data["RF"]).fit()
    call = re.search(r"alpha_table\(.*?\}\)", str(caught.value))[0]
    table = eval(call, {"alpha_table": alpha_table, "results": results})
    assert table.loc["H-L"].iloc[0].item() == pytest.approx(-0.0097, abs=5e-5)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.permutations(range(12)), st.integers(20, 200), st.integers(0, 99))
def test_named_spreads_are_found_wherever_they_stand(order, nobs, seed):
    rng = np.random.default_rng(seed)
    sides = rng.normal(0, 0.04, (nobs, 1)) + rng.normal(0, 0.03, (nobs, 10))
    returns = np.column_stack([sides, sides[:, [9, 2]] - sides[:, [0, 5]]]).round(4)
    names = np.array([*"abcdefghij", "10-1", "low_minus_high"], dtype=object)
    assert find_spreads(returns[:, order], names[order]) == {
        "10-1": ("j", "a"),
        "low_minus_high": ("c", "f"),
    }
    assert find_spreads(returns[:, :10], names[:10]) == {}


@pytest.mark.parametrize(
    "name",
    ["H-L", "10-1", "5 - 1", "long_short", "LongShort", "spread", "P10-P1", "L/S"],
)
def test_a_spread_that_is_fitted_alone_is_known_by_its_name(name, data):
    spread = with_spread(data, name)[[name]]
    with pytest.warns(DataWarning, match="already.*Fit them without risk_free"):
        MarketModel(spread, data["MktRF"], risk_free=data["RF"])
    alpha = MarketModel(spread, data["MktRF"]).fit().alpha[name]
    assert alpha == pytest.approx(-0.0097, abs=5e-5)


@pytest.mark.parametrize(
    "names",
    [
        ["S-L", "S-H", "B-L", "B-H", "HL", "BRK-B", "1-3", "7-10", "widespread"],
        [f"{size}-{value}" for size in (1, 3, 5) for value in (1, 3, 5)],
    ],
)
def test_names_of_portfolios_and_stocks_do_not_warn(names, data):
    assets = data[SIZE_VALUE].set_axis(names, axis=1).join(data[INDUSTRIES])
    results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    assert list(results.alpha.index[:9]) == names


def test_a_named_spread_beside_a_numbered_grid_warns(data):
    names = [f"{size}-{value}" for size in (1, 3, 5) for value in (1, 3, 5)]
    grid = data[SIZE_VALUE].set_axis(names, axis=1)
    # It is the difference of no two columns, and is no exact mix of them either.
    assets = grid.assign(**{"H-L": data["S1M5"] - data["S1M1"]})
    with pytest.warns(DataWarning, match="returns already: H-L\\. "):
        MarketModel(assets, data["MktRF"], risk_free=data["RF"])
