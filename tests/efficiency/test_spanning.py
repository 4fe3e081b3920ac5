import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.multivariate.manova import MANOVA
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import DataWarning, MarketModel
from tests.helpers import literal, reference, support
from tests.helpers.support import assert_rate

SMALL, LARGE = ["S1V1", "S1V3", "S1V5"], ["S5V1", "S5V3", "S5V5"]
ROWS = np.array([[1.0, 0, 0, 0], [0, 1, 1, 1]])


def test_reference_values_and_manova(data):
    model = MarketModel(data[SMALL], data[LARGE])
    tests = model.fit().test_spanning()
    for name, expected in reference.SPANNING.items():
        test = getattr(tests, name)
        assert_allclose(
            [test.statistic, test.pvalue], list(expected.values()), rtol=1e-9
        )
    hypothesis = [("h", ROWS, None, np.outer([0, 1], np.ones(3)))]
    table = MANOVA(*support.arrays(model)).mv_test(hypothesis)["h"]["stat"]
    assert_allclose(tests.joint.statistic, table["F Value"].iloc[0], rtol=1e-8)
    assert tests.tangency.pvalue == model.fit().test_efficiency().pvalue
    assert [tests.joint.df, tests.gmv.df] == [(6, 1626), (3, 814)]


def test_one_asset_is_the_f_test_of_ols(data):
    tests = MarketModel(data["S3V3"], data[LARGE]).fit().test_spanning()
    joint = (
        OLS(data["S3V3"], literal.with_constant(data[LARGE]))
        .fit()
        .f_test((ROWS, [0, 1]))
    )
    step = OLS(data["S3V3"], data[LARGE]).fit().f_test((np.ones(3), 1))
    assert_allclose([tests.joint.pvalue, tests.gmv.pvalue], [joint.pvalue, step.pvalue])


def test_gmm_is_the_score_test_of_the_restricted_regression(data):
    tests = (
        MarketModel(data[SMALL], data[LARGE])
        .fit()
        .test_spanning("gmm", cov_type="HAC", maxlags=2)
    )
    # Under the null, returns less one factor load on the other factors less it.
    base = data[LARGE[0]].to_numpy()[:, None]
    spreads = data[LARGE[1:]].to_numpy() - base
    resid = literal.ols(data[SMALL].to_numpy() - base, spreads)[1]
    omitted = literal.ols(literal.with_constant(base), spreads)[1]
    scores = np.array([np.kron(x, e) for x, e in zip(omitted, resid, strict=True)])
    mean = scores.mean(axis=0)
    assert_allclose(
        tests.joint.statistic,
        819 * mean @ np.linalg.solve(literal.long_run(scores, 2), mean),
    )


def test_simulation_under_normal_errors_gives_the_f_distributions(data):
    results = MarketModel(data[SMALL][:30], data[LARGE][:30]).fit()
    exact, simulated = (
        results.test_spanning(),
        results.test_spanning("mc", n_resamples=4000, rng=0),
    )
    for name, test in vars(exact).items():
        assert (
            stats.kstest(
                getattr(simulated, name).null_distribution, stats.f(*test.df).cdf
            ).pvalue
            > 0.001
        )


@pytest.mark.parametrize(
    ("method", "options", "errors", "nobs"),
    [
        ("exact", {}, "normal", 20),
        ("gmm", {}, "heteroskedastic", 720),
        ("mc", {"dist": "t", "df": 3, "n_resamples": 19}, 3, 30),
    ],
)
@pytest.mark.slow
def test_size(method, options, errors, nobs, rng):
    options = options | ({"rng": rng} if method == "mc" else {})
    pvalues = []
    for _ in range(600):
        returns, factors = support.simulate(rng, nobs, 4, 2, errors=errors)
        spanned = (
            returns
            - support.mean_returns(factors, 4)
            + factors @ [[0.2, 0.5, 1, 2], [0.8, 0.5, 0, -1]]
        )
        tests = MarketModel(spanned, factors).fit().test_spanning(method, **options)
        pvalues.append([test.pvalue for test in vars(tests).values()])
    for column in np.transpose(pvalues):
        assert_rate(column <= 0.1, 0.1)


def test_it_needs_raw_returns(data):
    with pytest.raises(ValueError, match="raw returns.*risk_free"):
        support.market_model().fit().test_spanning()
    with pytest.warns(DataWarning, match="MktRF, SMB"):
        MarketModel(data[SMALL], data[["MktRF", "SMB"]]).fit().test_spanning()
