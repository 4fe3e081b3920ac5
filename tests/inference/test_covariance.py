import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.sandwich_covariance import S_hac_simple

from sm_assetpricing.inference.covariance import CovarianceRule, Noise, default_maxlags
from tests.helpers import support


@given(st.integers(0, 29), st.integers(0, 2**32))
def test_moving_sums_give_the_hac_sum_of_statsmodels(maxlags, seed):
    scores = np.random.default_rng(seed).standard_normal((30, 3))
    root = Noise.of(np.ones((30, 1)), scores, CovarianceRule("HAC", maxlags)).root(
        scores
    )
    assert_allclose(root.T @ root, S_hac_simple(scores, maxlags), atol=1e-11)


def test_the_default_lags():
    assert [default_maxlags(nobs) for nobs in (60, 100, 720, 26_000)] == [3, 4, 6, 13]


@pytest.mark.parametrize("model", support.ALL_MODELS)
def test_auto_lags_follow_the_rule_and_show_in_the_summary(model):
    auto, six = (model(720).fit("HAC", {"maxlags": lags}) for lags in ("auto", 6))
    assert_allclose(auto.bse, six.bse)
    assert auto.cov_kwds["maxlags"] == 6
    assert "6 lags" in str(auto.summary())
    assert auto.gmm_test(cov_type="HAC", maxlags="auto").maxlags == 6
    with pytest.raises(TypeError, match="a number or 'auto'"):
        model().fit("HAC", {"maxlags": "automatic"})
