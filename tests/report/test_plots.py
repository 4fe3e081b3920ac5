import itertools
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel
from tests.helpers import support
from tests.helpers.support import (
    market_model,
    nontraded_model,
    tangency_model,
    zero_beta_model,
)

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


def rays(figure):
    """The slopes of the lines through the tangency and the tested portfolio."""
    lines = [each for each in figure.axes[0].lines if each.get_linestyle() == "--"]
    return [np.divide(*np.diff(each.get_xydata(), axis=0)[0, ::-1]) for each in lines]


def best_sharpe(excess):
    means, covariance = excess.mean(), np.atleast_2d(excess.cov(ddof=0))
    return np.sqrt(means @ np.linalg.solve(covariance, means))


@pytest.mark.parametrize("factors", [["MktRF"], ["HML"], ["SMB", "HML"], support.FF3])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_rays_are_the_sharpe_ratios_of_grs_for_any_factors(factors, sign, data):
    # One of the two signs makes the tangency weights sum to less than zero.
    assets = sign * data[support.SIZE_VALUE[:3]].sub(data["RF"], axis=0)
    results = MarketModel(assets, sign * data[factors]).fit()
    figure = results.plot_frontier(Figure().subplots(), percent=True, annualize=True)
    wanted = [
        best_sharpe(each) * 12**0.5
        for each in (assets.join(data[factors]), data[factors])
    ]
    assert_allclose(rays(figure), wanted)
    legend = " ".join(each.get_text() for each in figure.axes[0].get_legend().texts)
    assert all(f"Sharpe {each:.3f}" in legend for each in wanted)
    assert ("assets alone" in legend) == (len(factors) > 1)
    assert "% per year" in figure.axes[0].get_xlabel()


def test_the_frontier_of_one_asset_and_of_a_portfolio_that_costs_nothing(data):
    one = market_model(None, ["Hlth"]).fit().plot_frontier(Figure().subplots())
    assert_allclose(rays(one)[1], best_sharpe(data[support.FF3]))
    spread = {"Hlth": 1, "Utils": -1}
    figure = tangency_model().fit().plot_frontier(Figure().subplots(), portfolio=spread)
    assert_allclose(
        rays(figure)[1], best_sharpe((data["Hlth"] - data["Utils"]).to_frame())
    )


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
def test_a_zero_beta_model_shows_its_pricing_errors(cov_type):
    data, results = support.french(60), zero_beta_model().fit(cov_type)
    net = data - results.gamma
    at_rate = MarketModel(net[support.INDUSTRIES], net["Mkt"]).fit(
        cov_type, use_t=False
    )
    ax = results.plot_alphas(Figure().subplots(), percent=True).axes[0]
    assert_allclose(
        [each[:, 0] for each in ax.collections[0].get_segments()],
        100 * at_rate.conf_int().xs("alpha", level=1),
    )
    results.remove_data()
    title = results.plot_alphas(Figure().subplots()).axes[0].get_title()
    assert ("not robust" in title) == (cov_type == "HC1")


def test_pricing_errors_with_long_short_and_non_traded_factors(data):
    results = nontraded_model().fit()
    fitted = results.gamma + results.unrestricted.beta @ results.risk_premia
    dots = results.plot_alphas(Figure().subplots()).axes[0].lines[-1].get_xdata()
    assert_allclose(dots, data[support.SIZE_VALUE].mean() - fitted)


def test_the_heat_map():
    results = market_model(None).fit()
    options = {"grid": (3, 3), "row_labels": list("SMB"), "percent": True}
    ax = results.plot_alphas(Figure().subplots(), **options).axes[0]
    assert_allclose(ax.images[0].get_array().ravel(), 100 * results.alpha)
    assert sum(ax.images[0].get_clim()) == 0
    starred = [each.get_text().endswith("*") for each in ax.texts]
    assert starred == (results.pvalues.loc["alpha"] < 0.05).tolist()
    assert [each.get_text() for each in ax.get_yticklabels()] == list("SMB")


@pytest.mark.parametrize(
    ("n_assets", "plot"), [(25, "plot_frontier"), (49, "plot_fit"), (200, "plot_fit")]
)
def test_names_do_not_overlap_and_among_many_are_the_outliers(n_assets, plot, rng):
    returns, factors = support.as_frames(*support.simulate(rng, 240, n_assets))
    results = MarketModel(returns.add_prefix("ME1 "), factors).fit()
    figure = getattr(results, plot)()
    figure.draw_without_rendering()
    names = [each for each in figure.axes[0].texts if each.get_text()]
    wanted = results.alpha.abs().nlargest(n_assets if n_assets < 50 else 10).index
    assert sorted(each.get_text() for each in names) == sorted(wanted)
    boxes = [each.get_window_extent() for each in names]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    ticks = results.plot_alphas(Figure().subplots()).axes[0].get_yticklabels()
    assert wanted[0] in [each.get_text() for each in ticks]


def test_thousands_of_alphas_are_sorted_and_keep_their_own_intervals(rng):
    results = MarketModel(*support.as_frames(*support.simulate(rng, 24, 3000))).fit()
    ax = results.plot_alphas(Figure().subplots()).axes[0]
    alphas = results.alpha.sort_values(ascending=False)
    assert_allclose(ax.lines[-1].get_xdata(), alphas)
    assert_allclose(
        [each[:, 0] for each in ax.collections[0].get_segments()],
        results.conf_int().xs("alpha", level=1).loc[alphas.index],
    )
    names = [each.get_text() for each in ax.get_yticklabels()]
    assert names == [alphas.idxmax(), alphas.idxmin()]


def test_names_are_placed_on_the_axes_of_a_subfigure():
    ax, results = Figure().subfigures(1, 2)[1].subplots(), market_model().fit()
    results.plot_fit(ax)
    assert {each.get_text() for each in ax.texts} - {""} == set(results.alpha.index)
