"""Seeded batches of draws, from which every simulated result is made.

The batches and their seeds depend on the problem and on ``rng`` alone, so the
result is the same for any number of workers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .._options import whole_number
from .._typing import Array, Seed
from .parallel import Progress, on_workers, shown

Result = TypeVar("Result")
Task = Callable[[np.random.Generator, int], Result]

# About half a megabyte of draws, which keeps a batch in the processor's cache.
_BATCH_VALUES = 2**16

MAX_RESAMPLES = 10**7
# The most numbers that the draws of one call may hold: 8 GB.
MAX_KEPT_VALUES = 10**9


@dataclass(frozen=True)
class Plan:
    """How many draws to make, from which seed, and on how many workers.

    A ``progress`` of None shows a long simulation in a terminal or a notebook.
    """

    n_resamples: int
    rng: Seed = None
    n_jobs: int | None = None
    progress: Progress = None

    def __post_init__(self) -> None:
        count = whole_number("n_resamples", self.n_resamples, minimum=1)
        if count > MAX_RESAMPLES:
            raise ValueError(
                f"n_resamples={count:,} is above the limit of {MAX_RESAMPLES:,}, at "
                "which a p-value already has a standard error under 0.0002. Use fewer."
            )
        object.__setattr__(self, "n_resamples", count)

    def check_memory(self, values_per_draw: int) -> None:
        """Raise ValueError if the draws are too large to keep."""
        values = self.n_resamples * values_per_draw
        if values > MAX_KEPT_VALUES:
            raise ValueError(
                f"n_resamples={self.n_resamples:,} would take {values * 8e-9:,.1f} GB, "
                f"at {values_per_draw:,} numbers per draw; the limit is "
                f"{MAX_KEPT_VALUES * 8e-9:.0f} GB. Use at most "
                f"{MAX_KEPT_VALUES // values_per_draw:,}."
            )


def batch_size_for(values_per_draw: int) -> int:
    """The number of draws that fit a batch of bounded memory."""
    return max(_BATCH_VALUES // values_per_draw, 1)


@contextmanager
def as_generator(rng: Seed) -> Iterator[np.random.Generator]:
    """``default_rng(rng)``, which before numpy 2.2 does not take a RandomState."""
    if isinstance(rng, np.random.RandomState):
        state = dict(rng.get_state(legacy=False))
        bits = getattr(np.random, str(state["bit_generator"]))()
        bits.state = state
        yield np.random.Generator(bits)
        rng.set_state(state | bits.state)
        return
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a whole number of at least 0, a numpy Generator or "
            f"RandomState, or None; got {rng!r}."
        ) from None
    yield generator


def spawn_seeds(rng: Seed, count: int) -> Iterator[np.random.SeedSequence]:
    """Independent seeds. A Generator passed as ``rng`` moves on, as in scipy."""
    return _seeds(_entropy(rng), range(count))


def _entropy(rng: Seed) -> list[int]:
    with as_generator(rng) as generator:
        return list(generator.integers(2**63, size=2).tolist())


def _seeds(entropy: list[int], numbers: range) -> Iterator[np.random.SeedSequence]:
    return (np.random.SeedSequence(entropy, spawn_key=(each,)) for each in numbers)


def run_tasks(
    task: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    total: int,
    *,
    n_jobs: int | None,
    progress: Progress,
) -> list[Result]:
    """``task`` of each of ``total`` tuples of arguments, in order."""
    ending: Iterable[Result]
    if n_jobs is None or n_jobs == 1:
        ending = (task(*each) for each in arguments)
    else:
        ending = on_workers(task, arguments, total, n_jobs)
    results = []
    with shown(total, progress) as advance:
        for result in ending:
            results.append(result)
            advance(1)
    return results


@dataclass(frozen=True)
class Batches:
    """A plan's draws with their seeds fixed, so that any of them can be made again."""

    plan: Plan
    size: int
    entropy: list[int]

    @classmethod
    def of(cls, plan: Plan, size: int) -> Batches:
        """Batches of ``size`` draws. This is the one use of the plan's ``rng``."""
        return cls(plan, size, _entropy(plan.rng))

    def __len__(self) -> int:
        return -(-self.plan.n_resamples // self.size)

    def run(self, task: Task[Result], part: slice = slice(None)) -> list[Result]:
        """``task(rng, count)`` for each batch, or for a part of them."""
        plan, numbers = self.plan, range(len(self))[part]
        counts = (min(self.size, plan.n_resamples - self.size * n) for n in numbers)
        seeds = _seeds(self.entropy, numbers)
        rngs = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
        calls, total = zip(rngs, counts, strict=True), len(numbers)
        return run_tasks(task, calls, total, n_jobs=plan.n_jobs, progress=plan.progress)


def run_batches(task: Task[Result], plan: Plan, *, batch_size: int) -> list[Result]:
    """``task(rng, count)`` for batches that add up to the plan's draws."""
    return Batches.of(plan, batch_size).run(task)


def monte_carlo_pvalue(draws: Array, observed: float) -> float:
    """(1 + the number of draws at least as large) / (1 + the number of draws)."""
    return (1 + int(np.count_nonzero(draws >= observed))) / (1 + len(draws))


def wishart_roots(rng: np.random.Generator, count: int, order: int, df: int) -> Array:
    """Bartlett's upper triangles R, with R'R standard Wishart on ``df`` degrees."""
    rows = np.arange(min(order, df))
    roots = np.triu(rng.standard_normal((count, len(rows), order)), 1)
    roots[:, rows, rows] = np.sqrt(rng.chisquare(df - rows, (count, len(rows))))
    return roots
