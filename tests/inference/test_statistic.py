"""Critical values at levels so small that 1 - level is 1."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from sm_assetpricing import TangencyRegression, grs_periods_needed, grs_power
from sm_assetpricing.inference.statistic import critical_ratio, f_statistic
from tests.helpers.support import french, market_model, tangency_model, zero_beta_model

TINY = 1e-17


@given(st.floats(0.01, 100), st.integers(1, 500), st.integers(1, 30_000))
def test_the_critical_ratio_has_its_level(digits, df_num, df_denom):
    ratio = critical_ratio(10**-digits, df_num, df_denom)
    assert_allclose(f_statistic(ratio, df_num, df_denom).pvalue, 10**-digits, rtol=1e-8)


def test_a_critical_value_that_overflows_raises():
    with pytest.raises(ValueError, match="larger alpha"):
        critical_ratio(1e-300, 5000, 1)


@pytest.mark.parametrize("alpha", [1e-12, TINY, 1e-60])
def test_power_against_the_poisson_mixture(alpha):
    # With two assets the F tail is (1 + ratio)^(-df / 2), which inverts by hand.
    df, noncentrality, counts = 597, 600 * (0.4**2 - 0.01) / 1.01, np.arange(1000)
    tails = special.betainc(df / 2, 1 + counts, alpha ** (2 / df))
    design = {"factor_sharpe": 0.1, "n_assets": 2, "alpha": alpha}
    power = grs_power(0.4, nobs=600, **design)
    assert_allclose(power, stats.poisson.pmf(counts, noncentrality / 2) @ tails)
    assert grs_periods_needed(0.4, power=power, **design) == 600


def test_intervals_and_sets_end_where_their_test_has_the_level():
    results = market_model().fit()
    for each in (results, results.alpha_results(), tangency_model().fit()):
        first = np.eye(1, each.params.size)
        upper = each.conf_int(TINY).iloc[0, 1]
        assert_allclose(each.t_test((first, upper)).pvalue, TINY)
    zero_beta = zero_beta_model(None).fit()
    for end in zero_beta.gamma_conf_set(TINY).intervals[0]:
        test = zero_beta.unrestricted.test_restriction([1, end], D=end)
        assert_allclose(test.pvalue, TINY)


def test_a_weight_set_at_a_tiny_level():
    results = TangencyRegression(french()[["Hlth", "Utils"]] + 0.01).fit()
    for end in results.weights_conf_set("Hlth", alpha=TINY).intervals[0]:
        assert_allclose(results.test_weights({"Hlth": end}).pvalue, TINY)
