import io
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import (
    ConfidenceSet,
    MarketModel,
    MarketResults,
    TangencyRegression,
)
from sm_assetpricing.core.saved import FORMAT
from tests import saved
from tests.helpers import support
from tests.helpers.support import ALL_MODELS

ALL_FILES = sorted(Path(saved.__file__).parent.glob("*.pickle"))
# A comparison is a DataFrame, which pandas saves; tests/selection checks its numbers.
FILES = [path for path in ALL_FILES if path.stem != "format1_comparison"]


def reopened(results, **options):
    stream = io.BytesIO()
    results.save(stream, **options)
    stream.seek(0)
    return type(results).load(stream)


def rows_without_bootstrap(results):
    rows = [row for table in results.summary().tables for row in table.data]
    return [row for row in rows if not row[0].startswith("Bootstrap")]


def assert_same(ours, expected):
    assert str(ours.summary()) == str(expected.summary())
    pd.testing.assert_frame_equal(
        ours.summary().as_frame(), expected.summary().as_frame()
    )


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC3", "HAC"])
@pytest.mark.parametrize("model", ALL_MODELS)
def test_results_survive_whole(model, cov_type):
    results = model().fit(cov_type)
    assert_same(loaded := reopened(results), results)
    assert type(loaded) is type(results)
    assert loaded.resid.index.equals(results.resid.index)
    assert_allclose(loaded.cov_params(), results.cov_params())
    assert_allclose(loaded.gmm_test().pvalue, results.gmm_test().pvalue)


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
@pytest.mark.parametrize("model", ALL_MODELS)
def test_without_the_data_the_estimates_and_exact_tests_remain(model, cov_type):
    shared = model(None)
    expected, results = shared.fit(cov_type), shared.fit(cov_type)
    for stripped in (reopened(results, remove_data=True), results):
        assert rows_without_bootstrap(stripped) == rows_without_bootstrap(expected)
        pd.testing.assert_frame_equal(
            stripped.summary().as_frame(), expected.summary().as_frame()
        )
        assert_allclose(stripped.cov_params(), expected.cov_params(), atol=1e-15)
        assert_allclose(stripped.rsquared, expected.rsquared)
        assert stripped.model.endog is None
        with pytest.raises(ValueError, match="remove_data"):
            stripped.gmm_test()
    assert len(pickle.dumps(results)) < len(pickle.dumps(expected)) / 3
    assert len(shared.endog) == 819  # the shared model keeps its data


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 53),
        pd.period_range("1970", periods=48, freq="Y", name="year"),
        pd.period_range("2001-01-05", periods=48, freq="W-FRI"),
        pd.date_range("2020-03-01", periods=48, freq="B", tz="America/New_York"),
        pd.date_range("2020-03-01", periods=48, tz="UTC"),
        pd.Index([f"row {number}" for number in range(48)]),
        pd.MultiIndex.from_product(
            [range(2000, 2004), range(1, 13)], names=["year", "month"]
        ),
    ],
)
def test_every_kind_of_index_survives(index):
    results = MarketModel(*(each.set_axis(index) for each in saved.sample())).fit()
    pd.testing.assert_frame_equal(reopened(results).resid, results.resid)


def test_a_formula_is_not_run_again_but_still_predicts(data):
    def doubled(column):
        return 2 * column

    results = MarketModel.from_formula(
        "Hlth ~ doubled(MktRF) + I(SMB - center(HML))", data
    ).fit()
    loaded = reopened(results)
    assert_allclose(loaded.predict(data[-5:]), results.fittedvalues[-5:])
    del doubled
    assert_same(reopened(results), results)


def test_other_results_survive():
    results = support.market_model().fit()
    for each in (
        results.alpha_results(),
        results.posterior(),
        results.model.fit_windows(60),
    ):
        assert_same(pickle.loads(pickle.dumps(each)), each)
    clustered = (
        support.tangency_model()
        .fit()
        .get_robustcov_results("cluster", groups=np.arange(819) // 12)
    )
    assert_allclose(pickle.loads(pickle.dumps(clustered)).pvalues, clustered.pvalues)


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")  # a short sample
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_files_of_released_formats_open(path):
    loaded = MarketResults.load(path)
    kind = path.stem.partition("_")[2]
    expected = saved.KINDS[kind]()
    assert type(loaded) is type(expected)
    # Draws depend on numpy's generator, so fresh ones need not be those saved.
    if kind == "posterior":
        assert (
            abs(loaded.alpha_mean - expected.alpha_mean) < 6 * loaded.alpha_nse
        ).all()
    elif kind == "df_set":
        assert loaded.pvalues.index.equals(expected.pvalues.index)
    elif kind == "simulated_answers":
        for ours, fresh in zip(loaded, expected, strict=True):
            assert ours.summary().as_frame().shape == fresh.summary().as_frame().shape
    elif isinstance(loaded, list):
        assert list(map(str, loaded)) == list(map(str, expected))
    else:
        assert_same(loaded, expected)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_saved_files_are_small_and_name_no_other_library(path):
    words = [str(argument) for _, argument, _ in pickletools.genops(path.read_bytes())]
    assert not [
        each
        for each in words
        if each.startswith(("numpy", "pandas", "patsy", "statsmodels"))
    ]
    assert path.stat().st_size < 12_000


@pytest.mark.parametrize(
    ("name", "pvalue", "first_error"),
    [
        ("market", 1.6406236321812146e-08, 0.0022525944667723848),
        ("zero_beta", 0.7779745681070199, 0.0015575695583958545),
        ("tangency", 0.8033156435327451, 6.411067842706894),
        ("without_data", 0.5031944518297189, 0.00153060952165728),
    ],
)
def test_format_1_gives_the_numbers_that_it_was_saved_with(name, pvalue, first_error):
    loaded = MarketResults.load(FILES[0].with_name(f"format1_{name}.pickle"))
    assert_allclose(loaded.test_efficiency().pvalue, pvalue, rtol=1e-9)
    assert_allclose(loaded.bse.to_numpy().flat[0], first_error, rtol=1e-9)


def errors(results):
    return np.ravel(results.bse)[:1]


def headlines(results):
    """One number of each result."""
    return [
        each.intervals[0][1]
        if isinstance(each, ConfidenceSet)
        else each.summary().as_frame().select_dtypes("floating").iloc[0, 0]
        for each in results
    ]


def last_draws(results):
    *tests, normality = results
    return [each.null_distribution[-1].item() for each in (*tests, normality.kurtosis)]


def window_pvalues(windows):
    return windows.test_efficiency()["pvalue"]


SAVED_NUMBERS = {
    "format1_nontraded": (errors, [0.001734178821]),
    "format1_clustered": (errors, [6.471188255]),
    "format1_tangency_without_data": (errors, [6.411067843]),
    "format1_alphas": (errors, [0.002231088762]),
    "format1_diffuse_posterior": (
        lambda each: each.alpha_mean.iloc[:1],
        [0.01172454869],
    ),
    "format1_market_answers": (
        headlines,
        [17.46733219, 13.07820328, 94.39734006, 1.640623632e-08],
    ),
    "format1_df_set": (lambda each: each.pvalues["skewness"], [0.02, 0.02, 0.04]),
    "format2_date_column": (errors, [0.002353874111]),
    "format2_two_pass": (errors, [0.0119544423]),
    "format2_two_pass_without_data": (errors, [0.01270569132]),
    "format2_fama_macbeth": (errors, [0.005149502439]),
    "format2_unbalanced": (errors, [0.002169685138]),
    "format2_calendar_windows": (
        window_pvalues,
        [3.52813437e-06, 1.740446665e-06, 0.01647917954],
    ),
    "format2_two_pass_windows": (window_pvalues, [0.9669109709, 0.59290562]),
    "format2_scan": (lambda each: each.inclusion.iloc[:1], [0.4520329986]),
    "format2_later_answers": (
        headlines,
        [
            25.94834157,
            1.052864357,
            0.3235269814,
            np.inf,
            0.852062578,
            2.495552777,
            0.6431942062,
            0.0,
        ],
    ),
    "format2_simulated_answers": (
        last_draws,
        [0.02197193309, 3.269139683, 0.08591545192, 0.2268378798, 22.41206844],
    ),
}


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("name", SAVED_NUMBERS)
def test_later_files_give_the_numbers_that_they_were_saved_with(name):
    read, expected = SAVED_NUMBERS[name]
    loaded = MarketResults.load(FILES[0].with_name(f"{name}.pickle"))
    assert_allclose(read(loaded), expected, rtol=1e-8)


def test_a_date_column_keeps_the_labels_of_the_rows():
    instrument = pd.Series(np.cos(np.arange(48.0) ** 1.5))
    loaded = MarketResults.load(FILES[0].with_name("format2_date_column.pickle"))
    assert_allclose(
        loaded.gmm_test(instruments=instrument).pvalue,
        MarketModel(*saved.sample(), risk_free=0.001)
        .fit()
        .gmm_test(instruments=instrument.to_numpy())
        .pvalue,
    )


def test_there_is_a_file_of_each_kind():
    first = {f"format1_{kind}" for kind in saved.SINCE_FORMAT_1}
    latest = {f"format{FORMAT}_{kind}" for kind in saved.KINDS}
    assert first | latest <= {path.stem for path in FILES}


def test_a_newer_format_asks_for_an_upgrade():
    state = support.tangency_model().__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="format 99.*upgrade"):
        TangencyRegression.__new__(TangencyRegression).__setstate__(state)


def test_plain_pickle_load_opens_every_file_before_the_package_is_imported():
    code = (
        "import pickle, pathlib, sys; "
        "print(len([pickle.loads(pathlib.Path(f).read_bytes()) for f in sys.argv[1:]]))"
    )
    command = [sys.executable, "-W", "ignore", "-c", code, *ALL_FILES]
    count = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    assert int(count) == len(ALL_FILES)


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("kind", saved.KINDS)
def test_new_pickles_name_no_module_inside_the_package(kind):
    assert b"sm_assetpricing." not in pickle.dumps(saved.KINDS[kind]())
