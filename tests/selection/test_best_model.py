import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.sandwich_covariance import S_hac_simple

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    compare_models,
    compare_sharpe_ratios,
)
from sm_assetpricing.inference import sharpe
from tests.helpers import support
from tests.helpers.support import FF3

MODELS = {
    "capm": ["MktRF"],
    "ff3": FF3,
    "mkt_mom": ["MktRF", "Mom"],
    "hml_mom": ["HML", "Mom"],
    "small_value": ["MktRF", "SV"],
    "carhart": [*FF3, "Mom"],
    "levered_ff3": ["MktRF", "Sum", "HML"],
}


def comparison(models=MODELS, last=None):
    data = support.french(last).eval("SV = S1V5 - RF").eval("Sum = 2 * SMB + HML")
    return compare_models(
        {name: MarketModel(data["Utils"], data[f]).fit() for name, f in models.items()},
        bootstrap=False,
    )


@pytest.fixture(scope="module")
def table():
    return comparison()


# R's ic.infer gives these statistics, and the p-values to its 3e-5.
@pytest.mark.parametrize(
    ("name", "without", "expected"),
    [
        ("ff3", [], [0.3449913982471442, 0.5370420668510258]),
        ("small_value", [], [2.2082641142852175, 0.18410930224361088]),
        ("mkt_mom", ["small_value"], [0, 1]),
    ],
)
def test_reference_values(table, name, without, expected):
    test = table.drop(["carhart", *without]).test_best(name)
    assert_allclose([test.statistic, test.pvalue], expected, rtol=1e-9)
    assert test.nested is None
    assert test.dropped == ("capm", "levered_ff3")


def test_one_rival_is_the_pairwise_test(table):
    pair = table.pairwise.loc["small_value", "carhart"]
    test = table.loc[["small_value", "carhart"]].test_best("small_value")
    assert_allclose(test.statistic, pair["statistic"] ** 2)
    assert_allclose(test.pvalue, pair["pvalue"] / 2)
    nested = table.loc[["ff3", "carhart"]].test_best("ff3")
    assert_allclose(nested.pvalue, table.pairwise.loc[("ff3", "carhart"), "pvalue"])


def test_nested_rivals_share_one_test_of_their_extra_factors(table, data):
    test = table.loc[["capm", "ff3", "mkt_mom"]].test_best("capm")
    grs = (
        MarketModel(data[["SMB", "HML", "Mom"]], data["MktRF"]).fit().test_efficiency()
    )
    assert_allclose([test.statistic, test.pvalue], [grs.statistic, grs.pvalue])
    assert test.df == grs.df


def test_both_kinds_double_the_smaller_pvalue(table):
    test = table.test_best("ff3")
    assert_allclose(test.pvalue, 2 * 4.8224028581875596e-11)
    assert test.non_nested.pvalue == 1
    assert test.dropped == ("capm", "mkt_mom", "hml_mom", "levered_ff3")
    assert "doubled" in repr(test)
    assert pickle.loads(pickle.dumps(table)).test_best("ff3") == test


def test_a_model_that_contains_every_rival_is_never_rejected(table):
    test = table.drop("small_value").test_best("carhart")
    assert (test.pvalue, test.nested, test.non_nested) == (1, None, None)


def test_many_rivals_are_simulated_from_the_seed():
    names = ["SMB", "MktRF", "HML", "Mom", "SV"]
    table = comparison({name: [name] for name in names})
    first, again, other = (
        table.test_best("SMB", n_resamples=500, rng=seed) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.pvalue != other.pvalue
    assert_allclose(first.pvalue, other.pvalue, rtol=0.3)
    bounds = stats.chi2.sf(first.statistic, [1, 4])
    assert bounds[0] / 2 < first.pvalue < bounds[1]


def test_simulated_weights(rng):
    root = np.linalg.qr(rng.standard_normal((5, 3)) + 1, mode="r") * [1e-4, 1, 50]
    simulated = sharpe.simulated_weights(root, 3000, rng)
    assert_allclose(simulated, sharpe.exact_weights(root), atol=0.03)
    independent = sharpe.simulated_weights(np.eye(6), 3000, rng)
    assert_allclose(independent, stats.binom.pmf(range(7), 6, 0.5), atol=0.03)


@given(st.integers(0, 1000), st.integers(1, 5))
def test_the_distance_is_the_least_over_the_faces_of_the_orthant(seed, count):
    rng = np.random.default_rng(seed)
    root = np.linalg.qr(rng.standard_normal((count + 3, count)), mode="r")
    estimates, covariance = rng.standard_normal(count), root.T @ root
    distances = []
    for binds in map(np.array, itertools.product([False, True], repeat=count)):
        step = np.linalg.solve(covariance[binds][:, binds], estimates[binds])
        if (estimates - covariance[:, binds] @ step > -1e-9).all():
            distances.append(estimates[binds] @ step)
    assert_allclose(sharpe.distance_from_orthant(estimates, root), min(distances))


def test_bad_input_raises(table):
    few = comparison({"a": FF3, "b": ["Mom", "SV"]}, last=5)
    cases = {
        "Did you mean 'ff3'": lambda: table.test_best("FF3"),
        "no rival": lambda: table[:1].test_best("capm"),
        "before changing": lambda: table.round(2).rename(str.upper).test_best("FF3"),
        "above the limit": lambda: table.test_best("ff3", n_resamples=10**13),
        "joined from several": lambda: pd.concat([table[:1], table[1:]]).test_best(
            "ff3"
        ),
        "n_resamples": lambda: table.test_best("ff3", n_resamples=0),
        "Too few periods, 5": lambda: few.test_best("a"),
    }
    for message, call in cases.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_rivals_whose_errors_depend_on_each_other_raise(data):
    # The scores of mixes of two factors lie in a space of five dimensions.
    mixes = {share: data["MktRF"] + share * data["HML"] for share in range(7)}
    fits = {name: MarketModel(data["Utils"], mixes[name]).fit() for name in mixes}
    with pytest.raises(ValueError, match="too many rivals.*scan_factors"):
        compare_models(fits).test_best(0)


def test_renamed_and_swapped_rows_keep_their_models():
    # Models of one span can have the very same GRS, which rightly tells neither.
    table = comparison({k: v for k, v in MODELS.items() if k != "levered_ff3"})
    table = table.loc[["capm", "ff3", "hml_mom"]]
    expected = table.test_best("ff3").pvalue
    swapped = table.rename({"capm": "ff3", "ff3": "capm"})
    in_place = table.copy()
    in_place.index = swapped.index
    for each in (swapped, in_place[::-1], pickle.loads(pickle.dumps(swapped[["grs"]]))):
        assert each.test_best("capm").pvalue == expected
    assert table.round(3).test_best("ff3").pvalue == expected
    test = table.rename(str.upper).test_best("FF3")
    assert test.pvalue == expected and "(CAPM, HML_MOM)" in test.null
    pairs = swapped.summary().tables[1].grid.rows
    difference = table.pairwise.loc[("capm", "ff3"), "difference"]
    assert len(pairs) == 3 and pairs[0][:3] == ("ff3", "capm", difference)
    ambiguous = swapped.round(3), swapped.add_suffix("!"), table.rename({"ff3": "capm"})
    for each in ambiguous:
        with pytest.raises(ValueError, match="do not show which models"):
            each.test_best("capm")


def good_and_bad():
    """Two strategies whose Sharpe ratios are 0.125 and -0.4."""
    z = np.random.default_rng(0).normal(size=(240, 2))
    values = [0.005, -0.016] + 0.04 * (z - z.mean(0)) / z.std(0)
    return pd.DataFrame(values, columns=["good", "bad"])


def test_a_losing_strategy_gets_a_warning_and_a_signed_test(rng):
    pair, assets = good_and_bad(), rng.normal(0.005, 0.05, (240, 3))
    table = compare_models(
        {name: MarketModel(assets, pair[name]).fit() for name in pair}
    )
    with pytest.warns(DataWarning, match="negative mean: bad.*compare_sharpe_ratios"):
        assert "squared Sharpe ratio" in table.test_best("good").null
    test = compare_sharpe_ratios(pair["good"], pair["bad"])
    assert_allclose([*test.sharpe_ratios, test.difference], [0.125, -0.4, 0.525])
    assert test.pvalue < 1e-6
    assert pickle.loads(pickle.dumps(test)) == test
    assert test.null == "the Sharpe ratio of good equals that of bad"


@pytest.mark.parametrize(("maxlags", "lags"), [("auto", 6), (0, 0), (12, 12)])
def test_two_sharpe_ratios_against_the_delta_method_on_raw_moments(data, maxlags, lags):
    raw = data[["NoDur", "Durbl"]]
    excess = raw.sub(data["RF"], axis=0).to_numpy()
    moments = np.hstack([excess, excess**2])
    means, squares = moments.mean(axis=0).reshape(2, 2)
    cubes = (squares - means**2) ** 1.5 * [1, -1]
    gradient = np.append(squares / cubes, -means / cubes / 2)
    long_run = S_hac_simple(moments - moments.mean(axis=0), lags)
    std_err = np.sqrt(gradient @ long_run @ gradient) / len(raw)
    z = np.subtract(*(means / excess.std(axis=0))) / std_err
    tails = {"two-sided": 2 * stats.norm.sf(abs(z))}
    tails |= {"greater": stats.norm.sf(z), "less": stats.norm.cdf(z)}
    for alternative, pvalue in tails.items():
        test = compare_sharpe_ratios(
            *(raw[name] for name in raw),
            risk_free=data["RF"],
            maxlags=maxlags,
            alternative=alternative,
        )
        assert_allclose(
            [test.std_err, test.statistic, test.pvalue], [std_err, z, pvalue]
        )


@given(st.floats(0.5, 2), st.randoms(use_true_random=False))
def test_two_sharpe_ratios_ignore_leverage_and_match_dates(leverage, random):
    data = support.french(60)
    test = compare_sharpe_ratios(data["HML"], data["SMB"])
    shuffled = data["SMB"].iloc[random.sample(range(60), 60)].rename("HML")
    other = compare_sharpe_ratios(leverage * shuffled, data["HML"])
    assert_allclose([other.statistic, other.pvalue], [-test.statistic, test.pvalue])


def test_bad_pairs_of_strategies_raise(data):
    value = data["HML"]
    for message, pair in {
        "2 columns": (data[["SMB", "Mom"]], value),
        "is a multiple of": (value, 2 * value),
        "Too few periods": (value[:5], data["SMB"][:5]),
        "missing values": (value, data["SMB"].shift()),
        "dates differ": (value, data["SMB"][1:]),
        "is constant": (value.to_numpy(), np.zeros(len(value))),
    }.items():
        with pytest.raises(ValueError, match=message):
            compare_sharpe_ratios(*pair)


@pytest.mark.parametrize("names", [["MktRF", "NoDur"], ["NoDur", "MktRF"]])
def test_the_rate_is_not_taken_from_an_excess_return_in_silence(data, names):
    with pytest.warns(DataWarning, match="long-short returns already: MktRF"):
        compare_sharpe_ratios(*(data[name] for name in names), risk_free=data["RF"])
