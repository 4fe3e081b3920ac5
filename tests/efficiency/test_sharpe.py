import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing import MarketModel, TangencyRegression
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE, assert_rate

pytestmark = pytest.mark.filterwarnings("ignore:The coefficients have a negative sum")
CARHART = [*FF3, "Mom"]


# SharpeR 1.4.0 gives these estimates, and the intervals to its four digits.
@pytest.mark.parametrize(
    ("assets", "factors", "expected"),
    [
        (
            INDUSTRIES,
            ["MktRF"],
            [0.024962572468500404, 0.005967588275523513, 0.05692285471204955],
        ),
        (
            SIZE_VALUE,
            FF3,
            [0.05477313757226843, 0.02601796685987525, 0.09674779959236704],
        ),
        (["SMB"], ["MktRF"], [-0.0009581582613196068, 0.0, 0.007267184338365243]),
    ],
)
def test_reference_values_of_the_inefficiency(data, assets, factors, expected):
    rate = None if assets == ["SMB"] else data["RF"]
    results = MarketModel(data[assets], data[factors], risk_free=rate).fit("HC0")
    results.remove_data()
    found = results.inefficiency_conf_set()
    assert_allclose([found.estimate, *found.intervals[0]], expected, rtol=1e-8)


def test_reference_values_of_the_sharpe_ratio(data):
    results = TangencyRegression(data[CARHART]).fit()
    found = results.sharpe_conf_set()
    squares = [0.10324812099105109, 0.06372009194199363, 0.15555979624185337]
    assert_allclose([found.estimate, *found.intervals[0]], np.sqrt(squares), rtol=1e-8)
    expected = results.expected_sharpe_out_of_sample
    assert_allclose(expected(), 0.31509459735744866, rtol=1e-9)
    assert_allclose(expected(nobs=120), 0.2813929095779575, rtol=1e-9)
    six = TangencyRegression(data[INDUSTRIES[:6]][:120]).fit()
    assert_allclose(six.expected_sharpe_out_of_sample(sharpe=0.1), 0.039108855354209174)


def test_the_tangency_summary_shows_the_three_ratios_side_by_side(data):
    summary = TangencyRegression(data[CARHART]).fit().summary(annualize=True)
    squares = [0.10893014894424458, 0.10324812099105109, 0.31509459735744866**2]
    titles = [table.title for table in summary.tables]
    assert titles[1:3] == ["Tangency weights", "Britten-Jones F test"]
    shown = summary.tables[3].data[1][1:]
    assert_allclose(np.array(shown, float), np.sqrt(12 * np.array(squares)), atol=1e-3)
    assert "Too few periods to adjust" in str(
        support.tangency_model(14).fit().summary()
    )


def test_the_set_excludes_zero_just_when_grs_rejects_at_half_the_level():
    results = support.market_model().fit()
    pvalue = results.test_efficiency().pvalue
    assert 0 in results.inefficiency_conf_set(1.999 * pvalue)
    assert 0 not in results.inefficiency_conf_set(2.001 * pvalue)


def test_coverage_and_earnings_in_a_short_sample(rng):
    means = np.array([0.4, 0.3, 0.0, 0.0])
    covers, earned = [], []
    for _ in range(250):
        results = TangencyRegression(
            0.04 * (means + rng.standard_normal((30, 4)))
        ).fit()
        covers.append(0.5 in results.sharpe_conf_set(0.3))
        earned.append(means @ results.params / np.linalg.norm(results.params))
    assert_rate(covers, 0.7)
    expected = results.expected_sharpe_out_of_sample(sharpe=0.5)
    assert abs(np.mean(earned) - expected) < 3.3 * stats.sem(earned)


def test_one_asset_earns_its_ratio_when_the_sign_is_right(data):
    results = TangencyRegression(data["MktRF"][:60]).fit()
    right = stats.norm.cdf(0.1 * math.sqrt(60))
    found = results.expected_sharpe_out_of_sample(sharpe=0.1)
    assert_allclose(found, 0.1 * (2 * right - 1))
    assert_allclose(results.expected_sharpe_out_of_sample(sharpe=0.1, nobs=10**9), 0.1)


def test_a_ratio_below_chance_is_adjusted_to_zero(rng):
    noise = 0.04 * rng.standard_normal((60, 5))
    results = TangencyRegression(noise - noise.mean(axis=0) + 1e-5).fit()
    found = results.sharpe_conf_set()
    assert (found.estimate, found.intervals) == (0, ((0, 0),))
    assert results.expected_sharpe_out_of_sample() == 0


def test_too_few_periods_leave_the_set_but_no_estimate():
    results = support.tangency_model(14).fit()
    found = results.sharpe_conf_set()
    assert math.isnan(found.estimate)
    assert found.intervals[0][1] > found.intervals[0][0]
    with pytest.raises(ValueError, match="12 assets need at least 15.*sharpe="):
        results.expected_sharpe_out_of_sample()


def test_bad_requests(data):
    results = support.tangency_model().fit()
    for options in ({"sharpe": -0.1}, {"sharpe": math.inf}, {"nobs": 12}):
        with pytest.raises(ValueError, match=next(iter(options))):
            results.expected_sharpe_out_of_sample(**options)
    with pytest.raises(ValueError, match="between 0 and 1"):
        results.sharpe_conf_set(95)
    with pytest.raises(ValueError, match="Too few periods"):
        support.market_model(10).fit().inefficiency_conf_set()
    returns = data[["MktRF"]].assign(twin=data["MktRF"] + 0.01 + 1e-4 * data["SMB"])
    with pytest.raises(ValueError, match="almost no risk"):
        TangencyRegression(returns).fit().sharpe_conf_set()
