"""From what the user gave to a checked sample."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.sm_exceptions import MissingDataError

from .._messages import check_choice, listing
from .._typing import Array
from .checks.returns import data_warnings, dropped_rows_warnings
from .checks.scales import Raw
from .checks.stacked import check_not_stacked
from .columns import Columns, as_columns, default_names, positions_of
from .formula.terms import Terms
from .frames import as_pandas, holds_dates
from .rows import check_index, find_rows, mismatch, on_rows_of, time_order
from .sample import Sample, where

_CONSTANT_NAMES = {"const", "constant", "intercept", "alpha", "one", "ones"}
_UNBALANCED = " UnbalancedMarketModel fits each asset on its own periods."


class MissingValuesError(MissingDataError, ValueError):
    """A ValueError that code written for statsmodels' own error also catches."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The assets, factors and risk-free rate, before their rows are matched."""

    assets: Columns
    factors: Columns
    risk_free: Columns | float | None
    missing: str
    excess_factors: bool = False
    terms: Terms | None = None
    warnings: tuple[str, ...] = ()  # from the checks of the whole table
    keeps_row_labels: bool = False

    @classmethod
    def of(cls, endog: Any, exog: Any, risk_free: Any, missing: str) -> Inputs:
        """Read a constructor's arguments. A named constructor passes ready Inputs."""
        if isinstance(endog, Inputs):
            return endog
        assets = _as_returns(endog, "assets", "y")
        factors = without_constant(as_columns(exog, "factors", "x"))
        return cls(assets, factors, as_rate(risk_free), missing)

    @classmethod
    def of_returns(cls, returns: Any, risk_free: Any, missing: str) -> Inputs:
        """Read returns that have no factors beside them."""
        if isinstance(returns, Inputs):
            return returns
        assets = _as_returns(returns, "assets", "x")
        return cls(assets, assets.take([], "factors"), as_rate(risk_free), missing)

    @classmethod
    def of_apt(
        cls, returns: Any, reference: Any, risk_free: Any, missing: str
    ) -> Inputs:
        """Split one table into reference assets, test assets and a risk-free rate."""
        table = _as_returns(returns, "returns", "y")
        chosen = positions_of(
            reference, table.names, option="reference", kind="columns"
        )
        if not chosen:
            raise ValueError("reference is empty. Name one column for each APT factor.")
        named = []
        if isinstance(risk_free, str):
            named = positions_of(
                risk_free, table.names, option="risk_free", kind="columns"
            )
        rate = table.take(named, "risk-free rate") if named else as_rate(risk_free)
        taken = {*chosen, *named}
        others = [each for each in range(len(table.names)) if each not in taken]
        assets, factors = table.take(others, "assets"), table.take(chosen, "factors")
        return cls(assets, factors, rate, missing, excess_factors=rate is not None)

    def to_sample(
        self,
        *,
        nontraded: Sequence[int] = (),
        zero_beta: bool = False,
        keep_gaps: bool = False,
        more_checks: Callable[[Raw], list[str]] = lambda raw: [],
        ragged_advice: str = _UNBALANCED,
    ) -> tuple[Sample, list[str]]:
        """The sample, and the warnings about it.

        With ``keep_gaps`` the assets keep their NaN, and ``missing`` is about the
        factors and the risk-free rate alone. ``more_checks`` runs if no other check
        finds anything. ``ragged_advice`` ends the messages about gaps in the assets.
        """
        check_choice("missing", self.missing, ("raise", "drop"))
        reference = self._reference
        values, rate = self._joined(reference)
        index, n_input, split = reference.index, len(values), len(self.factors.names)
        labels = pd.RangeIndex(n_input) if index is None else index
        rows, messages = self._complete_rows(
            values, rate, labels, keep_gaps, ragged_advice
        )
        order = time_order(index if rows is None or index is None else index[rows])
        if order is not None:
            rows = order if rows is None else rows[order]
        if rows is not None:
            values, labels = values[rows], labels[rows]
            rate = None if rate is None else rate[rows]

        names = (*self.factors.names, *self.assets.names)
        name = self._rate_name
        raw = Raw(values, names, labels, split, nontraded, rate, name, keep_gaps)
        messages += (
            self.warnings
            or data_warnings(
                raw, zero_beta=zero_beta, excess_factors=self.excess_factors
            )
            or more_checks(raw)
        )
        if rate is not None:
            values[:, 1 if self.excess_factors else 1 + split :] -= rate[:, None]
        values.flags.writeable = False
        sample = Sample(
            values,
            self.assets.names,
            self.factors.names,
            labels,
            labelled=any(part.named for part in self._parts),
            n_input=n_input,
            input_rows=rows,
            n_dropped=n_input - len(values),
            risk_free=name,
            excess_factors=self.excess_factors,
            raw=zero_beta and rate is None,
            terms=self.terms,
            notes=() if order is None else ("The rows were sorted by date.",),
            row_labels=reference.row_labels,
            keeps_row_labels=self.keeps_row_labels,
        )
        return sample, messages

    @property
    def _parts(self) -> list[Columns]:
        rates = [self.risk_free] if isinstance(self.risk_free, Columns) else []
        return [self.assets, self.factors, *rates]

    @property
    def _reference(self) -> Columns:
        """The first input with a date column, or else with an index."""
        return min(
            self._parts, key=lambda part: (part.row_labels is None, part.index is None)
        )

    @property
    def _rate_name(self) -> str | None:
        if isinstance(self.risk_free, Columns):
            return str(self.risk_free.names[0])
        return None if self.risk_free is None else f"{self.risk_free:g}"

    def _joined(self, reference: Columns) -> tuple[Array, Array | None]:
        """A fresh matrix [1, factors, assets], and the risk-free rate."""
        check_index(reference)
        returns, factors, *rates = (on_rows_of(reference, part) for part in self._parts)
        if not returns.size:
            raise ValueError(
                f"The assets have {returns.shape[0]} rows and {returns.shape[1]} "
                "columns, so there is nothing to fit. Check how they were selected."
            )
        split = 1 + factors.shape[1]
        # Following the input's layout spares a slow transposing copy.
        by_row = abs(returns.strides[0]) > abs(returns.strides[1])
        shape = (len(returns), split + returns.shape[1])
        values = np.empty(shape, order="C" if by_row else "F")
        values[:, 0], values[:, 1:split], values[:, split:] = 1.0, factors, returns
        if isinstance(self.risk_free, float):
            return values, np.full(len(values), self.risk_free)
        return values, rates[0][:, 0] if rates else None

    def _complete_rows(
        self,
        values: Array,
        rate: Array | None,
        labels: pd.Index,
        keep_gaps: bool,
        ragged_advice: str,
    ) -> tuple[Array | None, list[str]]:
        """The rows to keep, or None for all, and a warning if many are lost."""
        if np.isfinite(values).all() and (rate is None or np.isfinite(rate).all()):
            return None, []
        names: tuple[Hashable, ...] = (*self.factors.names, *self.assets.names)
        cells = values[:, 1:]
        if rate is not None:
            cells, names = np.column_stack([cells, rate]), (*names, self._rate_name)
        if np.isinf(cells).any():
            raise ValueError(
                "The data have infinite values in "
                f"{where(np.isinf(cells), names, labels)}. A return on a zero price "
                "does this. Correct them, or set them to NaN and pass missing='drop'."
            )
        gaps = np.isnan(cells)
        of_assets = gaps[:, len(self.factors.names) : values.shape[1] - 1]
        if keep_gaps:
            of_assets[:] = False
            if not gaps.any():
                return None, []
        advice = ragged_advice if of_assets.any() else ""
        if self.missing == "raise":
            raise MissingValuesError(
                f"The data have missing values (NaN) in {where(gaps, names, labels)}. "
                "Pass missing='drop' to leave those periods out, or remove the columns."
                + advice
            )
        rows = np.flatnonzero(~gaps.any(axis=1))
        if not rows.size:
            worst = [names[each] for each in np.argsort(-gaps.sum(axis=0))[:3]]
            raise MissingValuesError(
                "Every period has a missing value (NaN), so none is left. Remove the "
                f"emptiest columns, starting with {listing(worst)}.{advice}"
            )
        return rows, [each + advice for each in dropped_rows_warnings(gaps, names)]


def _as_returns(data: Any, role: str, prefix: str) -> Columns:
    """The columns of a table of returns, which must not be a long one."""
    try:
        columns = as_columns(data, role, prefix)
    except TypeError:  # the text may be the assets' names
        check_not_stacked(data)
        raise
    index = columns.index
    if index is not None and (isinstance(index, pd.MultiIndex) or not index.is_unique):
        check_not_stacked(data)
    return columns


def as_rate(risk_free: Any) -> Columns | float | None:
    """The risk-free rate as one column or one number."""
    if risk_free is None:
        return None
    if isinstance(risk_free, str | bool):
        raise TypeError(
            f"risk_free must be a Series or a number; got {risk_free!r}. A column name "
            "works with from_formula; otherwise pass the column itself."
        )
    if np.ndim(as_pandas(risk_free)) == 0:
        if not np.isfinite(risk_free):
            raise ValueError(f"risk_free must be finite; got {risk_free!r}.")
        return float(risk_free)
    rate = as_columns(risk_free, "risk-free rate", "risk_free")
    if len(rate.names) != 1:
        raise ValueError(
            f"risk_free has {len(rate.names)} columns, {listing(rate.names)}. "
            "Pass the one that holds the risk-free rate."
        )
    return rate


def without_constant(factors: Columns) -> Columns:
    """The factors less a column of ones such as add_constant puts in."""
    for position, name in enumerate(factors.names):
        unnamed = not factors.named or not isinstance(name, str)
        if (unnamed or str(name).lower() in _CONSTANT_NAMES) and (
            factors.values[:, position] == 1
        ).all():
            others = [each for each in range(len(factors.names)) if each != position]
            factors = factors.take(others)
            if not factors.named:
                factors = replace(factors, names=default_names("x", len(others)))
            break
    if "alpha" in factors.names:
        raise ValueError(
            "A factor is named 'alpha', which is the name of the intercept. Rename it."
        )
    return factors


def inputs_of_equations(results: Sequence[Any]) -> tuple[Any, Any]:
    """The assets and the factors of some OLS results that share their regressors."""
    if not isinstance(results, list | tuple) or not results:
        raise TypeError(
            "from_results takes a list of fitted OLS results, one an asset."
        )
    returns, designs = zip(
        *(_data(each, n) for n, each in enumerate(results)), strict=True
    )
    first = designs[0]
    for number, design in enumerate(designs):
        if set(design.columns) != set(first.columns):
            raise ValueError(
                f"Results 0 and {number} have different factors: "
                f"{listing(first.columns)} against {listing(design.columns)}. Fit "
                "every asset on the same ones."
            )
        if not design.index.equals(first.index):
            raise mismatch("results 0", first.index, f"results {number}", design.index)
        if not np.array_equal(design[first.columns], first):
            raise ValueError(
                f"The factors of results 0 and {number} have the same names but other "
                "values. Fit every asset on the same data."
            )
    if all(each.model.data.row_labels is None for each in results):
        return np.column_stack(returns), first.to_numpy()
    assets = pd.concat(returns, axis=1)
    if set(assets.columns) == {"y"}:  # statsmodels' name for an unnamed series
        assets.columns = [f"y{number + 1}" for number in range(len(returns))]
    return assets, first


def rate_of_equations(results: Sequence[Any], risk_free: Any) -> Any:
    """The risk-free rate on the rows that OLS kept, if it covers more."""
    rate, data = as_rate(risk_free), results[0].model.data
    if not isinstance(rate, Columns) or len(rate.values) <= len(data.endog):
        return risk_free
    if rate.index is not None and data.row_labels is not None:
        check_index(rate)
        labels = rate.index
        if rate.row_labels is not None and not holds_dates(data.row_labels):
            labels = rate.row_labels
        rows = find_rows(labels, data.row_labels)
    else:
        dropped = getattr(data, "missing_row_idx", [])
        rows = np.setdiff1d(np.arange(len(rate.values)), dropped)
    if len(rows) != len(data.endog) or (rows < 0).any():
        return risk_free  # the model says how the rows differ
    if data.row_labels is None and not rate.named:
        return rate.values[rows]
    return pd.Series(rate.values[rows, 0], data.row_labels, name=rate.names[0])


def _data(results: Any, number: int) -> tuple[pd.Series, pd.DataFrame]:
    """The dependent variable, and the regressors other than the constant."""
    model = getattr(results, "model", None)
    if not isinstance(model, OLS):
        found = type(results if model is None else model).__name__
        raise TypeError(
            f"Item {number} must be the results of OLS(...).fit(); got {found}."
        )
    if model.exog is None:
        raise ValueError(f"The data of results {number} were removed. Fit it again.")
    if model.data.const_idx is None:
        raise ValueError(
            f"Results {number} have no constant, so no alpha. Fit with add_constant."
        )
    index = model.data.row_labels
    design = pd.DataFrame(model.exog, index, model.exog_names)
    constant = design.columns[int(model.data.const_idx)]
    return pd.Series(model.endog, index, name=model.endog_names), design.drop(
        columns=constant
    )
