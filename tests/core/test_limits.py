"""Thousands of assets: each call stays small, or raises before it grows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel
from tests.benchmarks.speed import peak_bytes
from tests.helpers import support

ALPHAS = [f"a{number}_alpha" for number in range(5000)]
SMALL = 30e6  # one matrix over all the assets is 200 MB


def fit(n_assets, cov_type="nonrobust"):
    data = support.simulate(np.random.default_rng(0), 30, n_assets, 3)
    return MarketModel(*support.as_frames(*data)).fit(cov_type)


@pytest.fixture(scope="module", params=["nonrobust", "HAC"])
def results(request):
    return fit(5000, request.param)


def test_a_block_of_the_covariance_is_built_alone(results):
    def work():
        assert_allclose(results.cov_params(column=5), results.bse.iloc[1, 1] ** 2)
        alphas = results.alpha_results()
        assert_allclose(alphas.cov_params(column=1), results.bse.iloc[0, 1] ** 2)
        assert_allclose(results.t_test(ALPHAS[-1]).tvalue, results.tvalues.iloc[0, -1])

    assert peak_bytes(work) < SMALL


TOO_LARGE = {
    "20,000 x 20,000 numbers, 3.2 GB.*column=": lambda fit: fit.cov_params(),
    "restrictions would hold": lambda fit: fit.cov_params(column=range(20_000)),
    "5000 restrictions is singular": lambda fit: fit.wald_test_terms(),
    "30 periods allow at most": lambda fit: fit.f_test(dict.fromkeys(ALPHAS, 0)),
    "C has 5000 columns": lambda fit: fit.test_restriction(
        [1, 0, 0, 0], np.broadcast_to(1.0, (5000, 5000))
    ),
}


@pytest.mark.parametrize("message", TOO_LARGE)
def test_too_much_raises_before_it_is_built(results, message):
    def work():
        with pytest.raises(ValueError, match=message):
            TOO_LARGE[message](results)

    assert peak_bytes(work) < SMALL


def test_sigma_has_a_limit():
    with pytest.raises(ValueError, match="sigma would hold 16,000 x 16,000"):
        _ = fit(16_000).sigma


def test_a_hypothesis_in_one_string_has_a_limit():
    results = fit(2)
    found = results.t_test(" + ".join(["a0_alpha"] * 400))
    assert_allclose(found.tvalue, results.tvalues.iloc[0, 0])
    with pytest.raises(ValueError, match="too long"):
        results.t_test(" + ".join(["a0_alpha"] * 5000))
