import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing import MarketModel, compare_models
from tests import support
from tests.support import FF3, SIZE_VALUE, assert_rate, market_model


def squared_sharpe(factors):
    return factors.mean() @ np.linalg.solve(factors.cov(ddof=0), factors.mean())


def test_the_table_of_fama_and_french(data):
    results = market_model(None).fit()
    table = compare_models(
        {"FF3": results, "CAPM": market_model(None, SIZE_VALUE[::-1], ["MktRF"]).fit()}
    )
    excess = data[SIZE_VALUE].sub(data["RF"], axis=0)
    means, test = excess.mean(), results.test_efficiency()
    size, own = results.alpha.abs().mean(), squared_sharpe(data[FF3])
    expected = [
        test.statistic,
        test.pvalue,
        size,
        size / (means - means.mean()).abs().mean(),
        squared_sharpe(excess.join(data[FF3])) - own,
        own,
        results.rsquared.mean(),
    ]
    assert_allclose(table.loc["FF3"], expected)
    assert "nested F" in table.round(3).copy().summary().as_latex()


def test_each_pair_gets_its_own_test(data):
    data["Sum"], data["Gap"] = data["MktRF"] + data["SMB"], data["MktRF"] - data["SMB"]
    models = {
        "FF3": FF3,
        "mixed": ["Sum", "Gap"],
        "plain": ["MktRF", "SMB"],
        "momentum": ["MktRF", "Mom"],
    }
    pairs = compare_models(
        {
            name: market_model(factors=each, data=data).fit()
            for name, each in models.items()
        }
    ).pairwise
    assert pairs.loc[("mixed", "plain"), "test"] == "same factors"
    nested = MarketModel(data["HML"], data[["MktRF", "SMB"]]).fit().test_efficiency()
    assert_allclose(pairs.loc[("FF3", "mixed"), "pvalue"], nested.pvalue)

    a, b = data[FF3], data[models["momentum"]]
    u_a, u_b = (
        (f - f.mean()) @ np.linalg.solve(f.cov(ddof=0), f.mean()) for f in (a, b)
    )
    difference = squared_sharpe(a) - squared_sharpe(b)
    z = difference / np.sqrt(
        np.mean((2 * (u_a - u_b) - (u_a**2 - u_b**2) + difference) ** 2) / 819
    )
    found = pairs.loc[("FF3", "momentum"), ["difference", "statistic", "pvalue"]]
    assert_allclose(found.astype(float), [difference, z, 2 * stats.norm.sf(abs(z))])


def test_size(rng):
    pvalues = []
    for _ in range(400):
        factors = 0.04 * (rng.standard_normal((720, 4)) + np.array([0.3, 0.3, 0, 0]))
        returns = 0.04 * rng.standard_normal((720, 1))
        columns = {"a": [0], "b": [1], "c": [0, 2], "d": [0, 3]}
        table = compare_models(
            {
                name: MarketModel(returns, factors[:, each]).fit()
                for name, each in columns.items()
            }
        )
        pvalues.append(table.pairwise["pvalue"].to_numpy()[[0, 1, 5]])
    non_nested, nested, both_redundant = np.transpose(pvalues) <= 0.1
    assert_rate(non_nested, 0.1)
    assert_rate(nested, 0.1)
    assert_rate(both_redundant, 0.1, at_most=True)


def test_many_assets_leave_only_the_joint_columns_empty(rng):
    table = compare_models({"wide": MarketModel(*support.simulate(rng, 20, 30)).fit()})
    assert table.columns[table.isna().iloc[0]].tolist() == [
        "grs",
        "pvalue",
        "sharpe2_alpha",
    ]
    assert "Too few periods" in table.as_text()


def test_what_differs_is_named(data):
    others = {
        "different assets: only one has S5V5": market_model(assets=SIZE_VALUE[:-1]),
        "dates differ.*2007-04": market_model(119),
        "different returns.*risk_free": MarketModel(
            data[SIZE_VALUE][-120:], data[FF3][-120:]
        ),
    }
    for message, other in others.items():
        with pytest.raises(ValueError, match=message):
            compare_models({"a": market_model().fit(), "b": other.fit()})
    with pytest.raises(TypeError, match="MarketModel"):
        compare_models({"a": support.zero_beta_model().fit()})
    with pytest.raises(TypeError, match="mapping"):
        compare_models([market_model().fit()])
