"""Missing-value codes, and rates that are stated for a year.

Tell codes for missing returns from losses.

CRSP writes -44, -55, -66, -77, -88 and -99, and many others write -99. Among decimals
none of these can be a return. In percent each can, though it seldom is.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.checks.scales import CRSP_CODES
from ...data.dates.frequency import periods_per_year
from ...data.dates.periods import frequency_name
from ..layout.tables import FileTable
from .numbers import BARE, SIGNED_PERCENT, Column, is_near
from .units import LIMITS, Verdict, is_frenchs, is_smooth

_LARGEST_RETURN = 40  # a column's median size, in either unit
_NINES = (-0.999, -0.9999, -0.99999, -0.999999)

Suspects = dict[str, tuple[np.ndarray, np.ndarray]]

_YEARLY = re.compile(
    r"(?<![a-z])(p\. ?a\b|per[ _](annum|year)|annuali[sz]ed"
    r"|annual[ _](percent|rate|yield|%))"
    r"|(%|per ?cent|pct)[ _]?(pa\b|(a |/ ?)(year|yr))",
    re.IGNORECASE,
)
# Risk does not grow in proportion to time.
_RISK = re.compile(r"vol|std|deviation|sharpe|tracking", re.IGNORECASE)
_FRED_RATE = re.compile(
    r"\b(W?TB\d+(MS|WK|YR)|DTB\d+(WK|YR)?|[DW]?GS\d+(MO?|YR)?|FEDFUNDS|DFF|SOFR)\b"
)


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


def yearly_columns(
    table: FileTable,
    columns: dict[str, Column],
    positions: dict[str, int],
    wanted: list[str],
    verdict: Verdict,
) -> list[str]:
    """The wanted columns that the file calls yearly. Doubtful ones give a warning."""
    if verdict.units == "not returns":
        return []
    known = [
        name
        for name in wanted
        if verdict.units != "unknown"
        or name in verdict.scaled
        or (columns[name].marks != BARE).any()
    ]
    headed = [
        name
        for name in known
        if _YEARLY.search(f"{name} {table.unit(positions[name])}")
        and not _RISK.search(name)
    ]
    prose = f"{table.title}\n{table.notes}"
    is_said = _YEARLY.search(prose) is not None
    if is_said and not headed and all(_is_rate(c.values) for c in columns.values()):
        return known
    # FRED's text files name the series above a column called VALUE.
    is_hinted = is_said or (len(columns) == 1 and _FRED_RATE.search(prose))
    doubtful = [
        name
        for name in known
        if (_FRED_RATE.match(name) or (is_hinted and not headed))
        and name not in headed
        and _is_rate(columns[name].values)
    ]
    if doubtful:
        warn(
            f"{table.sheet.where}: {listing(doubtful)} may be rates for a year, but "
            "were read as rates for a period. If they are percent a year, read them "
            f"apart, with columns={doubtful!r}, units='annual percent'."
        )
    if returns := [name for name in headed if not _is_rate(columns[name].values)]:
        warn(
            f"{table.sheet.where}: {listing(returns)} were divided by the periods in a "
            "year, as the header calls them yearly, but they vary as returns do. To "
            "keep them whole, pass units='percent' or units='decimal'."
        )
    return headed


def _is_rate(values: np.ndarray) -> bool:
    present = values[np.isfinite(values)]
    return bool((present >= 0).all()) or is_smooth(present)


def to_period_rates(rates: dict[str, np.ndarray], periods: pd.PeriodIndex) -> str:
    """Divide yearly decimals in place, and say how."""
    frequency = frequency_name(periods)
    count = LIMITS[frequency].periods_a_year
    if frequency == "daily" and periods_per_year(periods.unique().sort_values()) == 365:
        count = 365
    for values in rates.values():
        values /= count
    return f"{listing(rates)}: yearly rates, as decimals, divided by {count}"
