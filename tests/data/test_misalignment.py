"""That clean data give neither warning is tested in test_checks."""

import re

import numpy as np
import pytest

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from sm_assetpricing.data.inputs import Inputs
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE


@pytest.mark.parametrize("last", [60, None])
@pytest.mark.parametrize(("shift", "side"), [(1, "next"), (-1, "previous")])
def test_factors_one_period_off_and_the_shift_that_fixes_them(shift, side, last):
    data = support.french(last)
    assets, factors = data[INDUSTRIES], data[FF3].shift(shift)
    options = {"risk_free": data["RF"], "missing": "drop"}
    with pytest.warns(DataWarning, match=f"MktRF of the {side} period") as caught:
        MarketModel(assets, factors, **options)
    call = re.search(r"factors\.shift\(.*?\)", str(caught[0].message))[0]
    fixed = MarketModel(assets, eval(call, {"factors": factors}), **options).fit()
    assert fixed.beta["MktRF"].mean() == pytest.approx(1, abs=0.1)
    with pytest.warns(DataWarning, match="one period off"):
        ZeroBetaModel(assets, data["Mkt"].shift(shift), missing="drop")


def test_a_real_lag_is_no_mistake(data):
    stale = 0.55 * data[INDUSTRIES] + 0.45 * data[INDUSTRIES].shift()
    options = {"risk_free": data["RF"], "missing": "drop"}
    assert MarketModel(stale, data["MktRF"], **options).fit().nobs == 818


def test_one_crash_beside_another_is_no_mistake(rng):
    returns, factor = 0.02 * rng.standard_normal((2, 60))
    returns[30] = factor[29] = -0.5
    assert np.corrcoef(returns[1:], factor[:-1])[0, 1] > 0.8
    assert MarketModel(returns, factor).fit().nobs == 60


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("factors", [["MktRF"], FF3])
@pytest.mark.parametrize("assets", [INDUSTRIES, SIZE_VALUE])
def test_the_risk_free_rate_forgotten(assets, factors, unit, data):
    data = unit * data
    with pytest.warns(DataWarning, match="forgotten.*pass risk_free") as caught:
        MarketModel(data[assets], data[factors])
    common = float(re.search(r"common part of (\S+)", str(caught[0].message))[1])
    assert common == pytest.approx(data["RF"].mean(), rel=0.25)
    assert MarketModel(data[assets], data[factors], risk_free=0).fit().nobs == 819


def test_too_much_subtracted(data):
    excess = data[INDUSTRIES].sub(data["RF"], axis=0)
    with pytest.warns(DataWarning, match="Too much.*averages 0.015.*yearly"):
        MarketModel(data[INDUSTRIES], data["MktRF"], risk_free=0.015)
    with pytest.warns(DataWarning, match="Too much.*excess returns already"):
        MarketModel(excess, data["MktRF"], risk_free=data["RF"])
    with pytest.warns(DataWarning, match="market factor is a raw return"):
        MarketModel(excess, data["Mkt"])


@pytest.mark.parametrize("beta", [0, 0.3])
def test_real_premia_of_assets_that_hardly_follow_the_factors(beta, data, rng):
    noise = 0.02 * rng.standard_normal((819, 20))
    results = MarketModel(0.004 + noise + beta * data[["HML"]].to_numpy(), data[FF3])
    assert results.fit().tvalues.loc["alpha"].min() > 2


def test_assets_with_gaps(data, rng):
    gappy = data[INDUSTRIES].mask(rng.random((819, 12)) < 0.05).assign(empty=np.nan)

    def messages(factors, rate):
        inputs = Inputs.of(gappy, factors, rate, "drop")
        return " ".join(inputs.to_sample(keep_gaps=True)[1])

    assert messages(data[FF3], data["RF"]) == ""
    assert "forgotten" in messages(data[FF3], None)
    assert "one period off" in messages(data[FF3].shift(), data["RF"])
