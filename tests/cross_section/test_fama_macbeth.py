import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels
from hypothesis import given
from hypothesis import strategies as st
from linearmodels import FamaMacBeth as Theirs
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats
from stargazer.stargazer import Stargazer
from statsmodels.formula.api import wls
from statsmodels.iolib.summary2 import summary_col

from sm_assetpricing import DataWarning, FamaMacBeth, MarketModel, TwoPassModel, to_wide
from tests.helpers.cross_section import cases, french_panel


def panel(seed=0, n_periods=8, n_assets=30):
    rng, count = np.random.default_rng(seed), n_periods * n_assets
    period, asset = np.divmod(np.arange(count), n_assets)
    columns = {
        "date": pd.period_range("2000-01", periods=n_periods, freq="M")[period],
        "firm": asset,
        "sector": np.array(list("abc"))[asset % 3],
        "x": rng.standard_normal(count),
        "cap": rng.lognormal(size=count),
    }
    long = pd.DataFrame(columns)
    return long.assign(ret=0.01 * long["x"] + 0.05 * rng.standard_normal(count))


def fit(long, formula="ret ~ x", *args, **options):
    options = {"time": "date"} | options
    return FamaMacBeth.from_formula(formula, long, **options).fit(*args)


def reference_sample(name):
    if name == "french_panel":
        return french_panel(), "y ~ last + past"
    path = Path(statsmodels.__file__).parent / "stats" / "tests" / "test_data.txt"
    long = pd.read_csv(path, sep=r"\s+", names=["firm", "date", "x", "y"])
    if name == "petersen_unbalanced":
        long = long[(long["firm"] > 20 * long["date"]) | (long["firm"] % 3 == 0)]
    return long, "y ~ x"


@cases("fama_macbeth")
def test_reference_values(case, expected):
    errors = ("HAC", {"maxlags": case["lag"]}) if case["lag"] else ()
    results = fit(*reference_sample(case["data"]), *errors)
    assert_allclose(results.params, expected["params"], 1e-9)
    assert_allclose(results.bse, expected["se"], 1e-9)
    assert_allclose(results.rsquared, expected["avg_r2"], 1e-9)
    assert results.n_periods == expected["periods"]
    assert_allclose(
        results.pvalues, 2 * stats.t.sf(abs(results.tvalues), results.n_periods - 1)
    )


@pytest.mark.parametrize("corrected", [True, False])
def test_against_linearmodels(corrected):
    long = panel().sample(frac=0.9, random_state=0)
    long = long.assign(date=long["date"].dt.to_timestamp()).set_index(["firm", "date"])
    theirs = Theirs.from_formula("ret ~ 1 + x", long, weights=long["cap"]).fit(
        "kernel", debiased=corrected, bandwidth=2
    )
    options = {"maxlags": 2, "use_correction": corrected}
    ours = fit(long, "ret ~ x", "HAC", options, weights="cap")
    assert_allclose(ours.slopes, theirs.all_params, 1e-9)
    assert_allclose(ours.bse, theirs.std_errors, 1e-9)
    assert (ours.nobs, ours.mean_nobs) == (216, 27)


@pytest.mark.parametrize(
    "formula",
    [
        "ret ~ x + sector",
        "ret ~ 0 + C(sector) + x",
        "ret ~ x - 1",
        "I(ret - x) ~ x * C(firm % 2) + np.log(cap)",
        "ret ~ C(sector, Treatment('b')) + I(cap > 1)",
        "ret ~ C(sector, Sum, levels=['c', 'a', 'b']):x",
    ],
)
def test_each_period_is_statsmodels_regression(formula):
    long = panel(n_periods=3)
    long.loc[[3, 40], "x"] = np.nan
    results = fit(long.sample(frac=1, random_state=0), formula, weights="cap")
    for date, rows in long.groupby("date"):
        theirs = wls(formula, rows, weights=rows["cap"]).fit()
        assert_allclose(results.slopes.loc[date], theirs.params, 1e-8)
        assert_allclose(results.period_rsquared[date], theirs.rsquared, 1e-8)
        assert results.period_nobs[date] == theirs.nobs
        complete = rows.dropna()
        ours = results.model.predict(results.slopes.loc[date][::-1], complete)
        assert_allclose(ours, theirs.predict(complete), 1e-8)


def test_joint_tests_are_hotellings():
    results = fit(panel(), "ret ~ x + sector")
    dummies = results.slopes[["sector[T.b]", "sector[T.c]"]]
    square = 8 * dummies.mean() @ np.linalg.solve(dummies.cov(), dummies.mean())
    table = results.wald_test_terms().table
    assert_allclose(table.loc["sector", "pvalue"], stats.f.sf(square * 6 / 14, 2, 6))
    assert_allclose(results.t_test("x = 0").pvalue, results.pvalues["x"])
    assert_allclose(results.cov_params(), results.slopes.cov() / 8)


@given(st.integers(0, 1000))
def test_neither_row_order_nor_a_regressors_units_matter(seed):
    long = panel(seed, 5, 8)
    moved = long.sample(frac=1, random_state=seed).assign(
        x=lambda d: 1e6 * d["x"] + 1e9
    )
    first, second = (
        fit(each, "ret ~ x", "HAC", {"maxlags": 2}) for each in (long, moved)
    )
    assert_allclose(first.tvalues["x"], second.tvalues["x"], 1e-7)


def test_every_form_of_input_gives_the_same():
    long = panel()
    expected = fit(long, weights="cap").slopes.to_numpy()
    indexed, mixed = (
        long.set_index(["firm", "date"]),
        long.sample(frac=1, random_state=0),
    )
    text = long.assign(date=long["date"].dt.strftime("%b %Y"))
    forms = [
        fit(indexed, weights=indexed["cap"][::-1]),
        fit(text, weights="cap"),
        fit(long.astype({"x": "Float64", "ret": object}), weights="cap"),
        fit(long, "ret ~ I(mine)", weights="cap", eval_env={"mine": mixed["x"]}),
        fit(long, time=mixed["date"], weights=long["cap"].to_numpy()),
        FamaMacBeth(
            indexed["ret"], indexed["x"][::-1], time="date", weights=indexed["cap"]
        ).fit(),
        FamaMacBeth(
            long["ret"].to_numpy(),
            np.column_stack([np.ones(240), long["x"]]),
            time=np.arange(240) // 30,
            weights=long["cap"],
        ).fit(),
    ]
    for each in forms:
        assert_allclose(each.slopes, expected)
    assert isinstance(forms[-1].params, np.ndarray)
    assert list(forms[-2].params.index) == ["const", "x"]
    assert fit(long, subset=long["firm"] < 10, weights=long["cap"]).nobs == 80


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_other_frames(library):
    module, long = pytest.importorskip(library), panel()
    columns = long.assign(date=long["date"].dt.to_timestamp().dt.date).to_dict("list")
    table = module.DataFrame(columns) if library == "polars" else module.table(columns)
    formula = "ret ~ x + sector"
    assert_allclose(fit(table, formula).bse, fit(long, formula).bse)


def test_skipped_periods_are_listed_with_the_cause():
    long = panel()
    month = long["date"].dt.month
    long.loc[month == 1, "x"] = np.nan
    long.loc[month == 2, "x"] = 1.5
    long.loc[(month == 3) & (long["sector"] == "c"), "ret"] = np.nan
    long.loc[(month == 4) & (long["firm"] > 2), "ret"] = np.nan
    long.loc[month == 5, "x"] = 2.0 + (long["sector"] == "b")
    with pytest.warns(
        DataWarning, match="Skipped 4 of 8 periods.*2000-02, x does not vary"
    ):
        results = fit(long, "ret ~ x + sector")
    assert results.skipped.tolist() == [
        "no row is complete",
        "x does not vary",
        "sector[T.c] is zero throughout",
        "the rows (3) are fewer than the 4 coefficients",
        "x is a combination of Intercept, sector[T.b]",
    ]
    assert_allclose(results.bse, fit(long[month > 5], "ret ~ x + sector").bse)
    text = str(results.summary())
    assert "67 dropped for missing values" in text
    assert "2000-03" in text


def test_a_level_with_no_complete_row_gets_no_dummy():
    long = panel().astype({"sector": "category"})
    long.loc[long["sector"] == "a", "ret"] = np.nan
    results = fit(long, "ret ~ sector")
    assert list(results.params.index) == ["Intercept", "sector[T.c]"]
    with pytest.raises(ValueError, match="sector has the values a, which are not"):
        results.predict(long)


def test_factor_returns_raise_with_the_call_that_was_meant():
    data = panel(n_periods=60, n_assets=6)
    market = np.random.default_rng(1).normal(0.01, 0.05, 60).repeat(6)
    data = data.assign(Mkt=market, ret=data["ret"] + market * data["firm"])
    for formula in ["ret ~ Mkt - 1", "ret ~ x + Mkt"]:
        with pytest.raises(ValueError, match="within a period: Mkt. ") as caught:
            fit(data, formula)
    first, second = (line.strip() for line in str(caught.value).splitlines()[1:])
    names = {"data": data, "to_wide": to_wide, "TwoPassModel": TwoPassModel}
    exec(first, names)
    assert list(eval(second, names).params.index) == ["zero_beta", "Mkt"]
    with pytest.raises(ValueError, match="TwoPassModel"):
        FamaMacBeth(data["ret"], data[["Mkt"]], time=data["date"])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("ret - x ~ cap", {}, r"write I\(ret - rf\)"),
        ("ret ~ cap - x", {}, "would remove a term"),
        ("ret ~ ret + x", {}, "regressors other than it"),
        ("1 ~ x", {}, "needs one outcome"),
        ("ret ~ center(x.where(x > 0))", {}, "One NaN spoils"),
        ("ret ~ kap", {}, "Did you mean 'cap'"),
        ("ret ~ np.log(kap)", {}, "cannot be evaluated"),
        ("ret ~ x.shift()", {}, "into the next one's"),
        ("ret ~ I(x.astype(str))", {}, "categorical with 240 levels"),
        ("ret ~ I(x + np.inf)", {}, r"infinite values in I\(x \+ np.inf\)"),
        ("ret ~ x + I(2 * x)", {}, r"has 0 of 8.*I\(2 \* x\) is a combination of x"),
        ("ret ~ I(x[:5])", {}, "does not match"),
        ("ret ~ x.where(x > 0)", {"missing": "raise"}, "missing='drop'"),
        ("ret ~ x", {"time": "data"}, "Did you mean 'date'"),
        ("ret ~ x", {"time": [1, 2]}, "each of the data's 240 rows"),
        ("ret ~ x", {"time": np.zeros(240)}, "at least 2 periods"),
        ("ret ~ x", {"weights": "x"}, "must be positive"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(ValueError, match=message):
        fit(panel(), formula, **options)


def test_numbers_among_text_are_not_categories():
    long = panel()
    coded = long["x"].round().astype(object).where(long["firm"] > 0, "C")
    with pytest.raises(TypeError, match="'x' of the regressors is not numeric.*'C'"):
        fit(long.assign(x=coded))
    flag = (long["x"] > 0).astype("boolean").where(long["firm"] > 0)
    assert fit(long.assign(x=flag)).params.index[1] == "x[T.True]"


def test_a_regressor_that_spells_dates_is_not_lost():
    long = panel().assign(listed=lambda rows: 199001 + rows["firm"] % 12)
    with pytest.raises(ValueError, match="exog holds dates in listed"):
        FamaMacBeth(long["ret"], long[["x", "listed"]], time=long["date"])
    assert "listed" in fit(long, "ret ~ x + listed").params


def test_lags_need_an_order():
    long = panel(n_periods=12)
    names = [f"t{each}" for each in range(12)]
    text = long.assign(date=np.repeat(names, 30))
    assert_allclose(fit(text).bse, fit(long).bse)
    with pytest.raises(ValueError, match="Lags need the order"):
        fit(text, "ret ~ x", "HAC")
    ranked = text.astype({"date": pd.CategoricalDtype(names, ordered=True)})
    assert_allclose(fit(ranked, "ret ~ x", "HAC").bse, fit(long, "ret ~ x", "HAC").bse)


def test_predict_goes_by_name_and_keeps_what_transforms_learnt():
    long = panel()
    results = fit(long, "ret ~ center(x) + cap")
    new = pd.DataFrame({"cap": [0.0, np.nan], "x": long["x"].mean()}, ["p", "q"])
    expected = pd.Series([results.params["Intercept"], np.nan], ["p", "q"])
    pd.testing.assert_series_equal(results.predict(new), expected)
    plain = FamaMacBeth(long["ret"], long[["x", "date", "cap"]], time="date").fit()
    for exog in ({"cap": [3], "x": [2]}, pd.Series({"cap": 3, "x": 2}), [[2, 3]]):
        assert_allclose(plain.predict(exog), plain.params @ [1, 2, 3])


def test_saving(tmp_path):
    long = panel()
    results = fit(long, "ret ~ x + cap", "HAC", {"maxlags": 1})
    results.save(tmp_path / "results", remove_data=True)
    saved = (tmp_path / "results").read_bytes()
    assert not any(name in saved for name in (b"numpy", b"pandas", b"patsy"))
    loaded = pickle.loads(saved)
    assert str(loaded.summary()) == str(results.summary())
    pd.testing.assert_frame_equal(loaded.slopes, results.slopes)
    assert_allclose(loaded.predict(long), results.predict(long))
    with pytest.raises(ValueError, match="do not keep their formula"):
        pickle.loads(pickle.dumps(fit(long, "ret ~ sector"))).predict(long)


def test_tables_and_plots():
    results = fit(panel(), "ret ~ x + sector + cap")
    assert f"{results.params['x']:.4f}" in str(summary_col([results]))
    assert f"({results.bse['x']:.3f})" in Stargazer([results]).render_latex()
    frame = results.summary(percent=True, annualize=True).as_frame()
    assert_allclose(frame["coef"], 1200 * results.params)
    assert_allclose(frame["t"], results.tvalues)
    panels = results.plot_slopes(percent=True).axes
    drawn = [each.lines[1].get_ydata() for each in panels]
    assert_allclose(np.transpose(drawn), 100 * results.slopes[["x", "cap"]])
    ax = pyplot.subplots()[1]
    assert results.plot_slopes(["Intercept", "x"], ax) is ax.figure
    pyplot.close("all")


@pytest.mark.parametrize(
    ("column", "code"), [("ret", -99.99), ("ret", -0.9999), ("x", -999.0)]
)
def test_missing_value_codes_draw_a_warning(column, code):
    long = panel()
    long.loc[[40, 100], column] = code
    message = f"{column} is {code:g} at 2000-02"
    with pytest.warns(DataWarning, match=message):
        fit(long[::-1])
    with pytest.warns(DataWarning, match=message):
        FamaMacBeth(long["ret"], long["x"], time=long["date"])


def test_total_losses_and_signs_are_no_codes():
    long = panel().assign(sign=lambda d: (d["firm"] == 0) * 1.0 - (d["firm"] == 1))
    long.loc[5, "ret"] = -1.0
    assert fit(long, "ret ~ x + sign").nobs == len(long)


@pytest.mark.parametrize(
    "term", ["I(x > 0)", "C(x.between(0, 9))", "np.where(Q('x') < 0, cap, 0)"]
)
def test_a_comparison_with_a_missing_value_draws_a_warning(term):
    long = panel()
    long.loc[[3, 50, 51], "x"] = np.nan
    with pytest.warns(DataWarning, match="a value in 3 rows that lack x"):
        fit(long, f"ret ~ {term}")
    assert fit(long, f"ret ~ x + {term}").nobs == len(long) - 3
    assert fit(long, "ret ~ I(x.fillna(0) > 0)").nobs == len(long)


def test_repeated_rows_of_a_panel_index_draw_a_warning():
    long = pd.concat([panel(), panel().iloc[[31, 70]]]).set_index(["firm", "date"])
    with pytest.warns(DataWarning, match="2 rows repeat .* such as 1, 2000-02"):
        fit(long)
    with pytest.warns(DataWarning, match="2 rows repeat"):
        FamaMacBeth(long["ret"], long["x"], time="date")


def test_whole_rows_that_repeat_draw_a_warning_wherever_the_asset_is():
    long = panel().assign(tags=lambda d: [[each] for each in d["sector"]])
    twice = pd.concat([long, long.iloc[[31, 70]]], ignore_index=True)
    message = "2 rows repeat another in every column, the first in 2000-02"
    for formula in ("ret ~ x", "ret ~ sector"):
        with pytest.warns(DataWarning, match=message):
            fit(twice[::-1], formula)
    with pytest.warns(DataWarning, match=message):
        FamaMacBeth(twice["ret"].values, twice["x"].values, time=twice["date"].array)
    with pytest.warns(DataWarning, match="240 rows repeat"):
        fit(pd.concat([long, long]))


def test_assets_with_equal_numbers_are_no_repeats():
    long = panel().round({"ret": 2})
    assert long.duplicated(["date", "sector", "ret"]).any()
    assert fit(long, "ret ~ sector").nobs == 240
    assert fit(long[["date", "sector", "ret"]], "ret ~ sector").nobs == 240


@pytest.mark.parametrize("code", [-44, -55, -66, -77, -88, -99])
def test_the_codes_of_crsp_draw_a_warning(code):
    long = panel()
    long.loc[[40, 100], "ret"] = [code, -44]
    for outcome in ("ret", "I(ret - 0.004)", "I(100 * ret)"):
        with pytest.warns(DataWarning, match="CRSP's .* at 2000-02"):
            fit(long, f"{outcome} ~ x")
    wide = to_wide(long, values="ret", entity="firm", time="date")
    with pytest.warns(DataWarning, match="CRSP's"):
        MarketModel(wide[[10]], wide[0])
    in_percent = panel().assign(ret=lambda d: 100 * d["ret"])
    in_percent.loc[40, "ret"] = code
    assert fit(in_percent).nobs == 240


def dated(first, second):
    """A panel in which half of the firms have other dates."""
    long = panel(n_periods=len(first))
    position = long.index // 30
    return long.assign(date=first[position].where(long["firm"] < 15, second[position]))


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates,
        lambda dates: dates.dt.tz_localize("America/New_York"),
        lambda dates: dates.dt.to_period("D"),
        lambda dates: dates.dt.strftime("%Y-%m-%d"),
        lambda dates: dates.dt.strftime("%Y%m%d").astype(int),
    ],
)
def test_a_month_with_two_dates_draws_a_warning(spell):
    starts = pd.date_range("2000-01-01", periods=12, freq="MS")
    ends = starts + pd.offsets.MonthEnd()
    for others, count in ((starts + pd.offsets.BMonthEnd(), 3), (starts, 12)):
        long = dated(ends, others)
        with pytest.warns(DataWarning, match=f"{count} of 12 months have several"):
            fit(long.assign(date=spell(long["date"])))
    assert fit(long.assign(date=long["date"].dt.to_period("M"))).n_periods == 12


def test_a_week_with_two_dates_draws_a_warning():
    fridays = pd.date_range("2000-01-07", periods=12, freq="7D")
    with pytest.warns(DataWarning, match="12 of 12 weeks .* 2000-01-06, 2000-01-07"):
        fit(dated(fridays, fridays - pd.Timedelta(days=1)))


@pytest.mark.parametrize("freq", ["B", "D", "2D", "W", "2W", "4W", "SMS", "BMS", "QS"])
def test_regular_dates_are_periods_of_their_own(freq):
    dates = pd.date_range("2000-01-01", periods=30, freq=freq)
    assert fit(dated(dates, dates)).n_periods == 30


def test_the_summary_repeats_the_warnings_after_saving_too():
    long = pd.concat([panel(), panel().iloc[[31]]], ignore_index=True)
    long.loc[100, "ret"], long.loc[:29, "x"] = -66.0, 1.0
    with pytest.warns(DataWarning) as caught:
        results = fit(long)
    text = " ".join(str(pickle.loads(pickle.dumps(results)).summary()).split())
    assert len(caught) == 3
    assert all(str(each.message)[:60] in text for each in caught)


def test_a_formula_too_long_for_patsy_raises_with_advice():
    with pytest.raises(ValueError, match="Pass the regressors as a frame"):
        fit(panel(), "ret ~ " + " + ".join(f"x{each}" for each in range(5000)))
