import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from tests.helpers import literal, reference, support
from tests.helpers.support import assert_rate, market_model, zero_beta_model

FEW_DFS = [2, 3, 5, 10, np.inf]


def test_the_normal_case_is_the_f_distribution():
    results = market_model().fit()
    test, grs = (
        results.test_efficiency("mc", n_resamples=9999, rng=0),
        results.test_efficiency(),
    )
    assert test.statistic == grs.statistic
    assert test.n_resamples == len(test.null_distribution) == 9999
    assert (
        test.pvalue == (1 + np.sum(test.null_distribution >= test.statistic)) / 10_000
    )
    assert stats.kstest(test.null_distribution, stats.f(*grs.df).cdf).pvalue > 0.001

    results = zero_beta_model().fit()
    test = results.test_efficiency("mc", n_resamples=9999, rng=0)
    assert_rate(test.null_distribution >= test.statistic, results.bounds().shanken)


def test_a_sampler_gives_the_published_algorithm_draw_for_draw(rng):
    model = market_model(60)
    samples = [literal.draw_errors(rng, (60, 9), 3) for _ in range(150)]
    stream = iter(samples)
    test = model.fit().test_efficiency(
        "mc", dist=lambda rng, size: next(stream), n_resamples=150
    )
    matrices = literal.annihilators(support.arrays(model)[1], np.eye(1, 4))
    expected = [(literal.wilks_ratio(each, *matrices) - 1) * 48 / 9 for each in samples]
    assert_allclose(test.null_distribution, expected, rtol=1e-8)


@pytest.mark.parametrize("df", [1, 3.5])
@pytest.mark.slow
def test_t_errors_have_one_chi_square_a_row(df):
    results = market_model(60).fit()
    ours = results.test_efficiency("mc", dist="t", df=df, n_resamples=3000, rng=0)
    for dist in (
        lambda rng, size: literal.draw_errors(rng, size, df),
        stats.multivariate_t(np.zeros(9), df=df),
    ):
        theirs = results.test_efficiency("mc", dist=dist, n_resamples=3000, rng=1)
        assert (
            stats.ks_2samp(ours.null_distribution, theirs.null_distribution).pvalue
            > 0.001
        )


def test_a_univariate_distribution_fills_every_cell():
    test = market_model(60).fit().test_efficiency("mc", dist=stats.norm(), rng=0)
    assert stats.kstest(test.null_distribution, stats.f(9, 48).cdf).pvalue > 0.001


def test_the_zero_beta_bound_is_the_largest_over_gamma(rng):
    model = zero_beta_model()
    samples = [literal.draw_errors(rng, (60, 12), 2) for _ in range(99)]
    stream = iter(samples)
    test = model.fit().test_efficiency(
        "mc", dist=lambda rng, size: next(stream), n_resamples=99
    )
    counts = []
    for gamma in 0.01 + 0.03 * np.tan(np.linspace(-1.57, 1.57, 181)):
        matrices = literal.annihilators(support.arrays(model)[1], [1, gamma])
        counts.append(
            sum(
                literal.wilks_ratio(each, *matrices) >= 1 / (1 - test.statistic)
                for each in samples
            )
        )
    assert min(counts) < max(counts) == round(100 * test.pvalue) - 1


def heavy_tailed(rng, gamma):
    factors = gamma + 0.005 + 0.025 * rng.standard_t(3, (60, 1))
    errors = 0.012 * literal.draw_errors(rng, (60, 12), 3)
    return gamma + (factors - gamma) * np.linspace(0.5, 1.5, 12) + errors, factors


@pytest.mark.filterwarnings("ignore:The confidence set for the degrees")
@pytest.mark.slow
def test_levels_with_three_degrees_of_freedom_and_heavy_tailed_factors(rng):
    known = {"dist": "t", "df": 3, "n_resamples": 39, "rng": rng}
    unknown = {"dfs": [2, 3, 6, np.inf], "n_resamples": 79, "rng": rng}
    market = [MarketModel(*heavy_tailed(rng, 0)).fit() for _ in range(1200)]
    zero_beta = [ZeroBetaModel(*heavy_tailed(rng, 0.02)).fit() for _ in range(400)]
    pvalues = np.array([each.test_efficiency("mc", **known).pvalue for each in market])
    for level in (0.05, 0.25, 0.5):
        assert_rate(pvalues <= level, level)
    assert_rate(
        [each.test_efficiency("mc", **known).pvalue <= 0.05 for each in zero_beta],
        0.05,
        at_most=True,
    )
    for fits in (market[:300], zero_beta[:150]):
        tests = [each.test_efficiency("mmc", **unknown) for each in fits]
        assert_rate([test.pvalue <= 0.05 for test in tests], 0.05, at_most=True)
        assert_rate([3 not in test.df_set for test in tests], 0.025, at_most=True)


def test_mardia_matches_its_definition(rng):
    tests = market_model().fit().test_normality(n_resamples=9)
    assert_allclose(
        [tests.skewness.statistic, tests.kurtosis.statistic],
        list(reference.MARKET["mardia"].values()),
        rtol=1e-9,
    )
    for shape in [(60, 12), (1300, 60), (500, 1)]:  # both ways to sum the cubes
        results = MarketModel(*support.simulate(rng, *shape)).fit()
        tests = results.test_normality(n_resamples=1)
        assert_allclose(
            [tests.skewness.statistic, tests.kurtosis.statistic],
            literal.mardia(results.resid),
        )


@pytest.mark.parametrize("df", [None, 5])
@pytest.mark.slow
def test_mardias_tests_are_exact(df, rng):
    fits = (
        MarketModel(*support.simulate(rng, 30, 4, errors=df or "normal")).fit()
        for _ in range(600)
    )
    tests = [each.test_normality(df, n_resamples=19, rng=rng) for each in fits]
    assert_rate([each.skewness.pvalue <= 0.1 for each in tests], 0.1)
    assert_rate([each.kurtosis.pvalue <= 0.1 for each in tests], 0.1)


def test_mardias_null_is_that_of_the_papers_simulation(rng):
    model = market_model(60)
    design = support.arrays(model)[1]
    ours = model.fit().test_normality(6, n_resamples=2000, rng=0)
    samples = (literal.draw_errors(rng, (60, 9), 6) for _ in range(2000))
    theirs = np.transpose(
        [literal.mardia(literal.ols(each, design)[1]) for each in samples]
    )
    for test, draws in zip([ours.skewness, ours.kurtosis], theirs, strict=True):
        assert stats.ks_2samp(test.null_distribution, draws).pvalue > 0.001
        below = np.mean(test.null_distribution < test.statistic)
        assert_allclose(test.pvalue, 2 * min(below, 1 - below), atol=0.002)


def test_a_long_normal_sample_rules_out_fat_tails_where_the_papers_test_cannot(rng):
    model = MarketModel(*support.simulate(rng, 400, 4))
    assert model.fit().df_conf_set(dfs=FEW_DFS, n_resamples=399, rng=0).values == (
        np.inf,
    )
    assert literal.mardia_pvalues(*support.arrays(model), 3, 399, rng).min() > 0.0125


@pytest.mark.parametrize(
    "model", [market_model, zero_beta_model, support.nontraded_model]
)
def test_the_maximised_test_is_made_of_its_parts(model):
    results, options = model(60).fit(), {"n_resamples": 199, "rng": 3}
    test = results.test_efficiency("mmc", dfs=FEW_DFS, **options)
    for df in FEW_DFS:
        assert (
            test.pvalues[df]
            == results.test_efficiency("mc", dist="t", df=df, **options).pvalue
        )
        moments = results.test_normality(df, **options)
        assert (df in test.df_set) == (
            min(moments.skewness.pvalue, moments.kurtosis.pvalue) > 0.0125
        )
    assert 0 < len(test.df_set) < len(FEW_DFS)
    assert test.df_set == results.df_conf_set(dfs=FEW_DFS, **options)
    inside = test.pvalues[list(test.df_set)]
    assert test.max_pvalue == inside.max() == test.pvalues[test.max_df]
    assert test.pvalue == pytest.approx(min(test.max_pvalue + 0.025, 1))
    bounds = results.bounds(dist="t", dfs=FEW_DFS, **options)
    assert (bounds.lower, bounds.upper) == (inside.min(), inside.max())
    assert bounds.decision(test.pvalue) == "reject"
    assert bounds.decision(test.pvalue - 0.001) != "reject"


def test_the_default_grid():
    short = zero_beta_model().fit().df_conf_set(n_resamples=79, rng=0).pvalues.index
    assert short.tolist() == [*range(1, 48), np.inf]
    long = (
        market_model(400, ["S1V1"])
        .fit()
        .df_conf_set(n_resamples=79, rng=0)
        .pvalues.index
    )
    assert long[:50].tolist() == list(range(1, 51))
    assert long[-2:].tolist() == [396, np.inf]
    assert len(long) < 62


def test_an_empty_set_rejects_the_t_family_and_not_efficiency(rng):
    factors = support.simulate(rng, 400, 4)[1]
    results = MarketModel(
        factors + 0.05 + 0.05 * rng.uniform(size=(400, 4)), factors
    ).fit()
    assert results.test_efficiency().pvalue < 1e-10
    with pytest.warns(DataWarning, match="rejection of the t family"):
        test = results.test_efficiency("mmc", dfs=FEW_DFS, n_resamples=199, rng=0)
    assert np.isnan(test.pvalue)
    assert test.df_set.intervals == ()
    assert "t family" in " ".join(str(test).split())
    with pytest.warns(DataWarning, match="t family"):
        assert (
            results.bounds(dist="t", dfs=FEW_DFS, n_resamples=199, rng=0).decision()
            == "inconclusive"
        )


def draws(**options):
    results = zero_beta_model().fit()
    return results.test_efficiency(
        "mmc", dfs=FEW_DFS, n_resamples=399, rng=5, **options
    ).null_distribution


def test_workers_do_not_change_the_draws():
    from joblib.externals.loky import get_reusable_executor

    assert_array_equal(draws(n_jobs=2), draws())
    get_reusable_executor().shutdown()


def test_a_dask_cluster_works_through_joblib():
    distributed = pytest.importorskip("distributed")
    import joblib

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        dashboard_address=None,
        host="127.0.0.1",
    )
    with (
        cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        with distributed.get_task_stream(client) as stream:
            remote = draws(n_jobs=-1)
        assert stream.data
        assert_array_equal(draws(n_jobs=-1, progress=True), remote)
    assert_array_equal(remote, draws())


def test_the_progress_bar(capsys):
    assert_array_equal(draws(progress=True), draws())
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("module", "options"), [("joblib", {"n_jobs": 2}), ("tqdm", {"progress": True})]
)
def test_the_missing_extra_is_named(module, options, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"sm_assetpricing\[parallel\]"):
        draws(**options)


def test_a_generator_moves_on_and_a_seed_does_not(rng):
    results = market_model().fit()
    first, second, third, fourth = (
        results.test_efficiency("mc", n_resamples=5, rng=each).null_distribution
        for each in (rng, rng, 1, 1)
    )
    assert not np.array_equal(first, second)
    assert_array_equal(third, fourth)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_draws_or_the_square_of_the_periods(rng):
    results = MarketModel(*support.simulate(rng, 26_000, 25, 3)).fit()
    tracemalloc.start()
    results.test_efficiency("mc", dist="t", df=5, n_resamples=30)
    results.test_normality(n_resamples=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_a_sampler_needs_a_mean_of_zero():
    results, dist = market_model().fit(), stats.skewnorm(4)
    with pytest.warns(DataWarning, match="mean of about 0.7"):
        results.test_efficiency("mc", dist=dist, n_resamples=99, rng=0)
    centred = results.test_efficiency("mc", dist=stats.skewnorm(4, -dist.mean()), rng=0)
    assert abs(centred.pvalue - results.test_efficiency().pvalue) < 0.025
