"""Decide whether a table is in percent, and bring it to decimals."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple

import numpy as np

from ..._messages import listing, warn
from ..layout.tables import FileTable
from .numbers import BARE, SHOWN_AS_PERCENT, SIGNED_PERCENT, Column

_FRENCH = re.compile(
    r"This file was created .{0,60} database|Copyright \d+ .{0,30}Kenneth R\. French"
)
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

_TOO_LARGE = "the values are too large for decimals"
_LARGEST_PERCENT = 200  # a column's median size
_STATE_THEM = "Pass units='percent' or units='decimal' to say which it is."


class Verdict(NamedTuple):
    """The units that a table was taken to be in, and why."""

    units: str
    reason: str
    # Columns that stay as they are although the table is in percent.
    unscaled: frozenset[str] = frozenset()
    # Columns whose bare numbers were divided by 100.
    scaled: frozenset[str] = frozenset()


def to_decimals(
    table: FileTable,
    columns: dict[str, Column],
    positions: dict[str, int],
    wanted: list[str],
    units: str,
    frequency: str,
) -> Verdict:
    """Scale the wanted columns in place. A cell with a % sign is scaled only once."""
    verdict = Verdict(units, "given by units=")
    if units == "auto":
        verdict = _find_units(table, columns, positions, wanted, frequency)
    scaled = verdict.scaled & set(wanted)
    if verdict.units.endswith("percent"):
        scaled |= set(wanted) - verdict.unscaled
    for name in wanted:
        values, marks = columns[name].values, columns[name].marks
        in_percent = (marks == SIGNED_PERCENT) | ((marks == BARE) & (name in scaled))
        np.divide(values, 100, out=values, where=in_percent)
    return verdict._replace(scaled=scaled)


def doubt_assets(
    where: str, decimals: dict[str, np.ndarray], verdict: Verdict, frequency: str
) -> None:
    """A long table is scaled as one column, though its series may differ in units."""
    is_percent = verdict.units == "percent"
    scale, rival = (100, Kind.DECIMAL) if is_percent else (1, Kind.PERCENT)
    odd = []
    for name, values in decimals.items():
        found = profile("", scale * values, LIMITS[frequency])
        if found.kind in (rival, Kind.LEVEL) and found.n_values >= ENOUGH_VALUES:
            odd.append(name)
    if odd:
        _warn_odd(where, verdict, [], odd)


def is_frenchs(table: FileTable) -> bool:
    return _FRENCH.search(table.notes) is not None


def _find_units(
    table: FileTable,
    columns: dict[str, Column],
    positions: dict[str, int],
    wanted: list[str],
    frequency: str,
) -> Verdict:
    for name in wanted:
        _check_marks(table, name, columns[name])
    marked = {name for name, column in columns.items() if _has_marks(column)}
    _doubt_marks(table, {n: columns[n] for n in wanted if n in marked}, frequency)
    stated = _percent_by_header(table, positions) - marked
    profiles = {
        name: profile(name, column.values, LIMITS[frequency])
        for name, column in columns.items()
        if name not in marked
    }
    _doubt_headers(table, [name for name in wanted if name in stated], profiles)
    rest = {name: each for name, each in profiles.items() if name not in stated}
    chosen = [name for name in wanted if name in rest]
    if any(rest[name].n_values for name in chosen):
        verdict = _judge(table, rest, chosen, LIMITS[frequency])
    else:
        verdict = _marked_verdict([columns[name] for name in wanted], stated)
    return verdict._replace(
        unscaled=verdict.unscaled | marked, scaled=frozenset(stated)
    )


def _has_marks(column: Column) -> bool:
    """A zero is the same in every unit, so its mark says nothing."""
    return bool((np.abs(column.values[column.marks != BARE]) > 0).any())


def _marked_verdict(columns: list[Column], stated: set[str]) -> Verdict:
    if any((column.marks == SIGNED_PERCENT).any() for column in columns):
        return Verdict("percent", "the cells have % signs")
    if any((column.marks == SHOWN_AS_PERCENT).any() for column in columns):
        return Verdict("decimal", "the workbook stores decimals and shows percent")
    if stated:
        return Verdict("percent", "the header says so")
    return Verdict("decimal", "there is nothing to scale")


def _check_marks(table: FileTable, name: str, column: Column) -> None:
    """Refuse or doubt a column in which only some numbers are marked as percent."""
    if not _has_marks(column):
        return
    # Formatting often stops short of a sheet's last rows, which are decimals still.
    allowed = 0 if (column.marks == SIGNED_PERCENT).any() else 1
    sizes, is_bare = np.abs(column.values), column.marks == BARE

    def problem(rows: np.ndarray) -> str:
        return (
            f"{table.place(rows[0])}, column {name!r}: {column.values[rows[0]]:g} has "
            "no % sign, unlike other cells of the column. Pass units='percent' or "
            "units='decimal' to say what the numbers without a sign are."
        )

    if len(too_large := np.flatnonzero(is_bare & (sizes > allowed))):
        raise ValueError(problem(too_large))
    bare, shown = np.flatnonzero(is_bare & (sizes > 0)), sizes[~is_bare & (sizes > 0)]
    if len(bare) and (
        len(bare) > 10 * len(shown) or np.median(sizes[bare]) > 25 * np.median(shown)
    ):
        warn(f"{problem(bare)} They were taken as decimals.")


def _doubt_marks(table: FileTable, columns: dict[str, Column], frequency: str) -> None:
    """Percent pasted into cells that are formatted as percent show as 250%."""
    huge = []
    for name, column in columns.items():
        shown = np.where(column.marks == SIGNED_PERCENT, 0.01, 1) * column.values
        is_percent = profile(name, shown, LIMITS[frequency]).kind is Kind.PERCENT
        if is_percent and (shown < -1).any():
            huge.append(name)
    if huge:
        warn(
            f"{table.sheet.where}: these columns were read as they show, in percent, "
            f"but are then too large for returns: {listing(huge)}. If 250% stands for "
            "2.5%, divide the result by 100. Otherwise pass units='decimal'."
        )


def _percent_by_header(table: FileTable, positions: dict[str, int]) -> set[str]:
    return {
        name
        for name, position in positions.items()
        if _PERCENT_NAME.search(name) or _PERCENT_NAME.search(table.unit(position))
    }


def _doubt_headers(
    table: FileTable, names: list[str], profiles: dict[str, Profile]
) -> None:
    kinds = {profiles[name].kind for name in names}
    if Kind.DECIMAL in kinds and Kind.PERCENT not in kinds:
        warn(
            f"{table.sheet.where}: {listing(names)} were divided by 100, as the header "
            f"says percent, but they are small enough to be decimals. {_STATE_THEM}"
        )


def _judge(
    table: FileTable, profiles: dict[str, Profile], wanted: list[str], limits: Limits
) -> Verdict:
    """Judge by all columns, wanted or not: a risk-free rate alone shows no unit."""
    where, prose = table.sheet.where, f"{table.title}\n{table.notes}"
    if _holds_no_returns(table, {each.kind for each in profiles.values()}):
        return Verdict("not returns", "the title says so")
    header_units = " ".join(table.header.units if table.header else [])
    if BASIS_POINTS.search(f"{prose} {header_units}"):
        warn(
            f"{where} speaks of basis points, and nothing was scaled. If the values "
            "are basis points, pass units='percent' and divide the result by 100. "
            "Otherwise pass units='percent' or units='decimal'."
        )
        return Verdict("unknown", "the file speaks of basis points")
    verdict = _stated_units(prose) or _units_of_values(profiles, limits)
    if verdict.units == "unknown":
        _warn_unknown(where, {name: profiles[name] for name in wanted})
        return verdict
    levels = [name for name in wanted if profiles[name].kind is Kind.LEVEL]
    odd = _odd_columns(profiles, wanted, verdict, limits)
    if verdict.units == "percent" and verdict.reason != _TOO_LARGE:
        # Stated units hold for the whole table, short of plain prices and indexes.
        large = [
            name
            for name in levels
            if profiles[name].size < _LARGEST_PERCENT
            and not re.search("index|level", name, re.IGNORECASE)
            and not (LEVEL_NAME.search(name) or BASIS_POINTS.search(name))
        ]
        levels = [name for name in levels if name not in large]
        odd += [] if "return" in table.title.lower() else large
    if levels or odd:
        _warn_odd(where, verdict, levels, odd)
    return verdict._replace(unscaled=frozenset(levels))


def _holds_no_returns(table: FileTable, kinds: set[Kind]) -> bool:
    """Whether the file calls the table something else, and the values agree."""
    if re.search("return|factor", table.title, re.IGNORECASE):
        return False
    is_french = is_frenchs(table)
    if _CHARACTERISTIC.search(table.title):
        return is_french or Kind.PERCENT not in kinds
    if is_french and table.title.startswith("Average"):
        return Kind.PERCENT not in kinds
    is_sized = _SIZES.search(f"{table.title} {table.notes}") is not None
    return is_sized and Kind.LEVEL in kinds and kinds <= _NOT_RETURNS


def _stated_units(prose: str) -> Verdict | None:
    percent, decimal = _SAYS_PERCENT.search(prose), _SAYS_DECIMAL.search(prose)
    if bool(percent) != bool(decimal):
        return Verdict("percent" if percent else "decimal", "the file says so")
    if _FRENCH.search(prose):
        return Verdict("percent", "French's library is in percent")
    return None


def _units_of_values(profiles: dict[str, Profile], limits: Limits) -> Verdict:
    kinds = [each.kind for each in profiles.values()]
    if kinds.count(Kind.PERCENT) > kinds.count(Kind.DECIMAL):
        return Verdict("percent", _TOO_LARGE)
    # Nothing but very volatile decimals may as well be very calm percent.
    has_ordinary_decimals = any(
        each.kind is Kind.DECIMAL
        and (each.size <= limits.decimal_return / 2 or each.n_values < ENOUGH_VALUES)
        for each in profiles.values()
    )
    # In percent, rates were as small as decimals for years after 2008, but not for 15.
    has_decimal_rates = all(
        each.size <= limits.decimal_rate for each in profiles.values()
    ) and any(each.n_values >= 15 * limits.periods_a_year for each in profiles.values())
    if has_ordinary_decimals or has_decimal_rates:
        return Verdict("decimal", "the values are too small for percent")
    return Verdict("unknown", "neither the file nor its values tell")


def _odd_columns(
    profiles: dict[str, Profile], wanted: list[str], verdict: Verdict, limits: Limits
) -> list[str]:
    """The columns whose size speaks against the verdict on the table."""
    if verdict.units == "decimal":
        return [
            name
            for name in wanted
            if profiles[name].kind not in (Kind.LEVEL, Kind.EMPTY)
            and (
                profiles[name].size > limits.decimal_return
                or profiles[name].kind is Kind.PERCENT
            )
        ]
    sizes = [each.size for each in profiles.values() if each.kind is Kind.PERCENT]
    usual = np.median(sizes) if sizes else np.inf

    def is_odd(column: Profile) -> bool:
        if column.kind is Kind.RATE:
            is_usual = limits.decimal_rate < column.size <= limits.percent_rate
            return verdict.reason == _TOO_LARGE and not is_usual
        # A few returns in percent can be small by chance, but not that small.
        is_sure = column.n_values >= ENOUGH_VALUES or column.size < usual / 20
        return column.kind is Kind.DECIMAL and is_sure

    return [name for name in wanted if is_odd(profiles[name])]


def _warn_unknown(where: str, profiles: dict[str, Profile]) -> None:
    if any(each.kind is Kind.LEVEL for each in profiles.values()):
        warn(
            f"{where}: {listing(profiles)} look like prices or other levels, not "
            "returns, and were left as they are. Pass units='prices' to get returns "
            "from prices, or units='decimal' to keep the numbers."
        )
    else:
        warn(
            f"{where}: cannot tell whether {listing(profiles)} are in percent or in "
            f"decimals, so they were left as they are. {_STATE_THEM} For a yearly rate "
            "in percent, such as FRED's bill rates, pass units='annual percent', and "
            "for prices units='prices'."
        )


def _warn_odd(where: str, verdict: Verdict, levels: list[str], odd: list[str]) -> None:
    message = f"{where} was read as {verdict.units} because {verdict.reason}."
    if levels:
        message += f" These are not returns and were not scaled: {listing(levels)}."
    if odd:
        done = "divided by 100" if verdict.units == "percent" else "left as they are"
        message += f" These were {done}, but seem to be in other units: {listing(odd)}."
    warn(
        f"{message} If that is right for all of them, pass units={verdict.units!r}. "
        "Otherwise read each kind apart, with columns=[...] and its own units=."
    )


class Kind(enum.Enum):
    """What a column's numbers look like."""

    DECIMAL = enum.auto()
    PERCENT = enum.auto()
    # Returns, too large for decimals to be likely and too small to rule them out.
    UNCLEAR = enum.auto()
    # Smooth or hardly ever negative: a risk-free rate, a ratio or a low price.
    RATE = enum.auto()
    # No return in either unit: a price, a count or a size.
    LEVEL = enum.auto()
    # Too few values to say.
    EMPTY = enum.auto()


_NOT_RETURNS = {Kind.LEVEL, Kind.RATE, Kind.EMPTY}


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
ENOUGH_VALUES = 12
LEVEL_NAME = re.compile(
    r"(\b|_)(prices?|prc|close|open|nav|volume|shares|market ?cap)(\b|_)"
    r"|^(year|month|day)$",
    re.IGNORECASE,
)
BASIS_POINTS = re.compile(r"\b(in bps?|bps|in basis points)\b|\(bp\)", re.IGNORECASE)


class Profile(NamedTuple):
    """A column's kind, its median absolute value, and how many values it has."""

    kind: Kind
    size: float
    n_values: int


def profile(name: str, values: np.ndarray, limits: Limits) -> Profile:
    """Judge a column whose rows are in the order of their dates."""
    present = values[np.isfinite(values) & (values != 0)]
    if len(present) == 0:
        return Profile(Kind.EMPTY, 0.0, 0)
    size = float(np.median(np.abs(present), overwrite_input=True))
    kind = _kind(name, present, size, limits)
    is_scant = 2 * len(present) < ENOUGH_VALUES <= len(values)
    if is_scant and kind is not Kind.LEVEL:
        kind = Kind.EMPTY
    return Profile(kind, size, len(present))


def is_smooth(values: np.ndarray) -> bool:
    """Whether each value is close to the one before, unlike returns."""
    steps = np.abs(np.diff(values))
    return len(steps) > 0 and bool(np.median(steps) < np.median(np.abs(values)) / 5)


def _kind(name: str, values: np.ndarray, size: float, limits: Limits) -> Kind:
    if size > 100 * limits.percent_return or BASIS_POINTS.search(name):
        return Kind.LEVEL
    if np.mean(values < 0) < 0.1:
        if values.min() >= 1 and (size > 25 or LEVEL_NAME.search(name)):
            return Kind.LEVEL
        if len(values) >= ENOUGH_VALUES:
            return Kind.RATE
        # A handful of returns can all be gains, but not steady or huge ones.
        is_huge = size > 20 * limits.percent_return
        if size > limits.decimal_return and (is_smooth(values) or is_huge):
            return Kind.RATE
    # A decimal below -1 is a loss of more than everything. Options and coins make
    # decimals as large as other assets' percent, but never such losses.
    impossible = np.mean((values < -1) & (values > -50))
    if size <= limits.decimal_return:
        return Kind.DECIMAL
    if size < limits.percent_return:
        return Kind.PERCENT if impossible > 0.02 else Kind.UNCLEAR
    is_bounded = impossible == 0 and len(values) >= 2 * ENOUGH_VALUES
    return Kind.UNCLEAR if is_bounded else Kind.PERCENT
