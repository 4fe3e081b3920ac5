"""Fama-MacBeth's options for panels of stocks, against statsmodels on each period."""

import pickle
import textwrap
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.iolib.summary2 import summary_col
from statsmodels.regression.linear_model import OLS, WLS

import sm_assetpricing as ap
from sm_assetpricing import DataWarning, FamaMacBeth, MarketModel, TwoPassModel

KEYS = {"time": "date", "entity": "firm"}


def stocks(seed=0, n_periods=6, n_assets=80):
    """An unbalanced panel, in no order, in which every column changes over time."""
    rng, count = np.random.default_rng(seed), n_periods * n_assets
    period, firm = np.divmod(np.arange(count), n_assets)
    months = pd.period_range("2000-09", periods=n_periods, freq="M")[period]
    columns = {
        "date": months,
        "year": months.year,
        "month": months.month,
        "firm": firm,
        "industry": rng.choice(list("abcdefg"), count),
        "state": rng.integers(5, size=count),
        "x": rng.standard_t(3, count),
        "z": rng.lognormal(size=count),
        "cap": rng.lognormal(sigma=2, size=count),
        "ret": 0.05 * rng.standard_t(4, count),
    }
    return pd.DataFrame(columns).sample(frac=0.9, random_state=seed)


def fit(long, formula="ret ~ x + z", **options):
    return FamaMacBeth.from_formula(formula, long, **KEYS | options).fit()


def lagged(long, lag):
    earlier = long.drop(columns="ret").assign(date=long["date"] + lag)
    return long[["date", "firm", "ret"]].merge(earlier, on=["date", "firm"])


def assert_same_as_statsmodels(results, long, effects=(), share=0, weights=None):
    """Each period by WLS on its clipped regressors and its own dummies."""
    fits = {}
    for date, rows in long.groupby("date"):
        own = rows[["x", "z"]]
        own = own.clip(own.quantile(share), own.quantile(1 - share), axis=1)
        dummies = [pd.get_dummies(rows[name], dtype=float) for name in effects]
        spanned = np.column_stack([np.ones(len(rows)), *dummies])
        basis, sizes, _ = np.linalg.svd(spanned, full_matrices=False)
        exog = np.column_stack([own, basis[:, sizes > 1e-9]])
        shares = rows[weights] if weights else 1
        fits[date] = WLS(rows["ret"].to_numpy(), exog, shares, hasconst=True).fit()
    assert list(results.slopes.index) == list(fits)
    slopes = [each.params[:2] for each in fits.values()]
    assert_allclose(results.slopes[["x", "z"]], slopes, 1e-8)
    assert_allclose(results.period_nobs, [each.nobs for each in fits.values()])
    for name in ("rsquared", "rsquared_adj"):
        expected = np.mean([getattr(each, name) for each in fits.values()])
        assert_allclose(getattr(results, name), expected, 1e-9)


@settings(max_examples=12)
@given(
    st.integers(0, 1000),
    st.integers(0, 2),
    st.sampled_from([0, 0.01, 0.2]),
    st.sampled_from([(), ("industry",), ("state", "industry")]),
    st.sampled_from([None, "cap"]),
)
def test_all_options_together(seed, lag, share, effects, weights):
    long = stocks(seed)
    results = fit(long, lag=lag, winsorize=share, absorb=effects, weights=weights)
    assert_same_as_statsmodels(results, lagged(long, lag), effects, share, weights)
    assert ("Intercept" in results.params) == (not effects)


def test_effects_that_nest_or_stand_alone_are_counted_once():
    long = stocks()
    long["sector"] = long["industry"] < "d"
    long["state"] = long["state"].where(long["firm"] > 3, 10 + long["firm"])
    effects = ["sector", "industry", "state"]
    results = fit(long, absorb=effects, weights="cap")
    assert_same_as_statsmodels(results, long, effects, weights="cap")
    assert results.absorbed == tuple(effects)


def test_lags_follow_the_calendar_across_an_absent_month():
    long = stocks()
    long = long[long["month"] != 11]
    results = fit(long, lag=1)
    assert_same_as_statsmodels(results, lagged(long, 1))
    assert results.skipped.index.month.tolist() == [9, 12]
    unmatched = len(long) - len(lagged(long, 1))
    assert f"1 period; {unmatched} rows have no earlier row" in str(results.summary())


def test_a_subset_picks_outcomes_whose_regressors_lie_outside_it():
    long = stocks(n_periods=30)
    results = fit(long, lag=1, subset=long["month"] == 1)
    assert_allclose(results.slopes, fit(long, lag=1).slopes.iloc[3::12])
    assert results.skipped.empty


def test_every_form_of_the_options_gives_the_same():
    long, options = stocks(), {"lag": 1, "winsorize": 0.05}
    expected = fit(long, absorb=["industry", "state"], **options)
    indexed = long.set_index(["firm", "date"])
    columns = ["x", "year", "month", "firm", "z", "industry", "state"]
    forms = [
        fit(indexed, absorb=indexed[["state", "industry"]][::-1], **options),
        fit(
            long.assign(date=long["date"].dt.strftime("%b %Y"), odd=long["firm"] % 2),
            entity=["odd", "firm"],
            absorb=[long["industry"], "state"],
            **options,
        ),
        FamaMacBeth(
            long["ret"],
            long[columns][::-1].assign(const=1.0),
            time=["year", "month"],
            entity="firm",
            absorb=["industry", "state"],
            **options,
        ).fit(),
        FamaMacBeth(
            long["ret"].to_numpy(),
            long[["x", "z"]].to_numpy(),
            time=long["date"].tolist(),
            entity=long["firm"].to_numpy(),
            absorb=long[["industry", "state"]].to_numpy(),
            **options,
        ).fit(),
    ]
    for each in forms:
        assert_allclose(each.slopes, expected.slopes, 1e-9)
    assert forms[2].slopes.index.equals(expected.slopes.index)


def test_winsorizing_spares_dummies_and_precedes_interactions():
    long = stocks().assign(rare=lambda rows: 1.0 * (rows["firm"] < 3))
    clipped = long.copy()
    for name in "xz":
        clipped[name] = long.groupby("date")[name].transform(
            lambda values: values.clip(*values.quantile([0.1, 0.9]))
        )
    formula = "ret ~ x * z + rare"
    assert_allclose(
        fit(long, formula, winsorize=0.1).slopes, fit(clipped, formula).slopes
    )


def test_winsorizing_hides_neither_codes_nor_infinities():
    long = stocks()
    with pytest.warns(DataWarning, match="x is -999"):
        fit(
            long.assign(x=long["x"].mask(long.index == long.index[0], -999)),
            winsorize=0.1,
        )
    with pytest.raises(ValueError, match="infinite values in x"):
        fit(long.assign(x=long["x"].mask(long["firm"] == 0, np.inf)), winsorize=0.1)


def test_rows_that_lack_an_absorbed_category_are_counted_as_incomplete():
    long = stocks()
    gappy = long.assign(industry=long["industry"].where(long["firm"] > 4))
    results = fit(gappy, absorb="industry")
    assert_same_as_statsmodels(results, gappy.dropna(), ["industry"])
    assert f"{(long['firm'] <= 4).sum()} dropped" in str(results.summary())


@pytest.mark.parametrize("ended", ["a", "g"])  # the reference level, or another
def test_an_industry_that_ends_costs_no_period_with_absorb(ended):
    long = stocks()
    long = long[
        (long["industry"] != ended) | (long["month"] < 11) & (long["year"] == 2000)
    ]
    with pytest.warns(DataWarning, match="Skipped 4 of 6.*absorb='industry'"):
        fit(long, "ret ~ x + z + C(industry)")
    dummies = pd.get_dummies(long["industry"], drop_first=True, dtype=float)
    with pytest.warns(DataWarning, match="pass its column as absorb="):
        FamaMacBeth(long["ret"], dummies, time=long["date"])
    assert_same_as_statsmodels(fit(long, absorb="industry"), long, ["industry"])


def test_a_thin_period_draws_a_warning_whose_advice_removes_it():
    long = stocks()
    first = long["date"] == "2000-09"
    long = pd.concat([long[first].iloc[:8], long[~first]])
    with pytest.warns(DataWarning, match="2000-09 with 8 assets for 3.*min_assets=9"):
        fit(long)
    results = fit(long, min_assets=9)
    assert_same_as_statsmodels(results, long.iloc[8:])
    assert results.skipped.tolist() == ["the rows (8) are fewer than min_assets=9"]
    with pytest.warns(DataWarning, match="min_assets would skip them all"):
        fit(long.groupby("date").head(4))


def test_absorbed_effects_count_towards_a_thin_period():
    long = stocks().assign(group=lambda rows: rows["firm"])
    long["group"] //= np.where(long["date"] == "2000-09", 1.1, 10)
    with pytest.warns(DataWarning, match="1 of 6 periods have hardly more assets"):
        fit(long, absorb="group")


@pytest.mark.parametrize(
    ("time", "reason"),
    [("month", "several values of 'date'"), ("firm", "seems to name the assets")],
)
def test_a_time_that_is_not_the_period_warns_or_raises(time, reason):
    long = stocks(n_periods=36, n_assets=20)
    long["date"] = long["date"].dt.to_timestamp()
    with pytest.warns(DataWarning, match=f"not seem to be the period.*{reason}"):
        fit(long, time=time, entity=None)
    with pytest.raises(ValueError, match="time= must name the whole period"):
        fit(long, time=time)
    assert_allclose(fit(long, time=["year", "month"]).bse, fit(long).bse)


@pytest.mark.parametrize("entity", [None, "firm"])
def test_fiscal_year_ends_draw_a_warning_whose_advice_gives_years(entity):
    long = stocks(n_periods=10, n_assets=240)
    years = 2000 + long.groupby("date").ngroup()
    parts = pd.DataFrame({"year": years, "month": long["firm"] % 12 + 1, "day": 28})
    long = long[["firm", "ret", "x", "z"]].assign(date=pd.to_datetime(parts))
    with pytest.warns(DataWarning, match=r"one row a year.*to_period\('Y'\)"):
        fit(long, entity=entity)
    results = fit(long.assign(date=long["date"].dt.to_period("Y")), entity=entity)
    assert_allclose(results.summary(annualize=True).as_frame()["coef"], results.params)


def test_automatic_lags_are_shown():
    model = FamaMacBeth.from_formula("ret ~ x", stocks(0, 300, 10), **KEYS)
    results = model.fit("HAC", {"maxlags": "auto"})
    mean = OLS(results.slopes["x"].to_numpy(), np.ones(300))
    expected = mean.fit(cov_type="HAC", cov_kwds={"maxlags": 5, "use_correction": True})
    assert_allclose(results.bse["x"], expected.bse)
    assert "Newey-West, 5 lags" in str(results.summary())


def test_new_options_survive_saving_and_reach_tables_and_predictions():
    long = stocks()
    results = fit(long, lag=1, winsorize=0.01, absorb="industry")
    loaded = pickle.loads(pickle.dumps(results))
    assert str(loaded.summary()) == str(results.summary())
    assert f"{results.rsquared_adj:.4f}" in str(summary_col([loaded]))
    for each in (results, loaded):
        assert_allclose(each.predict(long), long[["x", "z"]] @ results.params)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("ret ~ x", {"lag": 1, "entity": None}, "lag needs entity="),
        ("ret ~ x", {"lag": -1}, "at least 0"),
        ("ret ~ x", {"lag": 6}, "No asset has two rows 6 periods apart"),
        ("ret ~ x", {"winsorize": 1}, "pass 0.01"),
        ("ret ~ x", {"min_assets": 99}, "has 0 of 6.*min_assets"),
        ("ret ~ x", {"absorb": "industri"}, "Did you mean 'industry'"),
        ("ret ~ x", {"absorb": "firm"}, "fewer than .* and absorbed effects"),
        ("ret ~ x + state", {"absorb": "state"}, "state is absorbed by state"),
        ("ret ~ 1", {"absorb": "state"}, "no regressor is left"),
        ("ret ~ x", {"entity": "state"}, "repeat the asset and period"),
        ("ret ~ x", {"weights": ["cap", "z"]}, "weights one column"),
    ],
)
def test_bad_options(formula, options, message):
    with pytest.raises(ValueError, match=message):
        fit(stocks(), formula, **options)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x + C(id)", "25,000 levels.*absorb="),
        ("y ~ C(id // 2)", "5.0 GB, and the limit is 2 GB.*absorb="),
        ("y ~ C(id % 5000):C(id // 5)", "25,000,000 levels.*absorb="),
        ("y ~ x:C(id % 200) * C(id % 199)", "39,800 levels"),
    ],
)
def test_dummies_are_counted_before_they_are_built(formula, message):
    rng, ids = np.random.default_rng(0), np.tile(np.arange(25_000), 2)
    long = pd.DataFrame(rng.normal(size=(50_000, 2)), columns=["y", "x"]).assign(id=ids)
    tracemalloc.start()
    with pytest.raises(ValueError, match=message):
        FamaMacBeth.from_formula(formula, long, time=np.arange(50_000) // 25_000)
    with pytest.raises(TypeError, match="is categorical"):
        MarketModel.from_formula("y ~ C(id)", long.iloc[:25_000].reset_index(drop=True))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def follow(message, names):
    """Run the lines of code that end a message, and return the last one's value."""
    *lines, last = textwrap.dedent(message.partition("\n")[2]).splitlines()
    names = {name: getattr(ap, name) for name in ap.__all__} | names
    exec("\n".join(lines), names)
    return eval(last, names)


def test_the_messages_for_ragged_returns_lead_to_rolling_betas():
    data, factors = ap.datasets.make_stock_panel(30, 64)
    data, factors = data[["permno", "date", "excess"]], factors[["Mkt-RF"]]
    data = data[data["date"].dt.month != data["permno"] % 12 + 1]
    returns = data.pivot(index="date", columns="permno", values="excess")
    slopes = []
    for end in range(60, 64):
        betas = {
            name: np.polyfit(factors["Mkt-RF"][own.index], own, 1)[0]
            for name, column in returns.iloc[end - 60 : end].items()
            if len(own := column.dropna()) >= 24
        }
        both = pd.DataFrame({"beta": betas, "ret": returns.iloc[end]}).dropna()
        slopes.append(np.polyfit(both["beta"], both["ret"], 1)[0])
    calls = [
        lambda: TwoPassModel(returns, factors),
        lambda: TwoPassModel(returns, factors, missing="drop"),
        lambda: FamaMacBeth.from_formula(
            "excess ~ Q('Mkt-RF')", data.join(factors, on="date"), time="date"
        ),
    ]
    names = {
        "returns": returns,
        "factors": factors,
        "data": data.join(factors, on="date"),
    }
    for call in calls:
        with pytest.raises(ValueError, match="UnbalancedMarketModel") as caught:
            call()
        results = follow(str(caught.value), names)
        assert_allclose(results.slopes["Mkt-RF"].iloc[-4:], slopes, 1e-8)


def test_the_advice_for_the_outcomes_own_lag_gives_it():
    long = stocks()
    with pytest.raises(ValueError, match=r"own lag.*ret ~ I\(ret\)"):
        fit(long, "ret ~ ret", lag=1)
    by_hand = fit(lagged(long.assign(past=long["ret"]), 1), "ret ~ past")
    assert_allclose(fit(long, "ret ~ I(ret)", lag=1).params, by_hand.params)


@pytest.mark.parametrize("formula", ["ret ~ x + z", "ret ~ x + industry"])
def test_a_period_with_too_few_rows_names_absorb_only_if_there_are_dummies(formula):
    long = stocks()
    long = long[(long["month"] != 9) | (long["firm"] < 2)]
    with pytest.warns(DataWarning, match="Skipped 1 of 6") as caught:
        fit(long, formula)
    assert ("absorb=" in str(caught[0].message)) == ("industry" in formula)
