import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tools import add_constant

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    UnbalancedMarketModel,
    alpha_table,
    compare_models,
    spanning_regressions,
)
from tests.helpers import support
from tests.helpers.support import FF3, SIZE_VALUE

DATA = support.french(240)
CAPM = support.market_model(240, factors=["MktRF"]).fit()
ROBUST = support.market_model(240, SIZE_VALUE[::-1]).fit("HAC", {"maxlags": 3})
MODELS = {"CAPM": CAPM, "FF3": ROBUST}
HAC = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}


def words(table):
    return " ".join(table.as_text().split())


def line_of(name, table):
    return next(each for each in table.as_text().splitlines() if each.startswith(name))


@pytest.mark.parametrize(
    ("below", "row", "attribute", "scale"),
    [
        ("t", "tvalue", "tvalues", 1),
        ("se", "std_err", "bse", 1200),
        ("p", "pvalue", "pvalues", 1),
    ],
)
def test_each_number_matches_ols(below, row, attribute, scale):
    table = alpha_table(
        MODELS, below=below, stars=True, betas=True, percent=True, annualize=True
    )
    for asset in SIZE_VALUE[:3]:
        ols = OLS(DATA[asset] - DATA["RF"], add_constant(DATA[FF3])).fit(**HAC)
        shown = table["FF3"].loc[asset]
        assert_allclose(shown.loc["estimate"], ols.params * [1200, 1, 1, 1])
        assert_allclose(shown.loc[row], getattr(ols, attribute) * [scale, 1, 1, 1])
        stars = sum(1 * (ols.pvalues < level) for level in (0.1, 0.05, 0.01))
        assert_allclose(shown.loc["stars"], stars)
    assert "(FF3) Standard errors are Newey-West, with 3 lags" in words(table)
    assert "*** p < 0.01" in words(table)


def test_the_tests_under_each_model():
    table = alpha_table(MODELS, percent=True)
    footer, compared = table.loc["all"], compare_models(MODELS, percent=True)
    assert list(table.columns) == ["CAPM", "FF3"]
    assert_allclose(
        footer.loc[["grs", "grs_pvalue", "mean_abs_alpha", "mean_rsquared"]].T,
        compared[["grs", "pvalue", "mean_abs_alpha", "mean_rsquared"]],
    )
    flips = [each.test_efficiency("sign-flip").pvalue for each in MODELS.values()]
    assert footer.loc["sign_flip_pvalue"].tolist() == flips
    draws = [each.test_efficiency("bootstrap").pvalue for each in MODELS.values()]
    assert footer.loc["bootstrap_pvalue"].tolist() == draws
    assert "*" not in table.as_text()
    assert "flip" not in table.as_text() + table.T.as_latex()
    assert "alphas in % per month" in table.as_csv()


def test_the_choice_of_joint_tests():
    table = alpha_table(MODELS, tests=["gmm", "sign-flip"], percent=True)
    assert table.loc["all"].index[:2].tolist() == ["gmm_pvalue", "sign_flip_pvalue"]
    for method in ("gmm", "sign-flip"):
        wanted = [
            f"{each.test_efficiency(method).pvalue:.3f}" for each in MODELS.values()
        ]
        line = line_of(method.replace("gmm", "GMM").replace("s", "S"), table)
        assert line.replace("<0.001", "0.000").split()[-2:] == wanted
    assert "p-value" not in alpha_table(MODELS, tests=[]).as_text()


@pytest.mark.parametrize("gaps", [False, True])
def test_a_spread_is_regressed_without_the_risk_free_rate(gaps):
    returns = DATA[SIZE_VALUE].copy()
    returns.iloc[: 50 * gaps, 0] = np.nan
    kind = UnbalancedMarketModel if gaps else MarketModel
    fit = kind(returns, DATA[FF3], risk_free=DATA["RF"]).fit(**HAC)
    spreads = {"H-L": ("S1V5", "S1V1"), "L-H": ("S1V1", "S1V5")}
    table = alpha_table({"FF3": fit}, across="assets", spreads=spreads, betas=True)
    difference = returns["S1V5"] - returns["S1V1"]
    ols = OLS(difference, add_constant(DATA[FF3]), missing="drop").fit(**HAC)
    assert_allclose(table["H-L"].xs("estimate", level=-1), ols.params)
    assert_allclose(table["L-H"].xs("tvalue", level=-1), -ols.tvalues)
    assert list(table.columns) == [*SIZE_VALUE, "H-L", "L-H", "all"]
    without = alpha_table({"FF3": fit}, across="assets", betas=True)
    assert_allclose(table["all"], without["all"])


@pytest.mark.parametrize("betas", [False, True])
def test_a_transposed_table_is_the_other_layout(betas):
    options = {"stars": True, "percent": True, "betas": betas, "tests": ["grs"]}
    down = alpha_table(MODELS, **options)
    across = alpha_table(MODELS, across="assets", **options)
    assert_allclose(down.T, down.to_numpy().T)
    assert down.T.as_latex() == across.as_latex()
    assert across.T.as_text() == down.as_text() == down.T.T.as_text()
    first = line_of("CAPM", down.T).split()[1 + betas]
    assert first.rstrip("*") == f"{100 * CAPM.alpha['S1V1']:.2f}"
    assert "stars" not in down.T.as_text()


@pytest.mark.parametrize("percent", [False, True])
@pytest.mark.parametrize("below", ["t", "se", "p"])
def test_both_layouts_print_the_same_digits(percent, below):
    table = alpha_table(MODELS, below=below, percent=percent)
    down, across = (sorted(re.findall(r"\d\.\d+", words(t))) for t in (table, table.T))
    assert down == across
    assert words(alpha_table(CAPM, below=below)).count("Standard errors") == 1


def test_tests_keep_few_decimals_beside_small_alphas():
    table, ratio = alpha_table(CAPM, tests=["grs"]), CAPM.tvalues.loc["alpha", "S1V1"]
    assert f"{CAPM.alpha['S1V1']:.4f} ({ratio:.2f})" in words(table)
    assert f"GRS {CAPM.test_efficiency().statistic:.2f} " in words(table)


def test_no_name_or_join_hides_a_joint_test():
    statistics = [f"{each.test_efficiency().statistic:.2f}" for each in MODELS.values()]
    table = alpha_table({"CAPM": CAPM, "all": ROBUST}, tests=["grs"])
    joined = pd.concat({"A": table[["CAPM"]], "B": table[["all"]]}).round(2)
    for each in (table, table.T, table.rename(index={"all": "Joint"}), joined):
        assert all(statistic in each.as_text() for statistic in statistics)


def test_a_rounded_table_claims_no_more_digits():
    table = alpha_table(CAPM, across="assets", tests=["grs"], percent=True)
    assert table["all"].loc["MktRF", "grs_pvalue"] < 0.005
    assert " <0.01 " in words(table.round(2))


def test_a_side_of_a_spread_may_be_a_mean():
    table = alpha_table(CAPM, spreads={"V": (["S1V5", "S5V5"], "S3V1")}, tests=[])
    spread = DATA[["S1V5", "S5V5"]].mean(axis=1) - DATA["S3V1"]
    ols = OLS(spread, add_constant(DATA["MktRF"])).fit()
    assert_allclose(
        table.loc["V", "MktRF"], [ols.params["const"], ols.tvalues["const"]]
    )
    assert "V is the mean of S1V5, S5V5 minus S3V1." in words(table)


def test_the_sides_of_a_spread_must_overlap():
    returns = DATA[SIZE_VALUE[:3]].copy()
    returns.iloc[:120, 0] = returns.iloc[120:, 2] = np.nan
    fit = UnbalancedMarketModel(returns, DATA["MktRF"]).fit()
    with pytest.raises(ValueError, match="'H-L' share 0 periods"):
        alpha_table(fit, spreads={"H-L": ("S1V5", "S1V1")})


def test_a_transposed_grid_exchanges_the_sorts():
    table = alpha_table(CAPM, grid=(3, 3), percent=True, column_labels=list("LMH")).T
    alphas, ratios = 100 * CAPM.alpha.iloc[2::3], CAPM.tvalues.iloc[0, 2::3]
    assert line_of("H", table).split()[1:] == [f"{x:.2f}" for x in (*alphas, *ratios)]
    assert "first column runs from S1V1 to S1V5" in words(table)


def test_stars_follow_their_estimates_through_pandas():
    table = alpha_table(MODELS, stars=(0.001, 0.5), percent=True)
    count = sum(CAPM.pvalues.loc["alpha", "S1V1"] < level for level in (0.5, 0.001))
    wanted = ["S1V1", f"{100 * CAPM.alpha['S1V1']:.2f}" + "*" * count]
    assert count
    for changed in (
        table[["CAPM"]].rename(columns={"CAPM": "One"}),
        table.loc[["S5V5", "S1V1", "all"], ["CAPM"]],
        pickle.loads(pickle.dumps(table))[["CAPM"]],
    ):
        assert line_of("S1V1", changed).split() == wanted
    assert "* p < 0.5, ** p < 0.001" in words(table)
    grid = alpha_table(MODELS, grid=(3, 3), stars=True)
    for each in (table, grid):  # whatever loses the layout is still a table
        for changed in (
            each.T,
            each.reset_index(),
            each.iloc[:0],
            each.iloc[:, :0],
            each > 0,
        ):
            assert changed.as_text()
            assert changed.as_latex()


def test_what_a_model_lacks_is_blank_and_explained():
    returns = DATA[SIZE_VALUE[:4]].copy()
    returns.iloc[:100, 0] = returns.iloc[:-2, 1] = np.nan
    with pytest.warns(DataWarning, match="S1V3"):
        funds = UnbalancedMarketModel(returns, DATA["MktRF"], risk_free=DATA["RF"]).fit(
            "HAC"
        )
    stripped = support.market_model(240).fit()
    stripped.remove_data()
    short = support.market_model(10).fit()
    table = alpha_table({"funds": funds, "stripped": stripped, "short": short})
    assert table.loc[("S1V1", "tvalue"), "funds"] == funds.tvalues.loc["alpha", "S1V1"]
    assert table.loc["S1V3", "funds"].isna().all()
    assert table.loc[("all", "grs")].notna().tolist() == [False, True, False]
    for remark in (
        "140 to 240 periods",
        "(funds) No GRS or bootstrap test",
        "Left out of the fit",
        "(stripped) No bootstrap test",
        "(short) No GRS",
        "(short) Sample: 10 periods",
        "each asset's own lags",
    ):
        assert remark in words(table)


def test_a_grid_is_filled_by_rows_and_matches_models_by_name():
    labels = {"row_labels": ["Small", "Mid", "Big"], "column_labels": list("LMH")}
    table = alpha_table(CAPM, grid=(3, 3), percent=True, **labels)
    assert_allclose(table["estimate"].loc["Small", "H"], 100 * CAPM.alpha["S1V5"])
    alphas, ratios = 100 * CAPM.alpha.iloc[6:], CAPM.tvalues.iloc[0, 6:]
    assert line_of("Big", table).split()[1:] == [f"{x:.2f}" for x in (*alphas, *ratios)]
    assert f"GRS {CAPM.test_efficiency().statistic:.2f}" in words(table)
    assert "alphas in % per month" in table.as_csv()
    both = alpha_table(MODELS, grid=(3, 3), betas=True, **labels)["estimate"]
    assert both.loc[("FF3", "HML", "Small"), "H"] == ROBUST.beta.loc["S1V5", "HML"]


def test_arrays_and_assets_named_by_tuples():
    returns, factors = DATA[SIZE_VALUE[:4]], DATA[["MktRF"]]
    pairs = pd.Index([("S", 1), ("S", 2), ("B", 1), ("B", 2)], tupleize_cols=False)
    fits = [
        MarketModel(returns.to_numpy(), factors.to_numpy()).fit(),
        MarketModel(returns.set_axis(pairs, axis=1), factors).fit(),
    ]
    for options in ({}, {"grid": (2, 2)}, {"betas": True}):
        first, second = (alpha_table(each, **options) for each in fits)
        assert_allclose(first, second)
    assert line_of("B 2", second)


def test_spanning_regressions_match_ols():
    factors = add_constant(DATA[FF3])
    table = spanning_regressions(factors, below="se", percent=True, **HAC)
    assert list(table.columns) == ["alpha", *FF3, "rsquared"]
    for name in FF3:
        ols = OLS(DATA[name], factors.drop(columns=name)).fit(**HAC)
        shown = table.loc[name].drop(columns=name)
        assert_allclose(
            shown.loc["estimate"], [*ols.params * [100, 1, 1], ols.rsquared]
        )
        assert_allclose(shown.loc["std_err"].iloc[:-1], ols.bse * [100, 1, 1])
        assert table.loc[name, name].isna().all()
    with pytest.warns(DataWarning, match="risk-free rate"):
        spanning_regressions(DATA[["MktRF", "RF"]])


BAD_CALLS = {
    "25 cells, but there are 9 assets": lambda: alpha_table(CAPM, grid=(5, 5)),
    r"grid must be \(rows, columns\)": lambda: alpha_table(CAPM, grid=9),
    "Each side of grid": lambda: alpha_table(CAPM, grid=(-3, -3)),
    "needs 3 different labels": lambda: alpha_table(
        CAPM, grid=(3, 3), row_labels=[1, 2]
    ),
    "list of labels": lambda: alpha_table(CAPM, grid=(3, 3), column_labels="LMH"),
    "Give its shape too": lambda: CAPM.plot_alphas(row_labels=[1, 2, 3]),
    "same assets in every model": lambda: alpha_table(
        {"a": CAPM, "b": support.market_model(60, SIZE_VALUE[1:]).fit()}, grid=(3, 3)
    ),
    "Unknown across": lambda: alpha_table(CAPM, across="columns"),
    "Unknown test 'bayes'": lambda: alpha_table(CAPM, tests=["bayes"]),
    "pairs of assets": lambda: alpha_table(CAPM, spreads=("S1V5", "S1V1")),
    "not among the assets": lambda: alpha_table(CAPM, spreads={"D": ("S1V5", "P1")}),
    "name of an asset": lambda: alpha_table(CAPM, spreads={"S1V3": ("S1V5", "S1V1")}),
    "neither spreads nor": lambda: alpha_table(CAPM, grid=(3, 3), across="assets"),
    "Unknown below": lambda: alpha_table(CAPM, below="z"),
    "three different levels": lambda: alpha_table(CAPM, stars=(0.05, 0.05)),
    "as a fraction": lambda: alpha_table(CAPM, stars=(10, 5, 1)),
    "is a list": lambda: alpha_table([CAPM]),
    "is a MarketModel": lambda: alpha_table({"CAPM": CAPM.model}),
    "mapping is empty": lambda: alpha_table({}),
    "null implies": lambda: alpha_table(support.zero_beta_model().fit()),
    "two or more factors": lambda: spanning_regressions(DATA["SMB"]),
    "collinear": lambda: spanning_regressions(
        DATA[FF3].assign(both=DATA["SMB"] + DATA["HML"])
    ),
}


@pytest.mark.parametrize("message", BAD_CALLS)
def test_bad_input_raises(message):
    with pytest.raises((TypeError, ValueError), match=message):
        BAD_CALLS[message]()
