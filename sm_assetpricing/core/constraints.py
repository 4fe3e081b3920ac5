"""Linear hypotheses, from strings, mappings and matrices."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import patsy

from .._messages import listing
from .._options import check_size
from .._typing import Array
from ..data.frames import as_pandas
from .matching import in_row_order, places, spelling


def linear_constraint(
    hypothesis: Any, names: Sequence[Hashable], aliases: Sequence[str] = ()
) -> tuple[Array, Array]:
    """(R, q) of R x = q. ``aliases`` spell all the names a second way, in order."""
    if isinstance(hypothesis, Mapping | pd.Series):
        labels, wanted = list(hypothesis.keys()), [v for _, v in hypothesis.items()]
        rows = picks(places(labels, names, "The hypothesis"), len(names))
        return _checked(rows, wanted, len(names))
    texts = [hypothesis] if isinstance(hypothesis, str) else hypothesis
    is_list = isinstance(texts, list | tuple)
    if is_list and texts and all(isinstance(text, str) for text in texts):
        return _parsed(list(texts), names, aliases)
    pair = isinstance(hypothesis, tuple) and len(hypothesis) == 2
    matrix, values = hypothesis if pair and np.ndim(hypothesis[0]) else (hypothesis, 0)
    rows = by_column_name(matrix, names, "The hypothesis")
    if isinstance(values, pd.DataFrame) and len(values) == 1:
        values = values.iloc[0] if values.size > 1 else values
    values = in_row_order(values, matrix, rows, names, "The hypothesis' right side")
    return _checked(rows, values, len(names))


def picks(positions: Sequence[int] | Array, n_columns: int) -> Array:
    """The rows of the identity at some positions."""
    rows = _zeros(len(positions), n_columns)
    rows[np.arange(len(positions)), positions] = 1
    return rows


def _zeros(n_rows: int, n_columns: int) -> Array:
    advice = "Take fewer restrictions at a time, or use alpha_results()."
    check_size((n_rows, n_columns), "The matrix of the restrictions", advice)
    return np.zeros((n_rows, n_columns))


def by_column_name(matrix: Any, names: Sequence[Hashable], option: str) -> Array:
    """A matrix with one column per name. Labelled input may omit or reorder them."""
    matrix = as_pandas(matrix)
    if isinstance(matrix, pd.Series):
        matrix = matrix.to_frame().T
    if isinstance(matrix, pd.DataFrame):
        full = _zeros(len(matrix), len(names))
        full[:, places(matrix.columns, names, option)] = matrix.to_numpy(dtype=float)
        return full
    is_list = isinstance(matrix, list | tuple)
    if is_list and any(isinstance(row, pd.Series) for row in matrix):
        return np.vstack([by_column_name(row, names, option) for row in matrix])
    try:
        return np.atleast_2d(np.asarray(matrix, dtype=float))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{option} must be a matrix of numbers: {error}.") from error


def _parsed(
    texts: list[str], names: Sequence[Hashable], aliases: Sequence[str]
) -> tuple[Array, Array]:
    spelt = [spelling(name) for name in names]
    numeric = [name for name in spelt if name.replace(".", "", 1).isdigit()]
    if numeric or len(set(spelt)) < len(spelt):
        raise ValueError(
            f"A hypothesis cannot be a string here, because names such as "
            f"{listing(numeric or spelt, limit=3)} are ambiguous in it. Pass a mapping "
            "from names to values, or a matrix."
        )
    positions = {alias: each for each, alias in enumerate(aliases)}
    positions |= {name: each for each, name in enumerate(spelt)}
    whole = ", ".join(texts)
    mentioned = [name for name in positions if name in whole]
    # One by one, because patsy's time grows with the names times the equations.
    parts = [_parse(text, mentioned, spelt) for text in texts]
    rows, start = _zeros(sum(len(part.coefs) for part in parts), len(names)), 0
    for part in parts:
        for name, column in zip(part.variable_names, part.coefs.T, strict=True):
            rows[start : start + len(column), positions[name]] += column
        start += len(part.coefs)
    return rows, np.concatenate([part.constants[:, 0] for part in parts])


def _parse(text: str, candidates: list[str], spelt: list[str]) -> Any:
    mentioned = [name for name in candidates if name in text]
    try:
        return patsy.DesignInfo(mentioned or spelt).linear_constraint(text)
    except RecursionError:
        raise ValueError(
            "The hypothesis is too long: one string holds some 400 terms at most. "
            "Pass a list of equations, a mapping from names to values, or a matrix."
        ) from None
    except patsy.PatsyError as error:
        raise ValueError(
            f"Cannot read the hypothesis {text!r}: {error.message}. Write "
            f"equations such as '{spelt[0]} = 0', separated by commas, in these names: "
            f"{listing(spelt, limit=12)}."
        ) from error


def _checked(rows: Array, values: Any, n_columns: int) -> tuple[Array, Array]:
    values = np.asarray(values, dtype=float).ravel()
    if rows.ndim != 2 or rows.shape[1] != n_columns or not len(rows):
        raise ValueError(
            f"The hypothesis needs one row per restriction and {n_columns} columns, "
            f"one per parameter; got shape {rows.shape}."
        )
    if values.size not in (1, len(rows)):
        raise ValueError(
            f"The hypothesis has {len(rows)} rows but {values.size} values. "
            "Give one value per row."
        )
    if not (np.isfinite(rows).all() and np.isfinite(values).all()):
        raise ValueError("The hypothesis holds NaN or infinity. Use finite numbers.")
    return rows, np.broadcast_to(values, len(rows))
