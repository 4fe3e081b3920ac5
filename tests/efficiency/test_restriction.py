import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.multivariate.manova import MANOVA

from sm_assetpricing import DataWarning, MarketModel
from tests.helpers import support
from tests.helpers.support import assert_rate, market_model

ROWS = {
    "wilks": "Wilks' lambda",
    "hotelling-lawley": "Hotelling-Lawley trace",
    "pillai": "Pillai's trace",
    "roy": "Roy's greatest root",
}


@pytest.mark.parametrize(("r", "c"), [(1, 9), (3, 1), (2, 5), (4, 2), (2, 2), (3, 4)])
def test_against_manova(r, c, rng):
    model = market_model()
    results = model.fit()
    left, right = rng.standard_normal((r, 4)), rng.standard_normal((9, c))
    target = left @ results.params.to_numpy() @ right + 0.05 * rng.standard_normal(
        (r, c)
    )
    table = MANOVA(*support.arrays(model)).mv_test([("h", left, right, target)])["h"][
        "stat"
    ]
    for criterion, row in ROWS.items():
        test = results.test_restriction(
            left, right, target, criterion=criterion, n_resamples=9
        )
        assert_allclose(test.criteria[criterion], table.loc[row, "Value"], rtol=1e-7)
        if min(r, c) <= (2 if criterion == "wilks" else 1):
            expected = table.loc[
                "Wilks' lambda", ["F Value", "Num DF", "Den DF", "Pr > F"]
            ]
            assert_allclose(
                [test.statistic, *test.df, test.pvalue],
                expected.astype(float),
                rtol=1e-6,
            )
        else:
            assert (test.distribution, test.n_resamples) == ("Monte Carlo", 9)
            assert test.statistic == pytest.approx(test.criteria[criterion])


def test_simulation_agrees_with_the_exact_f():
    results = market_model().fit()
    hypothesis = ([[1, 0, 0, 0], [0, 1, 0, 0]], np.eye(9)[:, 3:6], [[0] * 3, [1] * 3])
    simulated = results.test_restriction(
        *hypothesis, method="mc", n_resamples=4999, rng=0
    )
    exact = results.test_restriction(*hypothesis)
    assert_rate(simulated.null_distribution <= simulated.statistic, exact.pvalue)
    ratios = (simulated.null_distribution**-0.5 - 1) * exact.df[1] / exact.df[0]
    assert stats.kstest(ratios, stats.f(*exact.df).cdf).pvalue > 0.001


@pytest.mark.parametrize("criterion", ROWS)
@pytest.mark.slow
def test_each_criterion_is_exact_under_t_errors(criterion, rng):
    right = rng.standard_normal((5, 3))
    pvalues = []
    for _ in range(400):
        returns, factors = support.simulate(rng, 20, 5, 2, errors=3)
        results = MarketModel(returns - support.mean_returns(factors, 5), factors).fit()
        options = {
            "criterion": criterion,
            "dist": "t",
            "df": 3,
            "n_resamples": 19,
            "rng": rng,
        }
        pvalues.append(results.test_restriction(np.eye(3), right, **options).pvalue)
    assert_rate(np.array(pvalues) <= 0.2, 0.2)


def test_labels_are_matched_and_few_portfolios_need_few_periods(rng):
    results = MarketModel(*support.as_frames(*support.simulate(rng, 20, 50, 2))).fit()
    test = results.test_restriction(
        pd.DataFrame({"f1": [1]}), pd.Series({"a7": 1, "a2": -1}), 0.1
    )
    assert_allclose(test.pvalue, results.t_test("a7_f1 - a2_f1 = 0.1").pvalue)


def test_the_bound_for_the_zero_beta_statistic_is_shankens():
    results = support.zero_beta_model().fit()
    statistic = results.test_efficiency("lr").statistic
    for target in (None, 0.01):
        bound = results.unrestricted.test_restriction(
            [1, 0.01], D=target, lr_statistic=statistic
        )
        assert_allclose(bound.pvalue, results.bounds().shanken)
    simulated = results.unrestricted.test_restriction(
        [1, 0.01], lr_statistic=statistic, method="mc", rng=0
    )
    assert abs(simulated.pvalue - bound.pvalue) < 0.05
    with pytest.raises(ValueError, match="special case"):
        results.unrestricted.test_restriction([1, 0.01], D=0.01, lr_statistic=100)


def test_a_sampler_with_fewer_portfolios_warns():
    with pytest.warns(DataWarning, match="exact only if"):
        market_model().fit().test_restriction(
            [1, 0, 0, 0], np.eye(9, 2), dist=stats.laplace(), n_resamples=9
        )
