import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing.inference.statistic import two_sided_pvalue, weighted_chi2_sf


@pytest.mark.parametrize("df", [1, 2, 5, 30, 400])
@pytest.mark.parametrize("tail", [1 - 1e-6, 0.5, 0.05, 1e-12, 1e-100])
def test_equal_weights_give_chi_squared(df, tail):
    value = 3e-7 * stats.chi2.isf(tail, df)
    assert_allclose(weighted_chi2_sf(value, np.full(df, 3e-7)), tail, 1e-9)


@pytest.mark.parametrize("df", [(1, 1), (3, 20), (200, 2)])
@pytest.mark.parametrize("ratio", [0.1, 1.0, 40.0])
def test_two_signs_give_f(df, ratio):
    weights = np.repeat([1 / df[0], -ratio / df[1]], df)
    assert_allclose(weighted_chi2_sf(0.0, weights), stats.f.sf(ratio, *df), 1e-9)


@pytest.mark.parametrize("value", [-30, -0.5, 0.5, 30])
def test_a_difference_of_exponentials(value):
    # 3 chi2(2) - chi2(2) has an exponential tail on each side.
    above = 0.75 * np.exp(-value / 6) if value > 0 else 1 - 0.25 * np.exp(value / 2)
    weights = np.array([3.0, 3, -1, -1])
    assert_allclose(weighted_chi2_sf(value, weights), above, 1e-10)
    assert_allclose(two_sided_pvalue(value, weights), 2 * min(above, 1 - above), 1e-7)


@given(
    st.lists(st.floats(-1, 1).filter(lambda w: abs(w) > 1e-6), min_size=1, max_size=12),
    st.floats(-20, 20),
)
def test_the_two_tails_sum_to_one(weights, value):
    weights = np.array(weights)
    total = weighted_chi2_sf(value, weights) + weighted_chi2_sf(-value, -weights)
    assert_allclose(total, 1, atol=1e-9)
