import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel
from sm_assetpricing.inference.restriction import ZeroLoadings
from sm_assetpricing.inference.sign_flip import assign_groups
from tests.helpers import support


def flips(results, *hypothesis, **options):
    return results.test_restriction(*hypothesis, method="sign-flip", **options)


@pytest.mark.parametrize("last", [120, 10])
def test_on_the_alphas_it_is_the_test_of_efficiency(last):
    results = support.market_model(last, support.INDUSTRIES, ["MktRF"]).fit()
    test = flips(results, pd.DataFrame([{"alpha": -3}]), n_groups=5)
    expected = results.test_efficiency("sign-flip", n_groups=5)
    assert test.pvalue == expected.pvalue
    assert_allclose(test.statistic, expected.statistic)


@pytest.mark.parametrize("factors", [["Mkt"], ["Mkt", "S5V5"]])
def test_on_the_spanning_rows_it_is_the_test_of_spanning(data, factors):
    recent = data.iloc[-90:]
    results = MarketModel(recent[["Hlth", "Utils"]], recent[factors]).fit()
    rows = [[1] + [0] * len(factors), [0] + [1] * len(factors)]
    test = flips(results, rows, None, [[0, 0], [1, 1]])
    expected = results.test_spanning("sign-flip").joint
    assert test.pvalue == expected.pvalue
    assert_allclose(test.statistic, expected.statistic)


@pytest.mark.parametrize("row", [2, 3], ids=["alphas", "betas"])
def test_flipping_a_sample_with_a_break_gives_each_rank_once(rng, row):
    nobs, n_groups = 41, 5
    market, late = rng.normal(0.5, 4, nobs), 1.0 * (np.arange(nobs) > 25)
    design = np.column_stack([np.ones(nobs), market, late, market * late])
    coef, mixes = rng.normal(size=(4, 3)), rng.normal(size=(3, 2))
    errors = rng.standard_t(3, (nobs, 3)) * (1 + 3 * late[:, None])
    null = ZeroLoadings(None, design[:, [row]], np.delete(design, row, 1))
    assigned = assign_groups(null, n_groups)
    groups = [np.argwhere(assigned == period)[0, 0] for period in range(nobs)]
    pvalues = []
    for signs in itertools.product([1, -1], repeat=n_groups - 1):
        returns = design @ coef + errors * np.array([1, *signs])[groups, None]
        results = MarketModel(returns, design[:, 1:]).fit()
        hypothesis = 2 * np.eye(4)[[row]], mixes, 2 * coef[[row]] @ mixes
        pvalues.append(flips(results, *hypothesis, n_groups=n_groups).pvalue)
    assert sorted(pvalues) == [rank / 16 for rank in range(1, 17)]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sign-flip", "criterion": "roy"},
        {"method": "sign-flip", "lr_statistic": 1.0},
        {"method": "sign-flip", "dist": "t"},
        {"method": "sign-flip", "df": 5},
        {"method": "auto", "n_groups": 8},
        {"method": "auto", "many_assets": False},
        {"method": "sign-flip", "block_size": 5},
        {"method": "bootstrap", "criterion": "roy"},
    ],
)
def test_options_of_another_method_raise(options):
    results = support.market_model(60, ["Hlth"], ["MktRF"]).fit()
    with pytest.raises(ValueError, match=list(options)[1]):
        results.test_restriction([0, 1], **options)
