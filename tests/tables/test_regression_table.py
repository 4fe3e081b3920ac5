import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tools import add_constant

from sm_assetpricing import (
    FamaMacBeth,
    TwoPassModel,
    alpha_table,
    compare_models,
    regression_table,
)
from tests.helpers import support


def made_up():
    rng = np.random.default_rng(0)
    dates = pd.period_range("2001-01", periods=24, freq="M")
    panel = pd.MultiIndex.from_product([dates, range(40)], names=["date", "stock"])
    panel = panel.to_frame(index=False).assign(industry=lambda p: p["stock"] % 3)
    panel[["bm", "size", "noise"]] = rng.normal(size=(len(panel), 3))
    return panel.eval("ret = 0.01 + 0.004 * bm + 0.0003 * size + 0.001 * noise")


PANEL = made_up()
SIMPLE = FamaMacBeth.from_formula("ret ~ bm", PANEL, time="date").fit()
FULL = FamaMacBeth.from_formula(
    "ret ~ size + bm", PANEL, time="date", absorb="industry"
).fit("HAC", {"maxlags": 2})
POOLED = smf.ols("ret ~ bm + size + C(industry)", PANEL).fit(
    cov_type="cluster", cov_kwds={"groups": PANEL["stock"]}
)
FITS = {"(1)": SIMPLE, "(2)": FULL, "(3)": POOLED}


def words(table):
    return " ".join(table.as_text().split())


def labels_of(table):
    return list(dict.fromkeys(table.index.get_level_values(0)))


@pytest.mark.parametrize(
    ("below", "row", "attribute", "scale"),
    [
        ("t", "tvalue", "tvalues", 1),
        ("se", "std_err", "bse", 100),
        ("p", "pvalue", "pvalues", 1),
    ],
)
def test_each_number_is_the_results_own(below, row, attribute, scale):
    table = regression_table(FITS, below=below, stars=(0.5, 1e-30), percent=True)
    for name, fit in FITS.items():
        shown = table[name].drop("all", level=0).dropna().unstack()
        shown = shown.loc[fit.params.index]
        assert_allclose(shown["estimate"], 100 * fit.params)
        assert_allclose(shown[row], scale * getattr(fit, attribute))
        assert_allclose(shown["stars"], 1 * (fit.pvalues < 0.5) + (fit.pvalues < 1e-30))
    assert "In (1), (2), the slopes are in percent per month" in words(table)
    assert "In (3), coefficients are multiplied by 100" in words(table)
    assert "Newey-West, 2 lags" in words(table)
    assert "In (3), standard errors are clustered" in words(table)


def test_the_footer():
    table = regression_table(FITS, fixed_effects=["industry"])
    periods = [smf.ols("ret ~ bm", each).fit() for _, each in PANEL.groupby("date")]
    adjusted = np.mean([each.rsquared_adj for each in periods])
    assert_allclose(table.loc["all", "(1)"].dropna(), [0, adjusted, 24, 40])
    assert_allclose(table.loc["all", "(3)"].dropna(), [1, POOLED.rsquared_adj, 960])
    assert labels_of(table) == ["Intercept", "bm", "size", "all"]
    for line in ("industry FE No Yes Yes", "Periods 24 24", "number of stocks 40 40"):
        assert line in words(table)
    assert "(2) Yes" in words(table.T)
    assert pickle.loads(pickle.dumps(table)).as_latex() == table.as_latex()


@pytest.mark.parametrize(
    "options",
    [{}, {"drop": "industry"}, {"fixed_effects": "C(industry)"}],
)
def test_dummies_count_as_the_effects_that_another_column_absorbs(options):
    assert "industry FE No Yes Yes Mean" in words(regression_table(FITS, **options))


def test_fixed_effects_may_be_absorbed_and_hide_no_interaction():
    assert "industry FE Yes" in words(regression_table(FULL, fixed_effects="industry"))
    fit = smf.ols("ret ~ C(industry, Sum) * C(bm > 0)", PANEL).fit()
    table = regression_table(fit, fixed_effects="industry")
    assert labels_of(table)[:-1] == fit.params.index[[0, 3, 4, 5]].tolist()


def test_the_choice_order_and_labels_of_the_rows():
    labels = {"bm": "B/M & more", "mean_nobs": "Funds", "unused": "Other"}
    table = regression_table(FITS, keep=["size", "bm"], labels=labels)
    assert labels_of(table) == ["size", "B/M & more", "all"]
    assert table.loc[("B/M & more", "estimate"), "(1)"] == SIMPLE.params["bm"]
    assert "not shown: Intercept, C(industry)[T.1], C(industry)[T.2]" in words(table)
    assert "Funds 40 40" in words(table)
    assert r"B/M \& more" in table.as_latex()
    dropped = regression_table(POOLED, drop=["C(industry)", "const"])
    assert labels_of(dropped) == ["bm", "size", "all"]


@given(st.integers(-12, 6), st.sampled_from([1, 0.01]))
def test_slopes_of_any_size_are_readable(power, other):
    fits = [
        OLS(
            scale * PANEL["ret"],
            add_constant(PANEL[["bm", "size"]] * [1, 10.0**-power]),
        ).fit()
        for scale in (1, other)
    ]
    table = regression_table(fits, keep=["bm", "size"], below=None)
    line = next(each for each in table.as_text().splitlines() if each[:4] == "size")
    for text, fit, tolerance in zip(line.split()[1:], fits, (0.06, 0.5), strict=True):
        assert float(text) == pytest.approx(fit.params["size"], rel=tolerance, abs=0)


def test_two_pass_results_arrays_and_other_models(data):
    assets = data[support.SIZE_VALUE].sub(data["RF"], axis=0)
    passes = TwoPassModel(assets, data[support.FF3]).fit("shanken")
    table = regression_table(passes, percent=True, annualize=True)
    assert_allclose(table.xs("estimate", level=1)["(1)"], 1200 * passes.params)
    assert "Zero-beta rate" in words(table)
    assert "Periods 819 Assets 9" in words(table)
    arrays = OLS(PANEL["ret"].to_numpy(), add_constant(PANEL["bm"].to_numpy())).fit()
    logit = smf.logit("I(1 * (noise > 0)) ~ bm", PANEL).fit(disp=False)
    table = regression_table([arrays, logit], labels={"x1": "bm"})
    assert labels_of(table) == ["Intercept", "bm", "all"]
    assert_allclose(
        table.loc[("bm", "tvalue")], [arrays.tvalues[1], logit.tvalues["bm"]]
    )
    assert table.loc[("all", "prsquared"), "(2)"] == logit.prsquared
    again = pd.read_csv(io.StringIO(table.as_csv()), index_col=[0, 1])
    assert_allclose(again, table)


BAD_CALLS = {
    "no results": lambda: regression_table([]),
    "use alpha_table": lambda: regression_table(support.market_model().fit()),
    "is a FamaMacBeth": lambda: regression_table(SIMPLE.model),
    "keep names 'sise'.*mean 'size'": lambda: regression_table(FULL, keep=["sise"]),
    "fixed_effects names": lambda: regression_table(SIMPLE, fixed_effects="year"),
    "'bm' is not categorical": lambda: regression_table(SIMPLE, fixed_effects="bm"),
    "the same label": lambda: regression_table(FULL, labels={"size": "bm"}),
    "labels must map": lambda: regression_table(FULL, labels=["Size"]),
    "Give the number": lambda: regression_table(POOLED, annualize=True),
    "alpha_table cannot.*regression_table": lambda: alpha_table(FITS),
    "a list.*regression_table": lambda: alpha_table([SIMPLE, FULL]),
    "compare_models cannot.*regression_table": lambda: compare_models(FITS),
}


@pytest.mark.parametrize("message", BAD_CALLS)
def test_bad_input_raises(message):
    with pytest.raises((TypeError, ValueError), match=message):
        BAD_CALLS[message]()
