import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import multitest

from sm_assetpricing import DataWarning, MarketModel, UnbalancedMarketModel
from tests.helpers import funds, support

FEW = {"n_resamples": 199}


@pytest.fixture(scope="module")
def staggered():
    return UnbalancedMarketModel(*funds.staggered_portfolios()).fit()


@pytest.fixture
def sample(rng):
    return support.as_frames(*funds.simulate(rng, 150, 40, skilled=4, alpha=0.8))


def notes(table):
    return " ".join(table.as_text().split())


@pytest.mark.parametrize("method", sorted(multitest.multitest_methods_names))
def test_every_method_of_multipletests(staggered, method):
    table = staggered.test_alphas(method.upper(), alpha=0.1)
    pvalues = staggered.pvalues.loc["alpha"]
    reject, adjusted, *_ = multitest.multipletests(pvalues, 0.1, method)
    assert list(table) == ["alpha", "tvalue", "pvalue", "adjusted_pvalue", "reject"]
    assert table.index.equals(pvalues.index)
    assert_allclose(table["adjusted_pvalue"], adjusted)
    assert table["reject"].tolist() == reject.tolist()


def test_one_side_units_and_a_shortest_length(sample):
    results = UnbalancedMarketModel(*sample).fit()
    table = results.test_alphas(
        "bonferroni", alternative="less", min_periods=36, percent=True, annualize=True
    )
    pvalues = stats.t.cdf(results.tvalues.loc["alpha"], results.nobs - 5)
    assert_allclose(table["pvalue"], pvalues)
    assert_allclose(table["alpha"], 1200 * results.alpha)
    expected = np.where(results.nobs >= 36, np.minimum(32 * pvalues, 1), np.nan)
    assert_allclose(table["adjusted_pvalue"], expected)
    assert "fewer than 36 periods, 8 of 40 assets: a32" in notes(table)


def test_robust_pvalues_of_short_histories_give_a_warning(staggered):
    results = staggered.model.fit("HC1")
    for method in (results.test_alphas, results.false_discoveries):
        with pytest.warns(DataWarning, match="far too small"):
            method()
    table = results.test_alphas("sidak", min_periods=240)
    assert_allclose(table["pvalue"], results.pvalues.loc["alpha"])


def test_the_bootstraps_find_the_skilled_and_say_who_was_left_out(sample):
    results = UnbalancedMarketModel(*sample).fit()
    long = results.nobs >= 60
    table = results.test_alphas("romano-wolf", alternative="greater", **FEW)
    luck = results.luck_table(**FEW)
    assert table["adjusted_pvalue"].notna().equals(long)
    assert table["reject"].tolist() == (long & (np.arange(40) < 4)).tolist()
    assert luck.loc[100, "pvalue"] == table["adjusted_pvalue"].min() == 1 / 200
    ratios = results.tvalues.loc["alpha"][long]
    assert_allclose(luck["actual"], np.percentile(ratios, luck.index))
    for each in (table, luck):
        assert f"fewer than 60 periods, {sum(~long)} of 40 assets" in notes(each)
    assert "costs the bootstrap power" in notes(
        results.luck_table(min_periods=12, **FEW)
    )


def test_luck_agrees_with_a_literal_bootstrap(rng):
    returns, factors = funds.simulate(rng, 60, 5, errors="real")
    returns = returns[:, :4]
    null = funds.refitted_ratios(returns, factors, rng.integers(60, size=(1500, 60)))
    null = np.nanpercentile(null, [10, 90], axis=1).T
    results = UnbalancedMarketModel(returns, factors).fit()
    table = results.luck_table(percentiles=[10, 90], min_periods=36)
    actual = table["actual"].to_numpy()
    assert_allclose(table["simulated"], null.mean(axis=0), atol=0.08)  # 3.3 s.e.
    support.assert_rate(null[:, 0] <= actual[0], table.loc[10, "pvalue"])
    support.assert_rate(null[:, 1] >= actual[1], table.loc[90, "pvalue"])


def test_the_tails_mirror_each_other(staggered):
    returns, factors = funds.staggered_portfolios()
    mirror = UnbalancedMarketModel(-returns, factors).fit()
    upper, lower, outward = (
        staggered.luck_table(alternative=side, **FEW)["pvalue"]
        for side in ("greater", "less", "outward")
    )
    assert_allclose(upper + lower, 201 / 200)
    assert outward.equals(upper.where(upper.index >= 50, lower))
    assert_allclose(mirror.luck_table(alternative="less", **FEW)["pvalue"][::-1], upper)


def test_the_seed_alone_decides(staggered):
    joblib = pytest.importorskip("joblib")
    for method in (
        staggered.luck_table,
        lambda **options: staggered.test_alphas("romano-wolf", **options),
    ):
        with joblib.parallel_config("threading"):
            assert method(n_jobs=3, **FEW).equals(method(**FEW))
        assert not method(rng=1, **FEW).equals(method(**FEW))


def test_the_market_model_gives_the_same_results_for_any_covariance(data):
    sample = data[support.INDUSTRIES][-48:], data["MktRF"][-48:]
    balanced, other = MarketModel(*sample).fit(), UnbalancedMarketModel(*sample).fit()
    assert balanced.false_discoveries() == other.false_discoveries()
    for results in (other, MarketModel(*sample).fit("HAC")):
        table = results.test_alphas("romano-wolf", **FEW)
        expected = balanced.test_alphas("romano-wolf", **FEW)
        assert_allclose(table.astype(float), expected.astype(float))
        assert_allclose(results.luck_table(**FEW), balanced.luck_table(**FEW))
    assert "those of OLS, not HAC" in notes(table)


def test_draws_with_no_refit_are_counted_or_raise(rng):
    returns, factors = support.simulate(rng, 60, 3, 1)
    dummies = 0.2 * np.eye(60, 3)
    one = MarketModel(returns, np.hstack([factors, dummies[:, :1]])).fit()
    assert "more no asset could be refitted" in notes(one.luck_table(**FEW))
    with pytest.raises(ValueError, match="no asset could be refitted"):
        MarketModel(returns, np.hstack([factors, dummies])).fit().luck_table(**FEW)


def test_the_plot_shows_the_table(staggered):
    table = pickle.loads(pickle.dumps(staggered.luck_table(**FEW))).loc[5:95]
    axes = table.plot().axes[0]
    assert_allclose(axes.lines[-1].get_xydata(), table[["simulated", "actual"]])
    band = axes.collections[0].get_paths()[0]
    for actual, simulated, pvalue in table.to_numpy()[1:-1]:
        if pvalue < 0.04 or 0.06 < pvalue < 0.94:
            assert band.contains_point((simulated, actual)) == (pvalue > 0.05)
    with pytest.raises(ValueError, match=r"as_frame\(\).plot"):
        table[["pvalue"]].plot()
    pyplot.close("all")


def test_false_discoveries_reference_values(staggered):
    # The zero share is that of Bioconductor's qvalue; the rest follow from the counts.
    found = staggered.false_discoveries(alpha=0.1)
    shares = found.share_zero, found.share_positive, found.share_negative
    assert_allclose([*shares, found.fdr_positive], [2 / 3, 0.2, 1 / 15, 1 / 7])
    assert "an upper bound" in str(found)
    assert found.summary().as_frame()["share_zero"].item() == found.share_zero
    none = staggered.false_discoveries(alpha=1e-9)
    assert none.share_positive == 0
    assert np.isnan(none.fdr_positive)


def test_false_discoveries_recover_strong_alphas(rng):
    returns, factors = funds.simulate(rng, 60, 4000, errors="independent")
    returns[:, :600] += 0.02
    returns[:, 600:1000] -= 0.02
    found = UnbalancedMarketModel(returns, factors).fit().false_discoveries()
    shares = found.share_zero, found.share_positive, found.share_negative
    assert_allclose(shares, [0.75, 0.15, 0.10], atol=0.04)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("test_alphas", {"method": "romano_wolf"}, "Did you mean 'romano-wolf'"),
        ("test_alphas", {"method": None}, "Choose from: .*holm"),
        ("test_alphas", {"alpha": 5}, "between 0 and 1"),
        ("test_alphas", {"alternative": "larger"}, "Unknown alternative"),
        ("test_alphas", {"min_periods": 361}, "the longest has 360"),
        ("luck_table", {"min_periods": 7}, "at least 8"),
        ("luck_table", {"percentiles": [5, 101]}, "from 0 to 100"),
        ("luck_table", {"percentiles": [5, 5]}, "different numbers"),
        ("luck_table", {"percentiles": []}, "from 0 to 100"),
        ("luck_table", {"n_resamples": 0}, "at least 1"),
        ("false_discoveries", {"cutoff": 1}, "between 0 and 1"),
    ],
)
def test_bad_options_raise(staggered, method, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(staggered, method)(**options)


def test_fractions_for_percentiles_and_tiny_samples(staggered):
    with pytest.warns(DataWarning, match="write 95"):
        staggered.luck_table(percentiles=[0.05, 0.95], n_resamples=9)
    with pytest.raises(ValueError, match="Too few periods to resample"):
        support.market_model(15).fit().luck_table()


def test_the_printed_luck_table_marks_the_side_of_each_pvalue(staggered):
    table = staggered.luck_table(percentiles=[5, 50, 95], **FEW)
    assert list(table) == ["actual", "simulated", "pvalue"]
    for text in (repr(table), pickle.loads(pickle.dumps(table)).as_text()):
        rows = [line.split() for line in text.splitlines()]
        sides = {row[0]: row[-1] for row in rows if row[0] in ("5", "50", "95")}
        assert sides == {"5": "lower", "50": "upper", "95": "upper"}
    assert "upper" not in staggered.luck_table(alternative="less", **FEW).as_text()


@pytest.fixture
def smoothed(rng):
    return support.as_frames(*funds.simulate(rng, 150, 40, errors="smoothed"))


def literal_autocorrelation(resid):
    """From a Series on a PeriodIndex, without its missing values."""
    first = (resid * resid.shift(1, freq="M")).sum() / (resid**2).sum()
    return np.clip(first + (1 + 3 * first) / len(resid), -0.9, 0.9)


@pytest.mark.parametrize("cov_type", ["nonrobust", "HAC"])
def test_the_adjustment_for_autocorrelation_fund_by_fund(smoothed, cov_type, rng):
    # Gaps within a history, and months that no fund has, part their neighbours.
    returns, factors = (each.drop(each.index[70:73]) for each in smoothed)
    returns = returns.mask(rng.random(returns.shape) < 0.05)
    results = UnbalancedMarketModel(returns, factors).fit(cov_type)
    table = results.test_alphas("holm", autocorrelated=True)
    for name, fund in returns.items():
        ols = OLS(fund, factors.assign(const=1.0), missing="drop").fit()
        rho = literal_autocorrelation(ols.resid)
        tvalue = ols.tvalues["const"] / np.sqrt((1 + rho) / (1 - rho))
        pvalue = 2 * stats.t.sf(abs(tvalue), ols.df_resid / 3)
        assert_allclose(
            table.loc[name, ["tvalue", "pvalue"]].tolist(), [tvalue, pvalue]
        )
    holm = multitest.multipletests(table["pvalue"], method="holm")[1]
    assert_allclose(table["adjusted_pvalue"], holm)
    shares = results.false_discoveries(autocorrelated=True, cutoff=0.3)
    assert shares.share_zero == min((table["pvalue"] > 0.3).mean() / 0.7, 1)


def test_blocks_agree_with_a_literal_block_bootstrap(rng):
    returns, factors = funds.simulate(rng, 100, 5, errors="moving average")
    kept = ~np.isnan(returns[:, :4]).all(axis=1)
    returns, factors, nobs = returns[kept, :4], factors[kept], kept.sum()
    size = round(nobs**0.5)
    draws = [
        np.concatenate([np.arange(s, s + size) % nobs for s in firsts])[:nobs]
        for firsts in rng.integers(nobs, size=(1000, nobs))
    ]
    best = np.nanmax(funds.refitted_ratios(returns, factors, draws), axis=1)
    results = UnbalancedMarketModel(returns, factors).fit()
    options = {"autocorrelated": True, "min_periods": 36}
    luck = results.luck_table(percentiles=[100], **options)
    assert_allclose(luck["simulated"], best.mean(), atol=3.3 * stats.sem(best))
    support.assert_rate(best >= luck["actual"].item(), luck["pvalue"].item())
    assert f"blocks of {size} dates" in notes(luck)
    table = results.test_alphas("romano-wolf", alternative="greater", **options)
    assert table["adjusted_pvalue"].min() == luck["pvalue"].item()


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("test_alphas", {}),
        ("test_alphas", {"method": "romano-wolf", **FEW}),
        ("luck_table", FEW),
        ("false_discoveries", {}),
    ],
)
def test_smoothed_returns_give_a_warning_until_its_advice_is_taken(
    smoothed, method, options
):
    call = getattr(UnbalancedMarketModel(*smoothed).fit(), method)
    with pytest.warns(DataWarning, match="autocorrelation of 0.[23].*autocorrelated"):
        call(**options)
    assert "autocorrelated=True" not in str(call(autocorrelated=True, **options))
    with pytest.raises(TypeError, match="True or False"):
        call(autocorrelated="no", **options)


def test_funds_that_share_one_residual_count_as_one_for_the_warning(rng):
    # An autocorrelation of 0.2 in 60 months is chance, however many funds share it.
    market = rng.normal(0.005, 0.04, 60)
    while True:
        shared = rng.normal(0, 0.02, 60)
        resid = OLS(shared, np.vander(market, 2)).fit().resid
        if 0.16 < resid[1:] @ resid[:-1] / (resid @ resid) < 0.19:
            break
    returns = (market + shared)[:, None] + rng.normal(0, 0.001, (60, 500))
    table = UnbalancedMarketModel(returns, market).fit().test_alphas()
    assert "autocorrelation" not in notes(table)


def test_results_without_data_cannot_be_adjusted(smoothed):
    results = UnbalancedMarketModel(*smoothed).fit()
    results.remove_data()
    assert_allclose(results.test_alphas()["pvalue"], results.pvalues.loc["alpha"])
    with pytest.raises(ValueError, match="needs the data"):
        results.test_alphas(autocorrelated=True)


@pytest.mark.slow
def test_the_adjustment_restores_the_size_of_holms_method(rng):
    hits = []
    for _ in range(150):
        sample = funds.simulate(rng, errors="moving average")
        results = UnbalancedMarketModel(*sample).fit()
        table = results.test_alphas("bonferroni", autocorrelated=True)
        hits.append(table["reject"].any())
    support.assert_rate(hits, 0.05, at_most=True)
