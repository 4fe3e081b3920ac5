"""A sort's spreads, table, tests, plot and saved form."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import sm_assetpricing as ap
from sm_assetpricing.inference import monotonicity

PANEL, FACTORS = ap.datasets.make_stock_panel(200, 120)
KEYS = {"returns": "ret", "entity": "permno", "time": "date", "weights": "me"}
SINGLE = ap.sort_portfolios(PANEL, by="profit", groups=4, **KEYS)
DOUBLE = ap.sort_portfolios(PANEL, by=["me", "bm"], groups=[2, [0.3, 0.7]], **KEYS)
MARKET, RATE = FACTORS["Mkt-RF"].iloc[1:], FACTORS["RF"].iloc[1:]
CAPM = {"CAPM": FACTORS[["Mkt-RF"]]}


def hac(returns, factor=None):
    design = np.ones(len(returns)) if factor is None else sm.add_constant(factor.values)
    fit = sm.OLS(returns.to_numpy(), design).fit(
        cov_type="HAC", cov_kwds={"maxlags": 4}
    )
    return [fit.params[0], fit.tvalues[0]]


def estimate(table, row, column):
    return table.loc[[(row, "estimate"), (row, "tvalue")], column]


def test_smb_and_hml():
    sl, sn, sh, bl, bn, bh = DOUBLE.returns.to_numpy().T
    smb, hml = (sl + sn + sh - bl - bn - bh) / 3, (sh + bh - sl - bl) / 2
    assert_allclose(-DOUBLE.spread("me"), smb, atol=1e-15)
    assert_allclose(DOUBLE.spread("bm"), hml, atol=1e-15)
    with pytest.raises(ValueError, match="by='me' or by='bm'"):
        DOUBLE.spread()
    with pytest.raises(ValueError, match="not among the signals: profit"):
        SINGLE.spread("bm")


@pytest.mark.filterwarnings("ignore:Some portfolios are empty")
def test_a_spread_never_uses_a_neighbour():
    sort = ap.sort_portfolios(PANEL, by=["me", "bm"], groups=3, min_stocks=14, **KEYS)
    legs = sort.returns.loc[:, (slice(None), [1, 3])]
    assert 0 < sort.spread("bm").count() < len(legs)
    assert sort.spread("bm").isna().equals(legs.isna().any(axis=1))


@pytest.mark.filterwarnings("ignore:The premium of")
def test_the_returns_go_into_the_models_and_the_grid():
    returns = DOUBLE.returns
    fit = ap.MarketModel(returns, MARKET, risk_free=RATE).fit()
    grid = ap.alpha_table(fit, grid=(2, 3), tests=[])["estimate"]
    assert_allclose(grid.iloc[1, 0], hac(returns[2, 1] - RATE, MARKET)[0])
    for each in (returns, SINGLE.returns):
        for model, factors in [
            (ap.ZeroBetaModel, [MARKET + RATE]),
            (ap.TwoPassModel, [MARKET]),
            (ap.TangencyRegression, []),
        ]:
            ours, plain = model(each, *factors), model(each.to_numpy(), *factors)
            assert_allclose(ours.fit().params, plain.fit().params)


def test_the_table_against_statsmodels():
    table = SINGLE.summary(CAPM, risk_free=FACTORS["RF"])
    returns = SINGLE.returns.sub(RATE, axis=0).assign(**{"H-L": SINGLE.spread()})
    for name, column in returns.items():
        assert_allclose(estimate(table, "Excess return", name), hac(column))
        assert_allclose(estimate(table, "CAPM", name), hac(column, MARKET))
    fit = ap.MarketModel(SINGLE.returns, MARKET, risk_free=RATE).fit()
    for row, method in [("grs_pvalue", "exact"), ("bootstrap_pvalue", "bootstrap")]:
        expected = fit.test_efficiency(method).pvalue
        assert_allclose(table.loc[("CAPM", row), "all"], expected)


def test_the_rows_that_describe_the_portfolios():
    table = SINGLE.summary(percent=True).xs("value", level="statistic")
    held = SINGLE.members.merge(PANEL)
    groups = held[held["date"] < "2009-12"].groupby(["portfolio", "date"])
    means = groups[["profit", "me"]].mean().assign(n=groups.size()).groupby("portfolio")
    rows = ["Mean profit", "Mean market cap", "Stocks"]
    assert_allclose(table.loc[rows, [1, 2, 3, 4]], means.mean().T)
    traded = 100 * SINGLE.turnover.mean()
    expected = [*traded, traded[1] + traded[4]]
    assert_allclose(table.loc["Turnover (%)", [1, 2, 3, 4, "H-L"]], expected)


def test_the_table_of_two_signals():
    cells = DOUBLE.summary(CAPM, risk_free=RATE, tests=["grs"])
    averaged = DOUBLE.summary(CAPM, risk_free=RATE, tests=[], by="bm")
    expected = hac(DOUBLE.spread("bm"), MARKET)
    assert_allclose(estimate(cells, "CAPM", "H-L"), expected)
    assert_allclose(estimate(averaged, "CAPM", "H-L"), expected)
    small, big = DOUBLE.returns[1], DOUBLE.returns[2]
    assert_allclose(estimate(cells, "CAPM, me 2", 3), hac(big[3] - RATE, MARKET))
    assert_allclose(estimate(cells, "CAPM, me H-L", 3), hac(big[3] - small[3], MARKET))
    assert_allclose(
        estimate(cells, "Excess return, me 1", "H-L"), hac(small[3] - small[1])
    )
    test = (
        ap.MarketModel(DOUBLE.returns, MARKET, risk_free=RATE).fit().test_efficiency()
    )
    assert_allclose(cells.loc[("CAPM", "grs"), "all"], test.statistic)
    stocks = DOUBLE.counts.mean()
    assert_allclose(cells.loc[("Stocks, me 2", "value"), 1], stocks[2, 1])
    assert_allclose(averaged.loc[("Stocks", "value"), 3], stocks[1, 3] + stocks[2, 3])


@pytest.mark.filterwarnings("ignore:Some portfolios are empty")
def test_the_table_with_empty_periods():
    sort = ap.sort_portfolios(PANEL, by="profit", groups=4, min_stocks=42, **KEYS)
    table = sort.summary(CAPM, risk_free=RATE)
    means = table.loc[("Excess return", "estimate"), [1, 2, 3, 4, "H-L"]]
    assert_allclose(means, [*(sort.returns.mean() - 0.002), sort.spread().mean()])
    complete = sort.returns.dropna()
    fit = ap.MarketModel(complete, MARKET[complete.index], risk_free=0.002).fit()
    assert fit.nobs < len(sort.returns)
    assert_allclose(table.loc[("CAPM", "grs"), "all"], fit.test_efficiency().statistic)


@pytest.mark.filterwarnings("ignore:Some portfolios are empty")
def test_a_cell_with_few_returns_is_left_blank():
    early = PANEL["date"] < "2000-05"
    panel = PANEL.assign(z=PANEL["bm"].where(early, PANEL["me"]))
    sort = ap.sort_portfolios(panel, by=["me", "z"], groups=2, **KEYS)
    table = sort.summary(CAPM, risk_free=RATE)
    assert sort.returns[1, 2].count() == 4
    assert table.loc[("CAPM, me 1", "estimate"), [2, "H-L"]].isna().all()
    expected = hac(sort.returns[1, 1] - RATE, MARKET)
    assert_allclose(estimate(table, "CAPM, me 1", 1), expected)


def test_own_factors_join_factors_with_other_dates():
    french, hml = FACTORS.to_period("M"), DOUBLE.spread("bm")
    models = {"Two": {"Mkt-RF": french["Mkt-RF"], "HML": hml}}
    table = SINGLE.summary(models, risk_free=french["RF"], tests=["grs"])
    factors = MARKET.to_frame().assign(HML=hml)
    assert_allclose(estimate(table, "Two", "H-L"), hac(SINGLE.spread(), factors))
    with pytest.warns(ap.DataWarning, match="align kept"):
        returns, french, hml = ap.align(SINGLE.returns, french, hml)
    model = ap.MarketModel(
        returns, french[["Mkt-RF"]].join(hml), risk_free=french["RF"]
    )
    grs = model.fit().test_efficiency().statistic
    assert_allclose(table.loc[("Two", "grs"), "all"], grs)


def test_factors_are_matched_by_period():
    expected = SINGLE.summary(CAPM, risk_free=RATE, tests=[])
    months = FACTORS.set_axis(FACTORS.index.strftime("%Y%m").astype(int))[::-1]
    found = SINGLE.summary({"CAPM": months["Mkt-RF"]}, risk_free=months["RF"], tests=[])
    assert_frame_equal(found, expected)
    with pytest.warns(ap.DataWarning, match="lack 9 of the portfolios' 119"):
        found = SINGLE.summary({"CAPM": MARKET[:-9]}, risk_free=0.002, tests=[])
    assert_allclose(estimate(found, "Excess return", "H-L"), hac(SINGLE.spread()[:-9]))


@pytest.mark.parametrize(
    ("models", "message"),
    [
        (MARKET, "must map names to frames"),
        ({"CAPM": "Mkt-RF"}, "must map names to frames"),
        ({"CAPM": MARKET.to_numpy()}, "need their dates"),
        ({"CAPM": MARKET.asfreq("D", "ffill")}, "differ in frequency"),
        ({"CAPM": [MARKET, MARKET]}, "or a dict of Series, not a list"),
        ({"Own": {"M": MARKET, "P": -SINGLE.spread()}}, "'P' of 'Own'.*another sort"),
        ({"Stocks": MARKET}, "rename that model"),
    ],
)
def test_bad_models(models, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SINGLE.summary(models, risk_free=0.002)


@pytest.mark.parametrize("sign", [1, -1])
def test_monotonicity_against_its_definition(sign):
    tests = SINGLE.test_monotonicity(decreasing=sign < 0, n_resamples=1999)
    steps = sign * SINGLE.returns.diff(axis=1).iloc[:, 1:]
    smallest = min(hac(column)[1] for _, column in steps.items())
    assert_allclose(tests.min_t.statistic, smallest)
    assert_allclose(tests.min_t.pvalue, stats.norm.sf(smallest))

    rng, centred = np.random.default_rng(1), (steps - steps.mean()).to_numpy()
    rows = rng.integers(119, size=(119, 8000))
    for t in range(1, 119):
        rows[t] = np.where(rng.random(8000) < 1 / 6, rows[t], (rows[t - 1] + 1) % 119)
    means = centred[rows].mean(axis=0)
    scales = monotonicity.bootstrap_standard_errors(centred, 6)
    assert_allclose(scales, means.std(axis=0), rtol=0.03)
    test, literal = tests.patton_timmermann, (means / scales).min(axis=1)
    assert_allclose(test.statistic, (steps.mean() / scales).min())
    assert stats.ks_2samp(test.null_distribution, literal).pvalue > 0.01
    assert test.pvalue == (1 + (test.null_distribution >= test.statistic).sum()) / 2000


def test_monotonicity_needs_periods():
    with pytest.raises(ValueError, match=r"need 160 periods.*there are 119"):
        SINGLE.test_monotonicity(block_size=40)


def test_the_plot_shows_the_means_and_their_intervals():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    (ax,) = DOUBLE.plot(percent=True, risk_free=RATE).axes
    big = DOUBLE.returns[2].sub(RATE, axis=0)
    line, _, (bars,) = ax.containers[1]
    assert_allclose(line.get_ydata().astype(float), 100 * big.mean())
    mean, t = hac(big[1])
    assert_allclose(np.ptp(bars.get_segments()[0][:, 1]), 392 * abs(mean / t), 1e-4)
    pyplot.close("all")


def test_saving(tmp_path):
    DOUBLE.save(tmp_path / "sort.pickle")
    loaded = ap.PortfolioSort.load(tmp_path / "sort.pickle")
    for name in ("returns", "counts", "turnover", "missing_weight", "members"):
        assert_frame_equal(getattr(loaded, name), getattr(DOUBLE, name))
    assert str(loaded.summary(by="bm")) == str(DOUBLE.summary(by="bm"))
    saved = pickle.dumps(DOUBLE)
    assert b"numpy" not in saved and b"pandas" not in saved


def test_changing_a_frame_leaves_the_sort_alone():
    returns = SINGLE.returns
    returns.iloc[:] = 0
    assert not SINGLE.returns.equals(returns)
