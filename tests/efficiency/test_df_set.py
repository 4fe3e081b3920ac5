import pickle

import numpy as np
import pytest

from sm_assetpricing import MarketModel
from sm_assetpricing.inference.monte_carlo import NullSimulation
from tests.helpers import support

pytestmark = pytest.mark.filterwarnings("ignore:The confidence set for the degrees")
OPTIONS = {"dfs": [*range(1, 12), 20, 40, np.inf], "n_resamples": 159}


@pytest.fixture
def results(rng):
    return MarketModel(*support.simulate(rng, 150, 10, 1, errors=6)).fit()


@pytest.mark.parametrize("seed", range(6))
def test_the_shortcuts_give_the_set_that_all_the_pvalues_give(seed):
    rng = np.random.default_rng(seed)
    returns, factors = support.simulate(rng, 150, 10, 1, errors=4 + 3 * seed)
    returns += 0.008 * seed * rng.exponential(size=returns.shape)  # skewed
    results = MarketModel(returns, factors, risk_free=0).fit()
    found = results.df_conf_set(rng=seed, **OPTIONS)
    smaller = found.pvalues.min(axis=1)
    assert list(found) == smaller.index[smaller > 0.0125].tolist()


def test_the_verdict_needs_the_skewness_of_few_draws(results, monkeypatch):
    counts, draw = {"skewness": 0, "kurtosis": 0}, NullSimulation.moment_beside

    def counted(simulation, name, *arguments):
        draws = draw(simulation, name, *arguments)
        counts[name] += draws.size
        return draws

    monkeypatch.setattr(NullSimulation, "moment_beside", counted)
    test = results.test_efficiency("mmc", rng=0, **OPTIONS)
    str(test), test.summary().as_frame(), hash(test)
    assert 0 < counts["skewness"] < 14 * 159 / 4
    assert 0 < counts["kurtosis"] < 14 * 159


@pytest.mark.parametrize("seed", [np.random.default_rng, np.random.RandomState])
def test_what_is_read_late_comes_from_the_same_draws(results, seed):
    moving = seed(1)
    late = results.test_efficiency("mmc", rng=moving, **OPTIONS)
    moving.random(5)
    results_then = pickle.loads(pickle.dumps(results))
    results.remove_data()
    for df in (1, 6, np.inf):
        known = {"df": df, "n_resamples": 159}
        mc = results_then.test_efficiency("mc", dist="t", rng=seed(1), **known)
        moments = results_then.test_normality(rng=seed(1), **known)
        assert late.pvalues[df] == mc.pvalue
        expected = [moments.skewness.pvalue, moments.kurtosis.pvalue]
        assert late.df_set.pvalues.loc[df].tolist() == expected


def test_a_saved_result_holds_every_pvalue_and_no_recipe(results):
    test = results.test_efficiency("mmc", rng=None, **OPTIONS)
    saved = pickle.dumps(test)
    assert b"procedures" not in saved
    assert b"inference" not in saved
    assert pickle.loads(saved).df_set.pvalues.equals(test.df_set.pvalues)
    assert pickle.loads(saved).pvalues.equals(test.pvalues)


def test_the_passes_share_one_bar(results, capsys):
    results.test_efficiency("mmc", rng=0, progress=True, **OPTIONS)
    shown = capsys.readouterr().err
    assert shown.count("\n") == 1
    assert "100%" in shown


def test_a_pvalue_at_the_floor_says_so(results, rng):
    assert "floor" not in str(results.test_efficiency("mmc", rng=0, **OPTIONS))
    returns, factors = support.simulate(rng, 150, 10, 1, errors=6)
    model = MarketModel(returns + 0.03, factors, risk_free=0)
    test = model.fit().test_efficiency("mmc", rng=0, **OPTIONS)
    assert test.pvalue == pytest.approx(0.025 + 1 / 160)
    assert "floor that the pre-test sets" in " ".join(str(test).split())
    table = model.fit_windows(150).test_efficiency("mmc", rng=0, **OPTIONS)
    assert "floor" in table["note"][0]


def test_a_grid_too_large_to_keep_raises(results):
    with pytest.raises(ValueError, match="the limit is 8 GB"):
        results.df_conf_set(dfs=range(1, 1000), n_resamples=10**7)
