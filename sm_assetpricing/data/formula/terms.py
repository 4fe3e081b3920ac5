"""The terms of a formula, and their values in a table.

Columns are looked up directly, and only an expression such as ``I(Mkt - RF)`` goes
to patsy. A formula therefore means the same under either of statsmodels' engines,
may name thousands of assets, and never turns text into dummy variables.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from ..._typing import Array
from ..columns import Columns, check_unique, columns_of, positions_of
from ..frames import as_frame
from ..rows import time_order
from . import syntax
from .syntax import column_named_by, names_in, shortened


def select(
    data: pd.DataFrame,
    wanted: Sequence[Hashable],
    role: str,
    option: str = "The formula",
) -> Columns:
    """Named columns of a table. In a formula, ``Q("10")`` also finds the label 10."""
    labels = data.columns.tolist()
    spelt = {str(label): label for label in labels} | {label: label for label in labels}
    wanted = [spelt.get(name, name) for name in wanted]
    check_unique(wanted, role)
    chosen = set(wanted)
    check_unique([label for label in labels if label in chosen], "data's columns")
    positions = positions_of(wanted, labels, option=option, kind="data's columns")
    return columns_of(data.take(positions, axis=1), role)


@dataclass(frozen=True, eq=False)
class Terms:
    """One side of a formula, with what it takes to apply it to new data."""

    texts: tuple[str, ...]
    # The columns behind the expressions: center(x) must keep the mean it first saw.
    training: Mapping[str, Array] | None
    namespace: Mapping[str, Any] = field(default_factory=dict)
    rows: pd.Index | None = None  # those that the namespace's arrays belong to

    @classmethod
    def of(
        cls,
        texts: Sequence[str],
        data: pd.DataFrame,
        scope: Mapping[str, Any],
        role: str,
    ) -> Terms:
        """Note what the expressions among the terms use, from the data or the scope."""
        expressions = [text for text in texts if column_named_by(text) is None]
        labels = {str(label) for label in data.columns} if expressions else set()
        used = [name for name in names_in(expressions) if name in labels]
        training = _variables(data, used, role)
        namespace = {
            name: scope[name]
            for name in names_in(expressions, functions=True)
            if name in scope and name not in training
        }
        copies = {name: column.copy() for name, column in training.items()}
        return cls(tuple(texts), copies, namespace, data.index)

    def without_data(self) -> Terms:
        """The texts alone, which still serve if they are plain names."""
        training: dict[str, Array] | None = None if self.training else {}
        return replace(self, training=training, namespace={}, rows=None)

    def evaluate(
        self, data: pd.DataFrame, role: str, scope: Mapping[str, Any]
    ) -> Columns:
        """The terms' columns, with missing values left in."""
        plain = [column_named_by(text) for text in self.texts]
        date = data.index.name  # a year may be a variable, and have become the index
        if date and date in {*plain, *(self.training or ())} and date not in data:
            data = data.assign(**{date: data.index})
        named = select(data, [name for name in plain if name is not None], role)
        if None not in plain:
            return named
        new = self._new_variables(data, role)
        positions = iter(range(len(named.names)))
        parts = [
            self._expression(text, new, data.index, role, scope)
            if name is None
            else named.take([next(positions)])
            for text, name in zip(self.texts, plain, strict=True)
        ]
        names = tuple(name for part in parts for name in part.names)
        check_unique(names, role)
        values = np.hstack([part.values for part in parts])
        return Columns(values, names, data.index, role)

    def _new_variables(self, data: pd.DataFrame, role: str) -> dict[str, Array]:
        """The columns that the expressions need of a table."""
        expressions = [text for text in self.texts if column_named_by(text) is None]
        if self.training is None:
            text = expressions[0]
            raise ValueError(
                f"Evaluating {text} needs the data, which remove_data() took away. "
                f"Pass a column named {text!r} instead."
            )
        ordered = next(filter(syntax.uses_order, expressions), None)
        if ordered and time_order(as_frame(data).index) is not None:
            raise ValueError(
                f"The formula's term {ordered} depends on the order of the rows, and "
                "they are not in order of date. Sort them, as data.sort_index() does."
            )
        # The user's own arrays would fit other rows of the same number in silence.
        rows = data.index if self.rows is None else self.rows
        moved = len(data) == len(rows) and not data.index.equals(rows)
        own = [
            name
            for name, value in self.namespace.items()
            if isinstance(value, np.ndarray | pd.Series) and value.shape == rows.shape
        ]
        wanted = {*self.training, *(n for n in own if moved or n in data.columns)}
        return _variables(data, [n for n in names_in(expressions) if n in wanted], role)

    def _expression(
        self,
        text: str,
        variables: Mapping[str, Array],
        index: pd.Index,
        role: str,
        scope: Mapping[str, Any],
    ) -> Columns:
        names, training = names_in([text]), self.training or {}
        new = pd.DataFrame({n: variables[n] for n in names if n in variables}, index)
        known = {name: training[name] for name in names if name in training}
        first = pd.DataFrame(known, self.rows)
        if self.rows is None and len(first) in (0, len(new)):  # as in loaded results
            first = pd.DataFrame(known, index)
        environment = patsy.EvalEnvironment([self.namespace, scope, {"np": np}])
        matrix = _design_matrix(text, first, new, environment, role)
        if not matrix.index.equals(index):
            raise ValueError(
                f"The formula's term {shortened(text)} uses a variable on other dates "
                "than the data. Join them with sm_assetpricing.align first."
            )
        labels = tuple(column_named_by(name) or name for name in matrix.columns)
        return Columns(matrix.to_numpy(dtype=float), labels, index, role)


def _design_matrix(
    text: str, first: pd.DataFrame, new: pd.DataFrame, environment: Any, role: str
) -> pd.DataFrame:
    """The term's values in ``new``, with any means and scales taken from ``first``."""
    options = {"NA_action": patsy.NAAction(NA_types=[]), "return_type": "dataframe"}
    code, text = f"0 + {syntax.as_code(text)}", shortened(text)
    categorical = TypeError(
        f"The formula's term {text} is categorical, but {role} must be numbers. "
        "Remove the term, or convert it to float."
    )
    if syntax.makes_dummies(code) and "C" not in environment.namespace:
        raise categorical  # before patsy builds them, which can take gigabytes
    try:
        design = patsy.incr_dbuilder(
            code, lambda: iter([first]), environment, options["NA_action"]
        )
        if any(info.type != "numerical" for info in design.factor_infos.values()):
            raise categorical
        return patsy.build_design_matrices([design], new, **options)[0]
    except (RecursionError, MemoryError):
        raise ValueError(
            f"The formula's term {text} is too long or too deeply nested for Python. "
            "Compute it in the table first, and name that column in the formula."
        ) from None
    except (patsy.PatsyError, SyntaxError) as error:
        raise syntax.unevaluable(text, error) from error


def _variables(data: pd.DataFrame, names: Sequence[str], role: str) -> dict[str, Array]:
    if not names:
        return {}
    return dict(zip(names, select(data, names, role).values.T, strict=True))
