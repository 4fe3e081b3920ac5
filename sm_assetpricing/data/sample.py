"""A checked sample: one private, finite matrix [1, factors, assets] with its labels."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing
from .._typing import Array
from .columns import as_columns
from .formula.terms import Terms
from .frames import holds_dates
from .rows import check_index, find_rows, mismatch


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one fit, and the record of how they were treated."""

    stored: Array | None  # None once the data are removed
    assets: tuple[Hashable, ...]
    factors: tuple[Hashable, ...]
    index: pd.Index
    labelled: bool  # whether the user gave pandas objects
    n_input: int  # the rows that the user gave
    input_rows: Array | None = None  # where these rows stood, if not all in order
    n_dropped: int = 0
    risk_free: str | None = None  # its name or value
    excess_factors: bool = False  # whether the factors lost the risk-free rate too
    raw: bool = False  # whether the returns count as raw, not as excess returns
    terms: Terms | None = None
    notes: tuple[str, ...] = ()
    row_labels: pd.Index | None = None  # the input's index, if dates replaced it
    keeps_row_labels: bool = False  # whether output by row goes under that index

    @property
    def nobs(self) -> int:
        """The number of periods, T."""
        return len(self.index)

    @property
    def n_regressors(self) -> int:
        """The number of factors plus one for the constant, K + 1."""
        return len(self.factors) + 1

    @property
    def values(self) -> Array:
        """The matrix [1, factors, assets]."""
        if self.stored is None:
            raise ValueError(
                "This needs the data, which remove_data() took from these results. "
                "Fit the model again."
            )
        return self.stored

    @property
    def design(self) -> Array:
        """The matrix [1, factors]."""
        return self.values[:, : self.n_regressors]

    @property
    def returns(self) -> Array:
        """The assets' returns, less the risk-free rate if one was given."""
        return self.values[:, self.n_regressors :]

    def without_data(self) -> Sample:
        """The sample's labels, without its numbers."""
        terms = self.terms and self.terms.without_data()
        return replace(self, stored=None, terms=terms)

    def match(self, data: Any, role: str) -> tuple[Array, tuple[Hashable, ...]]:
        """Further columns on this sample's rows, and their names.

        They may cover this sample's rows, or all the rows that the user gave.
        """
        columns = as_columns(data, role, "z")
        values = columns.values
        expected = len(values) in (self.nobs, self.n_input)
        if columns.index is not None and self.labelled:
            check_index(columns)
            rows = find_rows(columns.index, self._labels_like(columns.index))
            if not expected or (rows < 0).any():
                raise mismatch("sample", self.index, role, columns.index)
            values = values[rows]
        elif not expected:
            raise ValueError(
                f"There are {self.nobs} periods in the sample but {len(values)} rows "
                f"in the {role}. Give one row a period."
            )
        elif len(values) == self.n_input and self.input_rows is not None:
            values = values[self.input_rows]
        bad = ~np.isfinite(values)
        if bad.any():
            raise ValueError(
                f"The {role} have NaN or infinity in "
                f"{where(bad, columns.names, self.index)}. Fill them in, or fit the "
                "model without those periods. A lagged series starts with NaN."
            )
        return values, columns.names

    def _labels_like(self, other: pd.Index) -> pd.Index:
        """The rows' dates, or for an index without dates their labels in the input."""
        return self.index if holds_dates(other) else self._input_labels

    @property
    def output_index(self) -> pd.Index:
        """The labels of residuals and of other output with one row a period."""
        return self._input_labels if self.keeps_row_labels else self.index

    @property
    def _input_labels(self) -> pd.Index:
        if self.row_labels is None:
            return self.index
        rows = slice(None) if self.input_rows is None else self.input_rows
        return self.row_labels[rows]


def where(flagged: Array, names: tuple[Hashable, ...], index: pd.Index) -> str:
    """The columns and the dates of some flagged cells, in words."""
    columns = [names[position] for position in np.flatnonzero(flagged.any(axis=0))]
    return f"{listing(columns)}, at {listing(index[flagged.any(axis=1)], limit=4)}"
