"""A model's table of tests, and how a method is looked up by its name."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from .._messages import check_choice
from .._options import check_keywords
from ..inference.statistic import Statistic
from ..report.hypothesis_tests import HypothesisTest
from ..report.results import Bounds
from .study import Study

Methods = Mapping[str, Callable[..., Any]]
AnyTest = TypeVar("AnyTest", bound=HypothesisTest)

Columns = dict[str, Any]


def look_up(
    methods: Methods, name: str, options: Mapping[str, Any]
) -> Callable[..., Any]:
    """The function behind a name, once it is known to take these options."""
    check_choice("method", name, methods)
    check_keywords(methods[name], options, f"The method {name!r}")
    return methods[name]


def as_test(
    kind: type[AnyTest], found: Statistic, method: str, null: str, **extras: Any
) -> AnyTest:
    """A statistic as a test result of the given class."""
    value, pvalue = float(found.value), float(found.pvalue)
    return kind(value, pvalue, found.df, found.distribution, method, null, **extras)


@dataclass(frozen=True, eq=False)
class Suite:
    """The tests of one model.

    Attributes
    ----------
    methods
        Functions from a study and keyword options to a result.
    stacked
        For some of those, functions from a study, a stack of regressions and the same
        options to the columns of a table. Windows use these in place of a loop.
    bounds
        A function from a study and keyword options to Bounds.
    shared
        What every row of a table of windows shows, whichever the method. The stacked
        exact test gives these columns itself.
    """

    title: str
    methods: Methods
    stacked: Mapping[str, Callable[..., Columns]]
    bounds: Callable[..., Bounds]
    shared: Callable[..., Columns] | None = None

    def run(self, study: Study, method: str, options: Mapping[str, Any]) -> Any:
        """The result of a method on a study."""
        return look_up(self.methods, method, options)(study, **options)

    def null(self, study: Study, options: Mapping[str, Any]) -> str:
        """The null hypothesis of a method with these options, in words."""
        return study.null

    def stacked_options(self, method: str) -> set[str]:
        """The options that the stacked version of a method takes."""
        return set(inspect.signature(self.stacked[method]).parameters)
