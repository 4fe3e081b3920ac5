import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel
from tests import support
from tests.support import market_model, nontraded_model, tangency_model, zero_beta_model

PLOTS = {
    "frontier": lambda ax: (
        market_model(None, support.INDUSTRIES, ["MktRF"]).fit().plot_frontier(ax)
    ),
    "zero-beta frontier": lambda ax: zero_beta_model().fit().plot_frontier(ax),
    "non-traded frontier": lambda ax: nontraded_model().fit().plot_frontier(ax),
    "tangency frontier": lambda ax: tangency_model().fit().plot_frontier(ax),
    "alphas": lambda ax: market_model().fit().plot_alphas(ax),
    "fit": lambda ax: market_model(None).fit().plot_fit(ax),
    "zero-beta fit": lambda ax: zero_beta_model().fit().plot_fit(ax),
    "omega": lambda ax: zero_beta_model().fit().plot_pvalue(ax),
    "df": lambda ax: (
        market_model(60).fit().test_efficiency("mmc", n_resamples=199, rng=0).plot(ax)
    ),
    "lambda": lambda ax: market_model().fit().posterior().plot(ax=ax),
    "rho": lambda ax: (
        market_model().fit().posterior().plot("efficiency", ax, sharpe=[0.15, 0.3])
    ),
    "weights": lambda ax: tangency_model().fit().plot_weights(ax),
    "unbounded weights": lambda ax: (
        tangency_model(120).fit().plot_weights(ax, alpha=0.001)
    ),
    "windows": lambda ax: zero_beta_model(None).fit_windows(60).plot(ax=ax),
    "rolling": lambda ax: market_model(None).fit_windows(60, 1).plot(ax=ax),
    "odds by window": lambda ax: market_model(None).fit_windows(120).plot("bayes", ax),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(name):
    ax = Figure().subplots()
    assert PLOTS[name](ax) is ax.figure
    return {line.get_label().split(" (")[0]: line.get_xydata() for line in ax.lines}, ax


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_draws_on_the_given_axes(name):
    ax = drawn(name)[1]
    ax.figure.draw_without_rendering()
    assert ax.get_title()
    assert ax.get_xlabel()
    assert not pyplot.get_fignums()


def test_the_frontier_holds_the_portfolios_that_grs_compares(data):
    lines = drawn("frontier")[0]
    assert_allclose(
        lines["Tested portfolio"], [[data["MktRF"].std(ddof=0), data["MktRF"].mean()]]
    )
    (volatility, mean), curve = lines["Tangency portfolio"][0], lines["Sample frontier"]
    assert_allclose(np.interp(mean, curve[:, 1], curve[:, 0]), volatility, rtol=1e-4)
    own = (data["MktRF"].mean() / data["MktRF"].std(ddof=0)) ** 2
    grs = market_model(None, support.INDUSTRIES, ["MktRF"]).fit().test_efficiency()
    assert_allclose(
        ((mean / volatility) ** 2 - own) / (1 + own) * 806 / 12, grs.statistic
    )


def test_what_the_other_plots_hold():
    results = market_model(None).fit()
    predicted, means = drawn("fit")[0]["Assets"].T
    assert_allclose(means - predicted, results.alpha)
    segments = drawn("alphas")[1].collections[0].get_segments()
    assert_allclose(
        [each[:, 0] for each in segments],
        market_model().fit().conf_int().xs("alpha", level=1),
    )
    curve, bounds = (
        drawn("omega")[0]["Exact p-value"][:, 1],
        zero_beta_model().fit().bounds(),
    )
    assert bounds.lower < curve[0] < curve[-1] < bounds.upper
    x, density = drawn("rho")[0]["Sharpe ratio 0.3"].T
    assert_allclose(density.sum() * (x[1] - x[0]), 1, atol=1e-3)


def test_a_new_figure_and_names_with_dollar_signs(rng):
    returns, factors = support.as_frames(*support.simulate(rng, 60, 3))
    results = MarketModel(
        returns.set_axis([r"$\oops{$", "US$", 5], axis=1), factors
    ).fit()
    for figure in (results.plot_alphas(), results.plot_fit()):
        figure.draw_without_rendering()
    assert len(pyplot.get_fignums()) == 2


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"sm_assetpricing\[plot\]"):
        PLOTS["alphas"](None)
