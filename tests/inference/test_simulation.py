import io
import itertools
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sm_assetpricing import MarketModel
from sm_assetpricing.inference import parallel
from sm_assetpricing.inference.simulation import run_tasks, spawn_seeds
from tests.helpers import support

# Python 3.12 warns of the fork that joblib's multiprocessing backend makes.
forks = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def results(rng):
    return MarketModel(*support.simulate(rng, 60, 4, 1)).fit()


def printed(monkeypatch, stream, *, seconds=1.0, progress=None, task=abs):
    """What ten tasks write, if each takes so many seconds."""
    clock = SimpleNamespace(monotonic=itertools.count(0, seconds).__next__)
    monkeypatch.setattr(parallel, "time", clock)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    run_tasks(task, [(1,)] * 10, 10, n_jobs=None, progress=progress)
    return stream.getvalue()


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_a_long_run_shows_progress_and_wipes_it(monkeypatch, stream):
    text = printed(monkeypatch, stream())
    assert text.startswith("\rProgress: 20% in 2 s, about 8 s left\r")
    assert text.endswith("   \r")


def test_pipes_short_runs_and_false_are_quiet(monkeypatch):
    assert not printed(monkeypatch, io.StringIO())
    assert not printed(monkeypatch, Terminal(), seconds=0.1)
    assert not printed(monkeypatch, Terminal(), progress=False)


def test_a_run_inside_another_only_keeps_its_line_alive(monkeypatch):
    def inner(_):
        run_tasks(abs, [(1,)] * 4, 4, n_jobs=None, progress=None)

    text = printed(monkeypatch, Terminal(), task=inner)
    assert text.startswith("\rProgress: 0% in 2 s")
    assert "25%" not in text
    assert not printed(monkeypatch, Terminal(), task=inner, progress=False)


def test_a_long_posterior_sample_shows_progress(monkeypatch, rng):
    posterior = MarketModel(*support.simulate(rng, 60, 25, 1)).fit().posterior()
    clock = SimpleNamespace(monotonic=itertools.count(0, 3).__next__)
    monkeypatch.setattr(parallel, "time", clock)
    monkeypatch.setattr(sys, "stderr", Terminal())
    posterior.sample(2000, rng=0)
    assert sys.stderr.getvalue().startswith("\rProgress: ")


def warning_task(number):
    if number == 7:
        warnings.warn("seven", RuntimeWarning, stacklevel=1)
    return -number


@forks
@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_workers_give_results_progress_and_warnings(backend, capsys):
    with (
        joblib.parallel_config(backend=backend),
        pytest.warns(RuntimeWarning, match="seven") as caught,
    ):
        found = run_tasks(warning_task, zip(range(11)), 11, n_jobs=2, progress=True)
    assert found == [-number for number in range(11)]
    assert [w.filename for w in caught if w.category is RuntimeWarning] == [__file__]
    assert "11/11" in capsys.readouterr().err


def test_the_threads_of_a_remote_worker_each_keep_their_own_warnings():
    together, filters = threading.Barrier(2, timeout=30), list(warnings.filters)

    def task(name):
        together.wait()
        warnings.warn(name, stacklevel=1)

    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda name: parallel._work(task, (name,), ("", 0)), "ab")
    assert [heard for _, heard in found] == [[("a", UserWarning)], [("b", UserWarning)]]
    assert warnings.filters == filters


def test_the_seeds_are_numpys_spawned_ones():
    entropy = np.random.default_rng(3).integers(2**63, size=2).tolist()
    assert_array_equal(
        [seed.generate_state(2) for seed in spawn_seeds(3, 4)],
        [seed.generate_state(2) for seed in np.random.SeedSequence(entropy).spawn(4)],
    )


def test_a_random_state_is_a_generator_on_the_same_bits(results):
    def draws(rng):
        return [
            *results.test_efficiency("mc", n_resamples=3, rng=rng).null_distribution,
            *np.ravel(results.posterior().sample(2, rng=rng).alpha),
        ]

    state, bits = np.random.RandomState(1), np.random.MT19937()
    bits.state = state.get_state(legacy=False)
    first = draws(state)
    assert first == draws(np.random.Generator(bits))
    assert first != draws(state)


def test_bad_seeds_and_too_many_draws_raise_at_once(results):
    with pytest.raises(TypeError, match="rng must be a whole number"):
        results.test_efficiency("mc", rng="one")
    with pytest.raises(ValueError, match="limit of 10,000,000"):
        results.test_efficiency("mc", n_resamples=10**13)
    with pytest.raises(ValueError, match="limit of 10,000,000"):
        results.posterior().sample(10**13)


def test_draws_too_large_to_keep_raise(rng):
    posterior = MarketModel(*support.simulate(rng, 60, 25, 1)).fit().posterior()
    with pytest.raises(ValueError, match=r"54\.0 GB.*at most 1,481,481"):
        posterior.sample(10**7)
