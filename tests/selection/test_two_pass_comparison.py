import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import TwoPassModel, compare_models
from tests.helpers import support
from tests.helpers.cross_section import (
    ALL30,
    assert_pvalue,
    cases,
    excess,
    fit_of,
    two_pass,
)
from tests.helpers.support import FF3, SIZE_VALUE


def pair(case, first, second):
    fits = {name: fit_of(case, factors=case[name]) for name in (first, second)}
    return compare_models(fits).pairwise.iloc[0]


@cases("compare_nested")
def test_nested_models(case, expected):
    for names, sign in ((["big", "small"], 1), (["small", "big"], -1)):
        row = pair(case, *names)
        assert row["test"] == "nested"
        assert_allclose(row["difference"], sign * expected["diff"], 1e-9)
        assert_pvalue(row["pvalue"], expected["p_weighted"])


@cases("compare_nonnested")
def test_other_pairs(case, expected):
    row = pair(case, "a", "b")
    steps = [
        expected[f"p_{each}"] for each in ("same_weighted", "true_weighted", "normal")
    ]
    assert_allclose(row["difference"], expected["diff"], 1e-9)
    assert_pvalue(row[["same_pvalue", "true_pvalue", "normal_pvalue"]].tolist(), steps)
    assert_pvalue(row["pvalue"], max(steps))


def test_comparisons_go_by_what_the_factors_span(data):
    data = data.assign(
        sum=data["SMB"] + data["HML"], gap=9 * (data["SMB"] - data["HML"])
    )
    models = {
        "capm": ["MktRF"],
        "mom": ["Mom", "MktRF"],
        "ff3": FF3,
        "mixed": ["sum", "MktRF", "gap"],
    }
    weights = 1 / excess(data, ALL30).var()
    fits = {
        name: TwoPassModel(
            excess(data, ALL30[::step]), data[factors], weights=weights
        ).fit()
        for (name, factors), step in zip(models.items(), [1, -1, 1, -1], strict=True)
    }
    table = compare_models(fits, percent=True)
    pairs = table.pairwise
    assert pairs.loc[("ff3", "mixed"), "test"] == "same factors"
    for name in ("capm", "mom"):
        pd.testing.assert_series_equal(
            pairs.loc[(name, "ff3")], pairs.loc[(name, "mixed")], check_names=False
        )
    row, results = table.loc["mom"], fits["mom"]
    assert_allclose(row["mean_abs_error"], 100 * results.pricing_errors.abs().mean())
    assert row["pvalue"] == results.test_efficiency().pvalue
    assert "sequential" in str(table.summary())
    with pytest.raises(ValueError, match="results of MarketModels"):
        table.test_best("mom")


@pytest.mark.parametrize(
    ("first", "second", "lags", "message"),
    [
        ({}, {"weights": "gls"}, 0, "differ in weights"),
        (
            {"weights": np.ones(12)},
            {"weights": np.arange(1, 13)},
            0,
            "differ in weights",
        ),
        ({}, {"intercept": False}, 0, "differ in intercept"),
        ({}, {}, 2, "differ in maxlags"),
        ({"weights": "wls"}, {"weights": "wls"}, 0, "weights of its own"),
    ],
)
def test_comparisons_need_one_yardstick(first, second, lags, message):
    fits = {
        "a": two_pass("ind12", **first).fit(),
        "b": two_pass("ind12_capm", **second).fit(cov_kwds={"maxlags": lags}),
    }
    with pytest.raises(ValueError, match=message):
        compare_models(fits)


def test_comparisons_do_not_mix_kinds_of_model():
    market = support.market_model(None, SIZE_VALUE).fit()
    with pytest.raises(TypeError, match="TwoPassModel"):
        compare_models({"a": market, "b": two_pass("sv9", FF3).fit()})
