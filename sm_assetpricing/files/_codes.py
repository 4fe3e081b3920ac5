"""Tell codes for missing returns from losses.

CRSP writes -44, -55, -66, -77, -88 and -99, and many others write -99. Among decimals
none of these can be a return. In percent each can, though it seldom is.
"""

from __future__ import annotations

import numpy as np

from .._messages import warn
from ..data._scales import CRSP_CODES
from ._numbers import BARE, SIGNED_PERCENT, Column, is_near
from ._tables import FileTable
from ._units import Verdict, is_frenchs

_LARGEST_RETURN = 40  # a column's median size, in either unit
_NINES = (-0.999, -0.9999, -0.99999, -0.999999)

Suspects = dict[str, tuple[np.ndarray, np.ndarray]]


def set_codes_aside(table: FileTable, columns: dict[str, Column]) -> Suspects:
    """Blank what may be codes, so that the units are judged without them."""
    suspects: Suspects = {}
    for name, column in () if is_frenchs(table) else columns.items():
        # French's -99.99, divided by 100. No asset loses that much twice.
        is_ruin = is_near(column.values, -0.9999) & (column.marks == BARE)
        is_ruin &= np.count_nonzero(is_ruin) > 1
        rows = np.flatnonzero((column.values <= CRSP_CODES.max()) | is_ruin)
        values, marks = column.values[rows], column.marks[rows]
        # Codes are also multiplied by 100 along with the returns.
        is_code = np.isin(values, CRSP_CODES) & (marks != SIGNED_PERCENT)
        is_code |= np.isin(values, 100 * CRSP_CODES) & np.isin(
            marks, (BARE, SIGNED_PERCENT)
        )
        is_code |= is_ruin[rows]
        if is_code.any():
            suspects[name] = rows[is_code], values[is_code]
            column.values[rows[is_code]] = np.nan
    return suspects


def settle_codes(
    table: FileTable,
    decimals: dict[str, np.ndarray],
    suspects: Suspects,
    verdict: Verdict,
) -> None:
    """Put back the numbers that are no codes, now that the units are known."""
    uses_codes = any((codes < -55).any() for _, codes in suspects.values())
    doubts = []
    for name in [name for name in decimals if name in suspects]:
        values, (rows, codes) = decimals[name], suspects[name]
        if name in verdict.scaled:
            # In percent -0.9999 is an ordinary return, and stocks do lose 44% and 55%.
            is_code = (codes < -1) & uses_codes
            values[rows] = np.where(is_code, np.nan, codes / 100)
            doubts += [(row, name) for row in rows[is_code & (codes > -99)]]
        else:
            size = np.nanmedian(np.abs(values)) if np.isfinite(values).any() else 0
            is_code = (size < 1) | ((codes == -99) & (size < _LARGEST_RETURN))
            is_code &= verdict.units != "not returns"
            values[rows] = np.where(is_code, np.nan, codes)
    if doubts:
        row, name = doubts[0]
        more = f", as were {len(doubts) - 1} more cells" if doubts[1:] else ""
        warn(
            f"{table.place(row)}, column {name!r}: the number is one of CRSP's codes "
            f"for a missing return (-44, -55, -66, -77, -88) and was read as missing"
            f"{more}. If it is a real loss, write it with a % sign and pass "
            "units='percent'."
        )


def warn_of_impossible_losses(
    table: FileTable, decimals: dict[str, np.ndarray]
) -> None:
    """No return is -500%, -99.9% or the same ruin twice in a row, but a code may be."""
    for name, values in decimals.items():
        ruins = np.flatnonzero(values < -0.6)
        losses = values[ruins]
        is_twice = (np.diff(ruins) == 1) & (np.diff(losses) == 0)
        doubts = {
            "is not possible": ruins[losses < -5],
            "twice in a row is not likely": ruins[:-1][is_twice],
            "is not likely": ruins[np.isin(losses.round(7), _NINES)],
        }
        for doubt, rows in doubts.items():
            if len(rows) and (np.abs(values) < 1).sum() > np.isfinite(values).sum() / 2:
                warn(
                    f"{table.place(rows[0])}, column {name!r}: a return of "
                    f"{100 * values[rows[0]]:.6g}% {doubt}. If the number in the file "
                    "is a code for a missing value, list it in na_values=[...]."
                )
                return
