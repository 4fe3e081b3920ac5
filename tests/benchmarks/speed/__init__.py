"""Speed as ratios, each measured side by side in one run on one thread.

Run it from the checkout with `python -m tests.benchmarks.speed`. Words on the command
line pick sections (ratios, scaling, memory, threads, import) and modules; `once` only
runs each call. Each module here may have:

- `RATIOS`: rows of the work, what it is measured against, the least ratio aimed for,
  and a function that prepares the two calls;
- `METHODS`: functions of a sample, by name, whose growth with T is measured;
- `MEMORY`: programs, by name, whose peak is measured in a fresh process.
"""

import importlib
import pkgutil
import time
import tracemalloc

import numpy as np

from tests.helpers import support

MODULES = [each.name for each in pkgutil.iter_modules(__path__) if each.name[0] != "_"]


def gather(kind, modules=MODULES):
    """The rows of `RATIOS`, or the items of `METHODS` or `MEMORY`, of some modules."""
    for name in modules:
        entries = getattr(importlib.import_module(f"{__name__}.{name}"), kind, ())
        yield from entries.items() if isinstance(entries, dict) else entries


def sample(nobs, n_assets, n_factors, **options):
    rng = np.random.default_rng(0)
    return support.as_frames(
        *support.simulate(rng, nobs, n_assets, n_factors, **options)
    )


def best_times(*works, budget=2.0, clock=time.process_time):
    """The best CPU time of each, from alternate turns so that noise hits all."""
    best, start, turns = [np.inf] * len(works), clock(), 0
    while turns < 3 or clock() - start < budget:
        for position, work in enumerate(works):
            began = clock()
            for _ in range(3):  # the first run after another's is cold
                before = clock()
                work()
                best[position] = min(best[position], clock() - before)
                if clock() - began > 0.3:
                    break
        turns += 1
    return best


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def print_ratios(module):
    from threadpoolctl import threadpool_limits  # the tests run without it

    for work, against, aim, calls in gather("RATIOS", [module]):
        with threadpool_limits(1):
            ours, theirs = best_times(*calls())
        ratio = theirs / ours
        verdict = "" if ratio >= aim else "  missed"
        print(f"{work:60}{against:26}{ours * 1e3:9.2f}{ratio:9.2f}{aim:7g}{verdict}")
