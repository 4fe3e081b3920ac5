"""The names under which pickles find the package's classes, now and in the past."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

AnyClass = TypeVar("AnyClass", bound=type)

# The modules that pickles of formats 1 and 2 name, and those that took their classes.
_OLD_MODULES = {
    "inference._posterior": "inference.posterior",
    "models._alphas": "base.alphas",
    "models._compare": "selection.compare",
    "models._fama_macbeth": "cross_section.fama_macbeth",
    "models._market": "market.model",
    "models._multivariate": "base.multivariate",
    "models._posterior": "bayes.results",
    "models._scan": "selection.scan",
    "models._tangency": "tangency.model",
    "models._two_pass": "cross_section.model",
    "models._two_pass_windows": "cross_section.model",
    "models._unbalanced": "market.unbalanced",
    "models._vector": "base.wrappers",
    "models._windows": "windows.results",
    "models._zero_beta": "zero_beta.model",
    "report._answers": "report.results",
    "report._cells": "report.cells",
    "report._columns": "report.grid",
    "report._discoveries": "multiple_testing.results",
    "report._estimate_tables": "tables.layout",
    "report._grid": "report.grid",
    "report._hypothesis_tests": "report.hypothesis_tests",
    "report._luck": "multiple_testing.results",
    "report._posterior_parts": "bayes.result_types",
    "report._sharpe_answers": "efficiency.sharpe",
    "report._summary": "report.summary",
    "report._table": "report.table",
    "report._two_pass_answers": "cross_section.results",
}


def public(cls: AnyClass) -> AnyClass:
    """Make a class report the package as its module, so that it is free to move."""
    cls.__module__ = __package__
    return cls


def register_old_modules() -> None:
    """Let ``pickle.load`` import each old module, without loading its classes yet."""
    for old, new in _OLD_MODULES.items():
        alias = ModuleType(f"{__package__}.{old}")
        vars(alias)["__getattr__"] = partial(_moved, new)
        sys.modules[alias.__name__] = alias
        folder = alias.__name__.rpartition(".")[0]
        if old.startswith("models."):  # this folder is gone too
            sys.modules.setdefault(folder, ModuleType(folder))


def _moved(module: str, name: str) -> Any:
    if name.startswith("__"):  # tools that scan sys.modules ask for such names
        raise AttributeError(name)
    return getattr(import_module(f".{module}", __package__), name)
