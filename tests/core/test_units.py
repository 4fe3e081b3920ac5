import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar

from sm_assetpricing import DataWarning, MarketModel, alpha_table, compare_models
from tests.helpers import support

START, NOBS = "2001-01-01", 300
offsets = pd.offsets
OPEN_DAYS = offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
FREQUENCIES = {
    "business days": (pd.bdate_range(START, periods=NOBS), 252),
    "with holidays": (pd.date_range(START, periods=NOBS, freq=OPEN_DAYS), 252),
    "seven days": (pd.date_range(START, periods=NOBS), 365),
    "seven daily periods": (pd.period_range(START, periods=NOBS, freq="D"), 365),
    "business daily periods": (pd.bdate_range(START, periods=NOBS).to_period("D"), 252),
    "weeks": (pd.date_range(START, periods=NOBS, freq="W-FRI"), 52),
    "weekly periods": (pd.period_range(START, periods=NOBS, freq="W"), 52),
    "two weeks": (pd.date_range(START, periods=NOBS, freq="2W"), 26),
    "month ends": (pd.date_range(START, periods=NOBS, freq=offsets.BMonthEnd()), 12),
    "months": (pd.period_range(START, periods=NOBS, freq="M"), 12),
    "3M dates": (pd.date_range(START, periods=NOBS, freq=offsets.MonthEnd(3)), 4),
    "3M periods": (pd.period_range(START, periods=NOBS, freq="3M"), 4),
    "quarters": (pd.period_range(START, periods=NOBS, freq="Q"), 4),
    "years": (pd.date_range("1800", periods=NOBS, freq=offsets.YearEnd()), 1),
}


def fit(index, scale=1):
    returns, factor = support.simulate(np.random.default_rng(0), NOBS, 3)
    frames = pd.DataFrame(returns, index), pd.DataFrame(factor, index, ["f"])
    return MarketModel(*(scale * each for each in frames)).fit()


@pytest.mark.parametrize("name", FREQUENCIES)
def test_the_periods_in_a_year_come_from_the_index(name):
    index, periods = FREQUENCIES[name]
    results = fit(index)
    summary = results.alpha_results().summary(annualize=True)
    assert_allclose(summary.as_frame()["alpha"], periods * results.alpha)
    assert f"times {periods})" in " ".join(summary.as_text().split())


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.date_range(START, periods=NOBS, freq="5min"),
        # Januaries, first quarters and Mondays are no yearly or weekly returns.
        pd.period_range("1800", periods=12 * NOBS, freq="M")[::12],
        pd.period_range("1800", periods=4 * NOBS, freq="Q")[::4],
        pd.period_range(START, periods=7 * NOBS, freq="D")[::7],
    ],
)
def test_without_dates_the_periods_must_be_given(index):
    results = fit(index)
    for call in (
        results.summary,
        results.plot_fit,
        lambda **o: alpha_table(results, **o),
    ):
        with pytest.raises(ValueError, match="annualize=12 for months"):
            call(annualize=True)
    assert "in percent per period" in str(results.summary(percent=True))
    for periods in (1, 250):
        frame = results.summary(annualize=periods, percent=True).as_frame()
        assert_allclose(frame["alpha"], 100 * periods * results.alpha)


@pytest.mark.parametrize(
    "options",
    [
        {"percent": 100},
        {"percent": "no"},
        {"annualize": "M"},
        {"annualize": 0},
        {"annualize": np.inf},
    ],
)
def test_bad_units_raise(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        fit(None).summary(**options)


def test_percentages_of_percentages_give_a_warning():
    with pytest.warns(DataWarning, match="in percent already"):
        fit(None, scale=100).summary(percent=True)


def test_only_returns_change_in_a_summary_and_it_says_so():
    results = support.market_model().fit()
    before, plain = results.params.copy(), results.summary()
    shown = results.summary(percent=True, annualize=True)
    ratios = (shown.as_frame() / plain.as_frame()).mean()
    returns = ["alpha", "std err", "[0.025", "0.975]"]
    assert_allclose(ratios[returns], 1200)
    assert_allclose(ratios.drop(returns), 1)
    assert results.params.equals(before)
    assert "percent" not in plain.as_text()
    for export in ("text", "latex", "html", "markdown", "csv"):
        assert "in percent per year" in getattr(shown, f"as_{export}")()


def numbers_after(words, summary, count=1):
    rest = " ".join(summary.as_text().split()).split(words, 1)[1]
    return [float(each) for each in re.findall(r"-?\d+\.\d+", rest)[:count]]


def test_the_rate_its_set_and_the_sharpe_ratios():
    results = support.zero_beta_model().fit()
    summary = results.summary(percent=True, annualize=True)
    wanted = 1200 * np.array([results.gamma, results.gamma_se])
    assert_allclose(numbers_after("Zero-beta rate ", summary, 2), wanted, rtol=2e-3)
    ends = 1200 * np.array(results.gamma_conf_set().intervals[0])
    assert_allclose(numbers_after("set for the rate:", summary, 2), ends, rtol=2e-3)

    results = support.tangency_model().fit()
    summary = results.summary(percent=True, annualize=True)
    sharpe = numbers_after("Sharpe ratio per year", summary)
    assert_allclose(sharpe, 12**0.5 * results.sharpe_ratio, rtol=2e-3)
    assert summary.as_frame().equals(results.summary().as_frame())


def test_the_posterior():
    posterior = support.market_model().fit().posterior()
    summary = posterior.summary(percent=True, annualize=True)
    assert_allclose(summary.as_frame(), 1200 * posterior.summary().as_frame())
    mean = 12 * posterior.inefficiency.mean()
    assert_allclose(numbers_after("Mean:", summary), mean, rtol=2e-3)
    x, density = (
        posterior.plot(ax=Figure().subplots(), annualize=True)
        .axes[0]
        .lines[0]
        .get_xydata()
        .T
    )
    assert_allclose(
        np.array([density.sum(), x @ density]) * (x[1] - x[0]), [1, mean], rtol=2e-3
    )


def test_tables_keep_their_python_names_and_export_headers_for_readers():
    windows = support.zero_beta_model(120).fit_windows(60)
    for method in (windows.bounds, windows.gmm_test, windows.test_efficiency):
        plain, shown = method(), method(percent=True, annualize=True)
        rates = [name for name in plain if name.startswith("gamma")]
        assert_allclose(shown[rates], 1200 * plain[rates])
        assert shown.drop(columns=rates).equals(plain.drop(columns=rates))
        assert "gamma" in repr(shown)
        assert "gamma (% per year)" in shown.as_csv()
        assert "gamma," in plain.as_csv()
        assert "Zero-beta rate" in shown[["gamma"]].round(2).as_markdown()
        assert not re.search("gamma|pvalue|shanken", shown.as_latex() + shown.as_html())
    assert "percent per month" in windows.summary(percent=True).as_latex()
    table = compare_models({"FF3": support.market_model().fit()}, annualize=True)
    assert "mean_abs_alpha" in table
    assert "_" not in table.as_markdown()
