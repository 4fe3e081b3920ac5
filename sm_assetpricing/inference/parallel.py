"""Running a simulation on joblib's workers, and showing its progress."""

from __future__ import annotations

import itertools
import multiprocessing
import os
import platform
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from .._messages import import_optional, warn

# Takes the number of tasks that have just ended. Zero only refreshes the display.
Advance = Callable[[int], object]
Progress = bool | Advance | None

_QUIET_SECONDS = 2.0
_REFRESH_SECONDS = 0.2

_enclosing: ContextVar[Advance | None] = ContextVar("enclosing", default=None)

Result = TypeVar("Result")
Caught = list[tuple[str, type[Warning]]]

# A backend that cannot stream its results reports after each of this many rounds.
_ROUNDS = 25

_lock = threading.Lock()
_diversion = ExitStack()
_caught_by_thread: dict[int, Caught] = {}


@contextmanager
def shown(total: int, progress: Progress) -> Iterator[Advance]:
    """Show the progress of ``total`` tasks: always, never, or for None if it helps.

    By default, a simulation inside the task of another shows nothing of its own. One
    that is one pass of several is given the function that counts them all.
    """
    if callable(progress):
        yield progress
        return
    enclosing = _enclosing.get()
    with ExitStack() as stack:
        if progress:
            tqdm = import_optional("tqdm", extra="parallel", purpose="progress=True")
            advance = stack.enter_context(tqdm.tqdm(total=total)).update
        elif progress is None and enclosing is None and _is_watched():
            advance = stack.enter_context(closing(_Line(total))).update
        else:  # this only keeps the display of an enclosing simulation alive
            advance = lambda count: enclosing and enclosing(0)  # noqa: E731
        stack.callback(_enclosing.reset, _enclosing.set(advance))
        yield advance


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook, and not shared with other workers."""
    if multiprocessing.parent_process() is not None:
        return False
    if type(sys.stderr).__module__.startswith(("ipykernel", "marimo", "pyodide")):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


class _Line:
    """A line that appears once a simulation proves long, and is wiped when it ends."""

    def __init__(self, total: int) -> None:
        self.total, self.done, self.width = total, 0, 0
        self.start = self.last_end = time.monotonic()
        self.due = self.start + _QUIET_SECONDS

    def update(self, count: int) -> None:
        now = time.monotonic()
        if count:
            self.done, self.last_end = self.done + count, now
        if now < self.due or self.done == self.total:
            return
        self.due = now + _REFRESH_SECONDS
        text = f"Progress: {self.done / self.total:.0%} in {now - self.start:.0f} s"
        if self.done:
            end = self.start + (self.last_end - self.start) * self.total / self.done
            text += f", about {max(end - now, 1):.0f} s left"
        self.width = max(self.width, len(text))
        print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)


def on_workers(
    task: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    total: int,
    n_jobs: int,
) -> Iterator[Result]:
    """``task`` of each tuple of arguments, in order and as they end."""
    joblib = import_optional("joblib", extra="parallel", purpose="n_jobs")
    caller = _process()
    calls = (joblib.delayed(_work)(task, each, caller) for each in arguments)
    try:
        workers = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend
        outcomes = _in_rounds(joblib, calls, total, n_jobs)
    else:
        outcomes = workers(calls)
    all_caught: Caught = []
    for result, caught in outcomes:
        all_caught += caught
        yield result
    # Only now, since a filter may turn one into an error while workers are busy.
    for message, category in all_caught:
        warn(message, category)


def _in_rounds(joblib: Any, calls: Iterator[Any], total: int, n_jobs: int) -> Any:
    size = joblib.effective_n_jobs(n_jobs)
    size *= max(total // (_ROUNDS * size), 2)
    with joblib.Parallel(n_jobs) as workers:
        while some := list(itertools.islice(calls, size)):
            yield from workers(some)


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _work(
    task: Callable[..., Result], arguments: tuple[Any, ...], caller: tuple[str, int]
) -> tuple[Result, Caught]:
    with shown(1, progress=False):
        if _process() == caller:  # a thread's warnings reach the caller by themselves
            return task(*arguments), []
        with _catching_warnings() as caught:
            return task(*arguments), caught


@contextmanager
def _catching_warnings() -> Iterator[Caught]:
    """Collect this thread's warnings.

    The filters belong to the whole process, and a Dask worker runs several tasks at
    once. So the first thread in diverts the warnings, and the last out restores them.
    """
    thread = threading.get_ident()
    with _lock:
        if not _caught_by_thread:
            _diversion.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always")
            warnings.showwarning = _record
        caught = _caught_by_thread[thread] = []
    try:
        yield caught
    finally:
        with _lock:
            del _caught_by_thread[thread]
            if not _caught_by_thread:
                _diversion.close()


def _record(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    _caught_by_thread.get(threading.get_ident(), []).append((str(message), category))
