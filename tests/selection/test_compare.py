import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing import MarketModel, alpha_table, compare_models
from sm_assetpricing.inference.sharpe import Span, equal_sharpe_test
from tests import saved
from tests.helpers import support
from tests.helpers.support import FF3, SIZE_VALUE, assert_rate, market_model


def squared_sharpe(factors):
    return factors.mean() @ np.linalg.solve(factors.cov(ddof=0), factors.mean())


def adjusted(factors):
    nobs, count = factors.shape
    return (squared_sharpe(factors) * (nobs - count - 2) - count) / nobs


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
        adjusted(data[FF3]),
        results.test_efficiency("bootstrap").pvalue,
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
    z = (adjusted(a) - adjusted(b)) / np.sqrt(
        np.mean((2 * (u_a - u_b) - (u_a**2 - u_b**2) + difference) ** 2) / 819
    )
    found = pairs.loc[("FF3", "momentum"), ["difference", "statistic", "pvalue"]]
    assert_allclose(found.astype(float), [difference, z, 2 * stats.norm.sf(abs(z))])


@pytest.mark.slow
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


def test_reference_values_of_the_adjusted_z(data):
    models = {"ff3": FF3, "momentum": ["MktRF", "Mom"], "no market": ["HML", "Mom"]}
    pairs = compare_models(
        {name: market_model(None, factors=each).fit() for name, each in models.items()}
    ).pairwise
    expected = {
        "adjusted_difference": [-0.0121880191088, -0.0089097582345, 0.0032782608743],
        "statistic": [-0.586430819714855, -0.3817784529644851, 0.166322418790956],
        "pvalue": [0.557586038348965, 0.7026257024025917, 0.8679032241168346],
    }
    assert_allclose(pairs[list(expected)].T, list(expected.values()), rtol=1e-9)


def test_the_pretest_is_of_the_unshared_factors_on_the_shared_span(rng):
    noise = rng.standard_normal((600, 13))
    data = 0.04 * (noise - noise.mean(axis=0) + 0.2 * np.eye(13)[0] + 0.005)
    # Neither model has the shared factor as a column, and neither adds much to it.
    first, second = data[:, :11] + data[:, [1]], data[:, [0, 11]] @ [[1, 1], [1, -1]]
    models = {"a": first, "b": second, "apart": data[:, [11]]}
    pairs = compare_models(
        {name: MarketModel(data[:, 12], each).fit() for name, each in models.items()}
    ).pairwise
    pretest = MarketModel(data[:, 1:12], data[:, 0]).fit().test_efficiency().pvalue
    assert abs(pairs.loc[("a", "b"), "statistic"]) > 2
    assert_allclose(
        pairs.loc[("a", "b"), ["pvalue", "pretest_pvalue"]].tolist(), pretest
    )
    assert np.isnan(pairs.loc[("a", "apart"), "pretest_pvalue"])


def test_a_larger_model_does_not_win_by_its_size(rng):
    pvalues = []
    for _ in range(150):
        factors = 0.04 * (rng.standard_normal((600, 17)) + 0.15 * np.eye(17)[0])
        pvalues.append(
            equal_sharpe_test(Span(factors[:, :16]), Span(factors[:, [0, 16]])).pvalue
        )
    assert_rate(np.array(pvalues) <= 0.05, 0.05, at_most=True)


def test_too_few_periods_for_a_pair_leave_it_without_a_pvalue(rng):
    returns, factors = support.simulate(rng, 10, 1, 12)
    table = compare_models(
        {i: MarketModel(returns, factors[:, i : i + 6]).fit() for i in (0, 5)}
    )
    assert table.pairwise["pvalue"].isna().all()
    assert "too few periods" in table.summary().as_text()


def test_units_scale_the_estimates_and_no_test():
    fits = {"FF3": market_model().fit(), "Utils": market_model(factors=["Utils"]).fit()}
    plain, yearly = (
        compare_models(fits),
        compare_models(fits, percent=True, annualize=True),
    )
    assert_allclose(yearly, plain * [1, 1, 1200, 1, 12, 12, 1, 12, 1])
    pairs = [each.pairwise.drop(columns="test") for each in (plain, yearly)]
    assert_allclose(pairs[1], pairs[0] * [12, 1, 1, 12, 1])
    assert yearly.test_best("FF3") == plain.test_best("FF3")
    assert "percent per year" in yearly.summary().as_text()


def test_many_assets_leave_only_the_joint_columns_empty(rng):
    table = compare_models({"wide": MarketModel(*support.simulate(rng, 20, 30)).fit()})
    assert table.columns[table.isna().iloc[0]].tolist() == [
        "grs",
        "pvalue",
        "sharpe2_alpha",
        "bootstrap_pvalue",
    ]
    assert "No GRS test: the sample is too short" in " ".join(table.as_text().split())


def test_the_bootstrap_stands_beside_grs_and_disagreement_is_noted():
    assets = ["S1V1", "S1V3", "S1V5", "S3V1", "S3V3"]
    fits = {"CAPM": market_model(240, assets, ["MktRF"]).fit()}
    fits["FF3"] = market_model(240, assets).fit()
    table = compare_models(fits)
    assert table.loc["CAPM", "pvalue"] < 0.05 < table.loc["CAPM", "bootstrap_pvalue"]
    for shown in (table, table.summary(), alpha_table(fits)):
        assert "disagree at 5% for CAPM." in " ".join(shown.as_text().split())
    assert "p-value Bootstrap p-value" in " ".join(table.as_text().split())
    assert_allclose(compare_models(fits, bootstrap=False), table.iloc[:, :-1])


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


def test_a_comparison_that_the_first_release_saved_opens_whole():
    old = pickle.loads(
        Path(saved.__file__).with_name("format1_comparison.pickle").read_bytes()
    )
    returns, factors = saved.sample()
    models = {"a": ["f0"], "b": ["f1"], "both": ["f0", "f1"]}
    new = compare_models(
        {name: MarketModel(returns, factors[f]).fit() for name, f in models.items()}
    )
    assert_allclose(old, new.iloc[:, :7])
    assert_allclose(old.pairwise["difference"], new.pairwise["difference"])
    assert "non-nested z" in old.round(3).summary().as_latex()
    with pytest.raises(ValueError, match="saved by an earlier version"):
        old.test_best("a")
