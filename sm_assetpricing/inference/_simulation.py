"""The engine under every simulated result: seeded batches, run in any order.

The batches and their seeds depend on the problem and on ``rng`` alone, so the
answer is the same for any number of workers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._messages import import_optional
from .._options import whole_number
from .._typing import Array, Seed

Result = TypeVar("Result")

# About half a megabyte of draws, which keeps a batch in the processor's cache.
_BATCH_VALUES = 2**16


@dataclass(frozen=True)
class Plan:
    """How many draws to make, from which seed, and on how many workers."""

    n_resamples: int
    rng: Seed = None
    n_jobs: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        count = whole_number("n_resamples", self.n_resamples, minimum=1)
        object.__setattr__(self, "n_resamples", count)


def batch_size_for(values_per_draw: int) -> int:
    """The number of draws that fit a batch of bounded memory."""
    return max(_BATCH_VALUES // values_per_draw, 1)


def spawn_seeds(rng: Seed, count: int) -> list[np.random.SeedSequence]:
    """Independent seeds. A Generator passed as ``rng`` moves on, as in scipy."""
    entropy = np.random.default_rng(rng).integers(2**63, size=2)
    return np.random.SeedSequence(entropy.tolist()).spawn(count)


def run_tasks(
    task: Callable[..., Result],
    arguments: Sequence[tuple[Any, ...]],
    *,
    n_jobs: int | None,
    progress: bool,
) -> list[Result]:
    """``task`` of each tuple of arguments, in order."""
    if progress:
        tqdm = import_optional("tqdm", extra="parallel", purpose="progress=True")
    results: Iterable[Result]
    if n_jobs is None or n_jobs == 1:
        results = (task(*each) for each in arguments)
    else:
        joblib = import_optional("joblib", extra="parallel", purpose="n_jobs")
        # Not every backend can stream its results, and only the bar needs that.
        workers = joblib.Parallel(n_jobs, return_as="generator" if progress else "list")
        results = workers(joblib.delayed(task)(*each) for each in arguments)
    return list(tqdm.tqdm(results, total=len(arguments)) if progress else results)


def run_batches(
    task: Callable[[np.random.Generator, int], Result], plan: Plan, *, batch_size: int
) -> list[Result]:
    """``task(rng, count)`` for batches that add up to the plan's draws."""
    starts = range(0, plan.n_resamples, batch_size)
    counts = [min(batch_size, plan.n_resamples - start) for start in starts]
    arguments = list(zip(spawn_seeds(plan.rng, len(counts)), counts, strict=True))
    return run_tasks(
        partial(_run_seeded, task),
        arguments,
        n_jobs=plan.n_jobs,
        progress=plan.progress,
    )


def _run_seeded(
    task: Callable[[np.random.Generator, int], Result],
    seed: np.random.SeedSequence,
    count: int,
) -> Result:
    return task(np.random.Generator(np.random.SFC64(seed)), count)


def monte_carlo_pvalue(draws: Array, observed: float) -> float:
    """(1 + the number of draws at least as large) / (1 + the number of draws)."""
    return (1 + int(np.count_nonzero(draws >= observed))) / (1 + len(draws))


def wishart_roots(rng: np.random.Generator, count: int, order: int, df: int) -> Array:
    """Bartlett's upper triangles R, with R'R standard Wishart on ``df`` degrees."""
    rows = np.arange(min(order, df))
    roots = np.triu(rng.standard_normal((count, len(rows), order)), 1)
    roots[:, rows, rows] = np.sqrt(rng.chisquare(df - rows, (count, len(rows))))
    return roots
