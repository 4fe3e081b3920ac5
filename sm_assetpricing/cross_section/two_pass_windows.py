"""A two-pass regression on consecutive or rolling windows."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import listing, warn
from ..data.columns import label_index
from ..windows.columns import Windows
from ..windows.results import WindowResults
from ..windows.tables import WindowTables
from .two_pass_fit import TwoPassStudy, error_rule
from .two_pass_tests import two_pass_suite, weak_factors


@public
class TwoPassWindows(WindowResults):
    """WindowResults whose estimates are those of the second pass."""

    def __init__(
        self, model: Any, window: Any, step: Any, fit_options: Mapping[str, Any]
    ) -> None:
        super().__init__(model, window, step, fit_options)
        rule = error_rule(model._study, nobs=int(self.nobs.max()), **fit_options)
        self._tables = WindowTables(self._windows, two_pass_suite(rule.maxlags))

    @cached_property
    def _second_passes(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return second_passes(self._windows)

    @property
    def params(self) -> pd.DataFrame:
        """The zero-beta rate and the premia, a row a window, labelled by its end."""
        return self._second_passes[0].copy()

    @property
    def alpha(self) -> pd.DataFrame:
        """The pricing errors of the second pass, a column an asset."""
        return self._second_passes[1].copy()


def second_passes(windows: Windows) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The premia and the pricing errors, with one warning for each kind of trouble."""
    whole, ends = cast(TwoPassStudy, windows.whole), windows.ends
    labels = label_index(whole.names), label_index(whole.sample.assets)
    premia, errors = (np.full((len(ends), len(each)), np.nan) for each in labels)
    failed, weak = {}, {}
    for position, end in enumerate(ends):
        study = cast(TwoPassStudy, windows.study(position))
        try:
            section = study.section
        except ValueError as error:
            failed[end] = str(error)
            continue
        premia[position], errors[position] = section.premia, section.errors
        if names := weak_factors(study):
            weak[end] = names
    if failed:
        warn(
            f"The windows that end in {listing(failed)} have no estimates. "
            f"{next(iter(failed.values()))}"
        )
    if weak:
        blamed = dict.fromkeys(name for names in weak.values() for name in names)
        warn(
            f"The premium of {listing(blamed)} is weakly identified in {len(weak)} of "
            f"{len(ends)} windows, those that end in {listing(weak)}. Use longer "
            "windows, or see each one's premia_conf_set()."
        )
    return pd.DataFrame(premia, ends, labels[0]), pd.DataFrame(errors, ends, labels[1])
