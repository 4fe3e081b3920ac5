import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel, grs_periods_needed, grs_power
from tests.helpers import support
from tests.helpers.support import assert_rate


@pytest.mark.slow
def test_power_is_the_simulated_rejection_rate(rng):
    factors = support.simulate(rng, 60, 6, 2)[1]
    alpha = 0.004 * np.cos(np.arange(6))
    fits = [
        MarketModel(
            alpha + factors[:, :1] + 0.02 * rng.standard_normal((60, 6)), factors
        ).fit()
        for _ in range(3000)
    ]
    mean = factors.mean(axis=0)
    own = mean @ np.linalg.solve(np.cov(factors.T, ddof=0), mean)
    best = np.sqrt(own + alpha @ alpha / 0.02**2)
    power = fits[0].power(best, alpha=0.1)
    assert_rate([each.test_efficiency().pvalue <= 0.1 for each in fits], power)
    assert_allclose(
        grs_power(
            best,
            factor_sharpe=np.sqrt(own),
            nobs=60,
            n_assets=6,
            n_factors=2,
            alpha=0.1,
        ),
        power,
    )


@pytest.mark.parametrize("target", [0.06, 0.5, 0.99])
def test_the_periods_needed_are_the_fewest(target):
    results = support.market_model().fit()
    needed = results.periods_needed(0.3, power=target)
    assert (
        results.power(0.3, nobs=needed - 1) < target <= results.power(0.3, nobs=needed)
    )


def test_at_the_null_the_power_is_the_level():
    numbers = {"factor_sharpe": 0.1, "n_assets": 10}
    assert grs_power(0.1, nobs=60, **numbers) == 0.05
    assert grs_power(30.0, nobs=30_000, **numbers) == 1
    with pytest.raises(ValueError, match="null is true"):
        grs_periods_needed(0.1, **numbers)
    with pytest.raises(ValueError, match="at least that of the factors"):
        grs_power(0.05, nobs=60, **numbers)
