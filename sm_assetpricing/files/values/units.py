"""Decide whether a table is in percent, and bring it to decimals."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple

import numpy as np

from ..._messages import listing, warn
from ..layout.tables import ParsedTable
from . import numbers
from .numbers import BARE, SHOWN_AS_PERCENT, SIGNED_PERCENT

_SAYS_PERCENT = re.compile(
    r"\bin (per ?cent(ages?)?\b|%)|[(\[](%|per ?cent)[^\d)\]]{0,20}[)\]]"
    r"|\bpercent(age)? returns|\b(returns|units?)[:,]? (%|per ?cent\b)"
    r"|(%|\bper ?cent)[:_ ]*(p\.a\b|(per|a)[_ ](annum|year))",
    re.IGNORECASE,
)
_SAYS_DECIMAL = re.compile(
    r"\b(in|as) decimals?\b|\bdecimal (form|returns)|\(decimals?\)", re.IGNORECASE
)
# "Lo 30%" names a portfolio; "Fund %" and "fund_pct" name a unit; pandas'
# pct_change gives decimals.
_PERCENT_NAME = re.compile(
    r"(?<!\d)(?<!\d )(%|(?<![a-z])(pct|per ?cent)(?![a-z]|_ch))", re.IGNORECASE
)
_CHARACTERISTIC = re.compile(
    r"number of firms|average (firm size|market cap)|sum of |weight(ed)? average of",
    re.IGNORECASE,
)
_SIZES = re.compile(r"market (value|cap)|number of", re.IGNORECASE)
_LEVEL_NAME = re.compile(
    r"(\b|_)(prices?|prc|close|open|nav|volume|shares|market ?cap)(\b|_)"
    r"|^(year|month|day)$",
    re.IGNORECASE,
)
_BASIS_POINTS = re.compile(r"\b(in bps?|bps|in basis points)\b|\(bp\)", re.IGNORECASE)

_TOO_LARGE = "the values are too large for decimals"
_SPEAKS_OF_BASIS_POINTS = "the file speaks of basis points"
_STATE_THEM = "Pass units='percent' or units='decimal' to say which it is."
_ENOUGH_VALUES = 12

# What a column looks like. UNCLEAR returns are too large for decimals to be likely,
# and too small to rule them out. A RATE is smooth or hardly ever negative. A LEVEL
# is no return in either unit: a price, a count or a size.
Kind = enum.Enum("Kind", "DECIMAL PERCENT UNCLEAR RATE LEVEL EMPTY")


class Profile(NamedTuple):
    """A column's kind, its median absolute value, its count and its lowest value."""

    kind: Kind
    size: float
    n_values: int
    lowest: float


class Limits(NamedTuple):
    """Bounds on the median absolute value of a column, at one frequency."""

    decimal_return: float  # at most
    percent_return: float  # at least
    decimal_rate: float  # at most
    percent_rate: float  # at most
    periods_a_year: int


# The median absolute return of a stock index is about 0.005 a day, 0.03 a month and
# 0.15 a year. Decimals get room for assets several times as volatile, and percent
# for those several times as calm.
LIMITS = {
    "daily": Limits(0.035, 0.1, 0.0005, 0.1, 252),
    "weekly": Limits(0.07, 0.2, 0.0025, 0.5, 52),
    "monthly": Limits(0.15, 0.4, 0.009, 2.0, 12),
    "quarterly": Limits(0.25, 0.7, 0.03, 6.0, 4),
    "annual": Limits(0.5, 1.5, 0.12, 25.0, 1),
}


def to_decimals(table: ParsedTable) -> set[str]:
    """Scale the wanted columns in place, and name those that were in percent."""
    suspects = numbers.set_codes_aside(table)
    table.attrs.update(units=table.units, units_reason="given by units=")
    scaled = set(table.wanted if "percent" in table.units else ())
    if table.units == "auto":
        scaled = _find_units(table, LIMITS[table.frequency])
    for name, values in table.series.items():
        marks = table.columns[name].marks
        if marks.any():  # a cell with a % sign is scaled only once
            is_bare_percent = (marks == BARE) & (name in scaled)
            values[is_bare_percent | (marks == SIGNED_PERCENT)] /= 100
        elif name in scaled:
            values /= 100
    numbers.settle_codes(table, suspects, scaled)
    if table.units == "auto" and table.attrs["units"] in ("percent", "decimal"):
        numbers.check_losses(table)
    return scaled


def check_assets(table: ParsedTable) -> None:
    """A long table is scaled as one column, though its series may differ in units."""
    if table.units != "auto" or table.attrs["units"] not in ("percent", "decimal"):
        return
    is_percent, odd = table.attrs["units"] == "percent", []
    scale, other = (100, Kind.DECIMAL) if is_percent else (1, Kind.PERCENT)
    for name, values in table.series.items():
        found = _profile("", scale * values, LIMITS[table.frequency])
        if found.kind in (other, Kind.LEVEL) and found.n_values >= _ENOUGH_VALUES:
            odd.append(name)
    _warn_of_odd_columns(table, [], odd)


def _find_units(table: ParsedTable, limits: Limits) -> set[str]:
    """The columns in percent, by the marks of cells, the header, and then the rest."""
    columns, wanted = table.columns, table.wanted
    profiles, stated = {}, set()
    for name, column in columns.items():
        # A zero is the same in every unit, so its mark says nothing.
        if not (column.marks.any() and np.nansum(abs(column.values[column.marks > 0]))):
            profiles[name] = _profile(name, column.values, limits)
            if _PERCENT_NAME.search(f"{name}\n{table.unit(table.positions[name])}"):
                stated.add(name)
    _check_marks(table, [name for name in wanted if name not in profiles], limits)
    headed = [name for name in wanted if name in stated]
    kinds = {profiles[name].kind for name in headed}
    if Kind.DECIMAL in kinds and Kind.PERCENT not in kinds:
        warn(
            f"{table.where}: {listing(headed)} were divided by 100, as the "
            "header says percent, but they are small enough to be decimals. "
            f"{_STATE_THEM}"
        )
    rest = {name: each for name, each in profiles.items() if name not in stated}
    chosen = [name for name in wanted if name in rest]
    if any(rest[name].n_values for name in chosen):
        units, reason = _likeliest_units(table, list(rest.values()), limits)
        table.attrs.update(units=units, units_reason=reason)
        levels = _check_units(table, rest, chosen, limits)
        return stated | (set(chosen) - set(levels) if units == "percent" else set())
    units, reason = "decimal", "there is nothing to scale"
    if any(SIGNED_PERCENT in columns[name].marks for name in wanted):
        units, reason = "percent", "the cells have % signs"
    elif any(SHOWN_AS_PERCENT in columns[name].marks for name in wanted):
        reason = "the workbook stores decimals and shows percent"
    elif stated:
        units, reason = "percent", "the header says so"
    table.attrs.update(units=units, units_reason=reason)
    return stated


def _check_marks(table: ParsedTable, marked: list[str], limits: Limits) -> None:
    """Check columns in which some or all numbers are marked as percent."""
    huge = []
    for name in marked:
        column = table.columns[name]
        sizes, is_signed = np.abs(column.values), column.marks == SIGNED_PERCENT
        bare = np.flatnonzero((column.marks == BARE) & (sizes > 0))
        shown = sizes[(column.marks != BARE) & (sizes > 0)]
        # Formatting often stops short of a sheet's last rows, which are decimals still.
        too_large = bare[sizes[bare] > (0 if is_signed.any() else 1)]
        for row in [*too_large[:1], *bare[:1]]:
            problem = (
                f"{table.place(row)}, column {name!r}: {column.values[row]:g} has no "
                "% sign, unlike other cells of the column. Pass units='percent' or "
                "units='decimal' to say what the numbers without a sign are."
            )
            if len(too_large):
                raise ValueError(problem)
            is_larger = np.median(sizes[bare]) > 25 * np.median(shown)
            if is_larger or len(bare) > 10 * len(shown):
                warn(f"{problem} They were taken as decimals.")
        # Percent pasted into cells that are formatted as percent show as 250%.
        found = _profile(name, np.where(is_signed, 0.01, 1) * column.values, limits)
        if found.kind is Kind.PERCENT and found.lowest < -1:
            huge.append(name)
    if huge:
        warn(
            f"{table.where}: these columns were read as they show, in percent, "
            f"but are then too large for returns: {listing(huge)}. If 250% stands for "
            "2.5%, divide the result by 100. Otherwise pass units='decimal'."
        )


def _check_units(
    table: ParsedTable, profiles: dict[str, Profile], wanted: list[str], limits: Limits
) -> list[str]:
    """Warn of what the file does not prove, and name the levels, left unscaled."""
    units, reason = table.attrs["units"], table.attrs["units_reason"]
    if reason == _SPEAKS_OF_BASIS_POINTS:
        warn(
            f"{table.where} speaks of basis points, and nothing was scaled. For basis "
            "points, pass units='percent' and divide the result by 100. "
            "Otherwise pass units='percent' or units='decimal'."
        )
    if reason == _SPEAKS_OF_BASIS_POINTS or units == "not returns":
        return []
    levels = [name for name in wanted if profiles[name].kind is Kind.LEVEL]
    if units == "unknown":
        warn(
            f"{table.where}: {listing(wanted)} look like prices or other levels, not "
            "returns, and were left as they are. Pass units='prices' to get returns "
            "from prices, or units='decimal' to keep the numbers."
            if levels
            else f"{table.where}: cannot tell whether {listing(wanted)} are in percent "
            f"or in decimals, so they were left as they are. {_STATE_THEM} For yearly "
            "rates, as in FRED, pass units='annual percent'; for prices units='prices'."
        )
        return levels
    sizes = [each.size for each in profiles.values() if each.kind is Kind.PERCENT]
    usual = np.median(sizes) if sizes else np.inf

    def is_odd(column: Profile) -> bool:
        if units == "decimal":
            is_large = column.size > limits.decimal_return
            return is_large and column.kind not in (Kind.LEVEL, Kind.EMPTY)
        if column.kind is Kind.RATE:
            is_usual = limits.decimal_rate < column.size <= limits.percent_rate
            return reason == _TOO_LARGE and not is_usual
        # A few returns in percent can be small by chance, but not that small.
        is_sure = column.n_values >= _ENOUGH_VALUES or column.size < usual / 20
        return column.kind is Kind.DECIMAL and is_sure

    odd = [name for name in wanted if is_odd(profiles[name])]
    if reason == _TOO_LARGE:
        if all(p.lowest >= -1 for p in profiles.values() if p.kind is Kind.PERCENT):
            warn(
                f"{table.where} was taken as percent and divided by 100, but no value "
                f"is under -1, so it may hold volatile decimals. {_STATE_THEM}"
            )
    elif units == "percent":
        # Stated units hold for the whole table, short of plain prices and indexes.
        large = [
            name
            for name in levels
            if profiles[name].size < 200
            and not re.search(f"index|level|{_LEVEL_NAME.pattern}", name, re.IGNORECASE)
            and not _BASIS_POINTS.search(name)
        ]
        levels = [name for name in levels if name not in large]
        odd += [] if "return" in table.title.lower() else large
    _warn_of_odd_columns(table, levels, odd)
    return levels


def _likeliest_units(
    table: ParsedTable, profiles: list[Profile], limits: Limits
) -> tuple[str, str]:
    """The units and why. All columns count: a risk-free rate alone shows no unit."""
    title, prose, kinds = table.title, table.prose, {each.kind for each in profiles}
    if _CHARACTERISTIC.search(title):
        is_other = table.is_frenchs or Kind.PERCENT not in kinds
    elif table.is_frenchs and title.startswith("Average"):
        is_other = Kind.PERCENT not in kinds
    else:
        are_levels = kinds - {Kind.RATE, Kind.EMPTY} == {Kind.LEVEL}
        is_other = are_levels and bool(_SIZES.search(prose))
    if is_other and not re.search("return|factor", title, re.IGNORECASE):
        return "not returns", "the title says so"
    header_units = table.header.units if table.header else []
    if _BASIS_POINTS.search(" ".join([prose, *header_units])):
        return "unknown", _SPEAKS_OF_BASIS_POINTS
    percent, decimal = _SAYS_PERCENT.search(prose), _SAYS_DECIMAL.search(prose)
    if bool(percent) != bool(decimal):
        return "percent" if percent else "decimal", "the file says so"
    if table.is_frenchs:
        return "percent", "French's library is in percent"
    decimals = [each for each in profiles if each.kind is Kind.DECIMAL]
    if sum(each.kind is Kind.PERCENT for each in profiles) > len(decimals):
        return "percent", _TOO_LARGE
    # Nothing but very volatile decimals may as well be very calm percent.
    has_ordinary_decimals = any(
        each.size <= limits.decimal_return / 2 or each.n_values < _ENOUGH_VALUES
        for each in decimals
    )
    # In percent, rates were as small as decimals for years after 2008, but not for 15.
    is_long = max(each.n_values for each in profiles) >= 15 * limits.periods_a_year
    are_small = max(each.size for each in profiles) <= limits.decimal_rate
    if has_ordinary_decimals or (is_long and are_small):
        return "decimal", "the values are too small for percent"
    return "unknown", "neither the file nor its values tell"


def _warn_of_odd_columns(table: ParsedTable, levels: list[str], odd: list[str]) -> None:
    units, reason = table.attrs["units"], table.attrs["units_reason"]
    message = f"{table.where} was read as {units} because {reason}."
    if levels:
        message += f" These are not returns and were not scaled: {listing(levels)}."
    if odd:
        done = "divided by 100" if units == "percent" else "left as they are"
        message += f" These were {done}, but seem to be in other units: {listing(odd)}."
    if levels or odd:
        warn(
            f"{message} If that is right for all of them, pass units={units!r}."
            " Otherwise read each kind apart, with columns=[...] and its own units=."
        )


def _profile(name: str, values: np.ndarray, limits: Limits) -> Profile:
    """Judge a column whose rows are in the order of their dates."""
    present = values[np.isfinite(values) & (values != 0)]
    if len(present) == 0:
        return Profile(Kind.EMPTY, 0.0, 0, 0.0)
    sizes, middle = np.abs(present), len(present) // 2
    sizes.partition(middle)  # several times faster than np.median
    size = (sizes[middle] + sizes[: len(sizes) - middle].max()) / 2
    lowest = present.min()
    is_positive = np.count_nonzero(present < 0) < len(present) / 10
    is_price = lowest >= 1 and (size > 25 or _LEVEL_NAME.search(name))
    # A handful of returns can all be gains, but not steady or huge ones.
    is_rate = len(present) >= _ENOUGH_VALUES or size > 20 * limits.percent_return
    is_rate = is_rate or (size > limits.decimal_return and is_smooth(present))
    if is_price or size > 100 * limits.percent_return or _BASIS_POINTS.search(name):
        kind = Kind.LEVEL
    elif 2 * len(present) < _ENOUGH_VALUES <= len(values):
        kind = Kind.EMPTY
    elif is_positive and is_rate:
        kind = Kind.RATE
    elif size <= limits.decimal_return:
        kind = Kind.DECIMAL
    else:
        # No decimal is under -1, though options and coins are as volatile as other
        # assets in percent. In a short sample, percent need not be under -1 either.
        is_proved = ((present < -1) & (present > -50)).any()
        is_likely = size >= limits.percent_return and len(present) < 2 * _ENOUGH_VALUES
        kind = Kind.PERCENT if is_proved or is_likely else Kind.UNCLEAR
    return Profile(kind, size, len(present), lowest)


def is_smooth(values: np.ndarray) -> bool:
    """Whether each value is close to the one before, unlike returns."""
    steps = np.abs(np.diff(values))
    return len(steps) > 0 and bool(np.median(steps) < np.median(np.abs(values)) / 5)
