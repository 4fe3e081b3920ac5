"""Decide whether a table is in percent, and bring it to decimals."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple

import numpy as np

from ..._messages import listing, warn
from ..layout.tables import FileTable
from .numbers import BARE, SHOWN_AS_PERCENT, SIGNED_PERCENT, Column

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


class Verdict(NamedTuple):
    """The units that a table was taken to be in, why, and the columns in percent."""

    units: str
    reason: str
    scaled: frozenset[str] = frozenset()  # their bare numbers are divided by 100


def to_decimals(
    table: FileTable,
    columns: dict[str, Column],
    wanted: list[str],
    units: str,
    frequency: str,
) -> Verdict:
    """Scale the wanted columns in place. A cell with a % sign is scaled only once."""
    verdict = Verdict(
        units, "given by units=", frozenset(wanted * ("percent" in units))
    )
    if units == "auto":
        verdict = _find_units(table, columns, wanted, LIMITS[frequency])
    for name in wanted:
        values, marks = columns[name].values, columns[name].marks
        if name in verdict.scaled:
            np.divide(values, 100, out=values, where=marks != SHOWN_AS_PERCENT)
        elif marks.any():
            values[marks == SIGNED_PERCENT] /= 100
    return verdict


def check_assets(
    where: str, decimals: dict[str, np.ndarray], attrs: dict[str, str], frequency: str
) -> None:
    """A long table is scaled as one column, though its series may differ in units."""
    verdict = Verdict(attrs["units"], attrs["units_reason"])
    scale, other = (100, Kind.DECIMAL) if "percent" in verdict else (1, Kind.PERCENT)
    odd = []
    for name, values in decimals.items():
        found = _profile("", scale * values, LIMITS[frequency])
        if found.kind in (other, Kind.LEVEL) and found.n_values >= _ENOUGH_VALUES:
            odd.append(name)
    _warn_of_odd_columns(where, verdict, [], odd)


def _find_units(
    table: FileTable, columns: dict[str, Column], wanted: list[str], limits: Limits
) -> Verdict:
    """Go by the marks of cells, then by the header, and then by the other columns."""
    profiles, stated = {}, set()
    for name, column in columns.items():
        # A zero is the same in every unit, so its mark says nothing.
        if not (column.marks.any() and np.nansum(abs(column.values[column.marks > 0]))):
            profiles[name] = _profile(name, column.values, limits)
            if _PERCENT_NAME.search(f"{name}\n{table.unit(column.position)}"):
                stated.add(name)
    _check_marks(table, {n: columns[n] for n in wanted if n not in profiles}, limits)
    headed = [name for name in wanted if name in stated]
    kinds = {profiles[name].kind for name in headed}
    if Kind.DECIMAL in kinds and Kind.PERCENT not in kinds:
        warn(
            f"{table.sheet.where}: {listing(headed)} were divided by 100, as the "
            "header says percent, but they are small enough to be decimals. "
            f"{_STATE_THEM}"
        )
    rest = {name: each for name, each in profiles.items() if name not in stated}
    chosen, levels = [name for name in wanted if name in rest], []
    if any(rest[name].n_values for name in chosen):
        verdict, levels = _judge(table, rest, chosen, limits)
    elif any((columns[name].marks == SIGNED_PERCENT).any() for name in wanted):
        verdict = Verdict("percent", "the cells have % signs")
    elif any((columns[name].marks == SHOWN_AS_PERCENT).any() for name in wanted):
        verdict = Verdict("decimal", "the workbook stores decimals and shows percent")
    elif stated:
        verdict = Verdict("percent", "the header says so")
    else:
        verdict = Verdict("decimal", "there is nothing to scale")
    scaled = set(chosen if verdict.units == "percent" else ()) - set(levels)
    return verdict._replace(scaled=frozenset(scaled | stated))


def _check_marks(table: FileTable, columns: dict[str, Column], limits: Limits) -> None:
    """Check columns in which some or all numbers are marked as percent."""
    huge = []
    for name, column in columns.items():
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
            if len(bare) > 10 * len(shown) or np.median(sizes[bare]) > 25 * np.median(
                shown
            ):
                warn(f"{problem} They were taken as decimals.")
        # Percent pasted into cells that are formatted as percent show as 250%.
        found = _profile(name, np.where(is_signed, 0.01, 1) * column.values, limits)
        if found.kind is Kind.PERCENT and found.lowest < -1:
            huge.append(name)
    if huge:
        warn(
            f"{table.sheet.where}: these columns were read as they show, in percent, "
            f"but are then too large for returns: {listing(huge)}. If 250% stands for "
            "2.5%, divide the result by 100. Otherwise pass units='decimal'."
        )


def _judge(
    table: FileTable, profiles: dict[str, Profile], wanted: list[str], limits: Limits
) -> tuple[Verdict, list[str]]:
    """The units, and the levels that they do not hold for.

    All columns count, wanted or not: a risk-free rate alone shows no unit.
    """
    where, header_units = table.sheet.where, table.header.units if table.header else []
    if _holds_no_returns(table, {each.kind for each in profiles.values()}):
        return Verdict("not returns", "the title says so"), []
    if _BASIS_POINTS.search(" ".join([table.prose, *header_units])):
        warn(
            f"{where} speaks of basis points, and nothing was scaled. If the values "
            "are basis points, pass units='percent' and divide the result by 100. "
            "Otherwise pass units='percent' or units='decimal'."
        )
        return Verdict("unknown", "the file speaks of basis points"), []
    verdict = _likeliest_units(table, list(profiles.values()), limits)
    levels = [name for name in wanted if profiles[name].kind is Kind.LEVEL]
    if verdict.units == "unknown":
        warn(
            f"{where}: {listing(wanted)} look like prices or other levels, not "
            "returns, and were left as they are. Pass units='prices' to get returns "
            "from prices, or units='decimal' to keep the numbers."
            if levels
            else f"{where}: cannot tell whether {listing(wanted)} are in percent or in "
            f"decimals, so they were left as they are. {_STATE_THEM} For a yearly rate "
            "in percent, such as FRED's bill rates, pass units='annual percent', and "
            "for prices units='prices'."
        )
        return verdict, levels
    odd = _odd_columns(profiles, wanted, verdict, limits)
    if verdict.reason == _TOO_LARGE:
        if all(p.lowest >= -1 for p in profiles.values() if p.kind is Kind.PERCENT):
            warn(
                f"{where}: {listing(n for n in wanted if n not in levels)} were taken "
                "as percent and divided by 100, but no value is under -1, so they may "
                f"be volatile decimals, as of crypto-assets. {_STATE_THEM}"
            )
    elif verdict.units == "percent":
        # Stated units hold for the whole table, short of plain prices and indexes.
        large = [
            name
            for name in levels
            if profiles[name].size < 200
            and not re.search("index|level", name, re.IGNORECASE)
            and not (_LEVEL_NAME.search(name) or _BASIS_POINTS.search(name))
        ]
        levels = [name for name in levels if name not in large]
        odd += [] if "return" in table.title.lower() else large
    _warn_of_odd_columns(where, verdict, levels, odd)
    return verdict, levels


def _holds_no_returns(table: FileTable, kinds: set[Kind]) -> bool:
    """Whether the file calls the table something else, and the values agree."""
    if re.search("return|factor", table.title, re.IGNORECASE):
        return False
    if _CHARACTERISTIC.search(table.title):
        return table.is_frenchs or Kind.PERCENT not in kinds
    if table.is_frenchs and table.title.startswith("Average"):
        return Kind.PERCENT not in kinds
    is_sized = _SIZES.search(table.prose) is not None
    return is_sized and kinds - {Kind.RATE, Kind.EMPTY} == {Kind.LEVEL}


def _likeliest_units(
    table: FileTable, profiles: list[Profile], limits: Limits
) -> Verdict:
    percent, decimal = (
        each.search(table.prose) for each in (_SAYS_PERCENT, _SAYS_DECIMAL)
    )
    if bool(percent) != bool(decimal):
        return Verdict("percent" if percent else "decimal", "the file says so")
    if table.is_frenchs:
        return Verdict("percent", "French's library is in percent")
    decimals = [each for each in profiles if each.kind is Kind.DECIMAL]
    if sum(each.kind is Kind.PERCENT for each in profiles) > len(decimals):
        return Verdict("percent", _TOO_LARGE)
    # Nothing but very volatile decimals may as well be very calm percent.
    has_ordinary_decimals = any(
        each.size <= limits.decimal_return / 2 or each.n_values < _ENOUGH_VALUES
        for each in decimals
    )
    # In percent, rates were as small as decimals for years after 2008, but not for 15.
    is_long = max(each.n_values for each in profiles) >= 15 * limits.periods_a_year
    are_small = max(each.size for each in profiles) <= limits.decimal_rate
    if has_ordinary_decimals or (is_long and are_small):
        return Verdict("decimal", "the values are too small for percent")
    return Verdict("unknown", "neither the file nor its values tell")


def _odd_columns(
    profiles: dict[str, Profile], wanted: list[str], verdict: Verdict, limits: Limits
) -> list[str]:
    """The columns whose size speaks against the verdict on the table."""
    sizes = [each.size for each in profiles.values() if each.kind is Kind.PERCENT]
    usual = np.median(sizes) if sizes else np.inf

    def is_odd(column: Profile) -> bool:
        if verdict.units == "decimal":
            is_large = column.size > limits.decimal_return
            return is_large and column.kind not in (Kind.LEVEL, Kind.EMPTY)
        if column.kind is Kind.RATE:
            is_usual = limits.decimal_rate < column.size <= limits.percent_rate
            return verdict.reason == _TOO_LARGE and not is_usual
        # A few returns in percent can be small by chance, but not that small.
        is_sure = column.n_values >= _ENOUGH_VALUES or column.size < usual / 20
        return column.kind is Kind.DECIMAL and is_sure

    return [name for name in wanted if is_odd(profiles[name])]


def _warn_of_odd_columns(
    where: str, verdict: Verdict, levels: list[str], odd: list[str]
) -> None:
    message = f"{where} was read as {verdict.units} because {verdict.reason}."
    if levels:
        message += f" These are not returns and were not scaled: {listing(levels)}."
    if odd:
        done = "divided by 100" if verdict.units == "percent" else "left as they are"
        message += f" These were {done}, but seem to be in other units: {listing(odd)}."
    if levels or odd:
        warn(
            f"{message} If that is right for all of them, pass units={verdict.units!r}."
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
    is_rate = is_positive and (
        len(present) >= _ENOUGH_VALUES
        or size > 20 * limits.percent_return
        or (size > limits.decimal_return and is_smooth(present))
    )
    if is_price or size > 100 * limits.percent_return or _BASIS_POINTS.search(name):
        kind = Kind.LEVEL
    elif 2 * len(present) < _ENOUGH_VALUES <= len(values):
        kind = Kind.EMPTY
    elif is_rate or size <= limits.decimal_return:
        kind = Kind.RATE if is_rate else Kind.DECIMAL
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
