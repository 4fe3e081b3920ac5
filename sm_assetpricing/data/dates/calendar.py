"""The periods of a long table: their order, their calendar, and lags by it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..frames import FIRST_YEAR, as_index, bare
from .periods import dates_of, to_periods

# A unit of the calendar, its code, the days from which a gap between two dates passes
# for a whole unit, and those under which it is too short for one.
_UNITS = (
    ("year", "Y", 350, 340),
    ("quarter", "Q", 85, 80),
    ("month", "M", 25, 20),
    ("week", "W", 6, 4),
)
_LONGEST_CLOSURE = 14  # days between two sessions of a market


class Keys(NamedTuple):
    """Distinct labels, and the position of each row's label among them."""

    codes: Array
    labels: pd.Index


@dataclass(frozen=True, eq=False)
class Timeline:
    """The distinct periods of a long table, from the earliest on."""

    codes: Array  # each row's period, or -1 if it has none
    labels: pd.Index
    dates: pd.DatetimeIndex | None  # a day in each period, if the labels are dates
    numbers: Array | None  # increasing with time; None if the order is unknown

    @property
    def in_order(self) -> bool:
        """Whether the labels tell their order in time."""
        return self.numbers is not None

    def order_message(self) -> str:
        """What to say where the order matters and is unknown."""
        return (
            f"The labels of time= do not tell their order in time: "
            f"{listing(self.labels, limit=4)}. Convert them to dates with "
            "pd.to_datetime(..., format=...), to numbers, or to an ordered Categorical."
        )

    def positions(self) -> Array:
        """Each label's place in the calendar, from 0, counting absent periods.

        In daily data, the calendar is the days on which some asset has a row.
        """
        if self.numbers is None:
            raise ValueError(self.order_message())
        gaps = np.diff(self.numbers)
        steps = self._steps(gaps) if gaps.size else gaps
        return np.cumsum([0, *steps], dtype=np.int64)

    def _steps(self, gaps: Array) -> Array:
        if self.dates is not None and gaps.min() > 0:
            if np.median(gaps) <= 5:
                return np.where(gaps > _LONGEST_CLOSURE, gaps * 5 // 7, 1)
            try:
                steps = np.diff(to_periods(self.dates.normalize()).asi8)
            except ValueError:  # such as every other week, or twice a year
                steps = np.zeros(1, int)
            if steps.min() > 0:
                return steps // np.gcd.reduce(steps) if len(steps) > 1 else steps
        unit = gaps[gaps <= 1.4 * np.quantile(gaps, 0.1, method="lower")].mean()
        ratios = gaps / unit if unit else gaps
        steps = np.maximum(ratios.round(), 1)
        # From 9812 to 9901, as two-digit years and months have it.
        turns_year = (gaps == 89) & (np.asarray(self.numbers)[:-1] % 100 == 12)
        uneven = (np.abs(ratios - steps) > 0.3) | (turns_year & (self.dates is None))
        if uneven.any():
            raise ValueError(
                "The periods of time= are not evenly spaced, so a lag has no meaning: "
                f"see {listing(self.labels[uneven.argmax() :][:2])}. Convert dates "
                "with .dt.to_period('M') or the like, or number the periods 1, 2, 3."
            )
        return np.asarray(steps)

    def lagged_rows(self, assets: Keys, lag: int) -> Array:
        """For each row, the same asset's row ``lag`` periods earlier, or -1.

        Raises ValueError if an asset has two rows in a period, or if one period goes
        by several dates.
        """
        if abs(lag) != 1:
            return self.latest_rows(assets, lag, lag)
        rows, keys = self._sorted_rows(assets, 1)
        adjacent = np.diff(keys) == 1  # the usual lag needs no search
        own, other = (rows[1:], rows[:-1]) if lag > 0 else (rows[:-1], rows[1:])
        earlier = np.full(len(self.codes), -1, np.int32)
        earlier[own] = np.where(adjacent, other, -1)
        return earlier

    def latest_rows(
        self, assets: Keys, lag: int, max_age: int, among: Array | None = None
    ) -> Array:
        """For each row, the asset's latest that is ``lag`` to ``max_age`` periods old.

        ``among`` marks the rows that may be found. Where there is none, it gives -1.
        """
        rows, keys = self._sorted_rows(assets, max(abs(lag), max_age))
        usable = slice(None) if among is None else among[rows]
        sources, source_keys = rows[usable], keys[usable]
        latest = np.full(len(self.codes), -1, np.int32)
        if len(sources):
            found = source_keys.searchsorted(keys - lag, "right") - 1
            recent = (found >= 0) & (keys - source_keys[found] <= max_age)
            latest[rows[recent]] = sources[found[recent]]
        return latest

    def _sorted_rows(self, assets: Keys, reach: int) -> tuple[Array, Array]:
        """The rows by asset and period, with keys that count an asset's periods.

        The keys of two assets lie more than ``reach`` apart.
        """
        if split := self.split_periods(assets):
            raise ValueError(split[0])
        positions = self.positions()
        rows, keys = np.arange(len(self.codes), dtype=np.int32), positions[self.codes]
        keys += np.multiply(assets.codes, positions[-1] + reach + 1, dtype=np.int64)
        if not (labelled := (self.codes >= 0) & (assets.codes >= 0)).all():
            rows, keys = rows[labelled], keys[labelled]
        if not (keys[1:] > keys[:-1]).all():
            order = keys.argsort()
            rows, keys = rows[order], keys[order]
            self._check_distinct(assets, rows[1:][keys[1:] == keys[:-1]])
        return rows, keys

    def _check_distinct(self, assets: Keys, repeats: Array) -> None:
        if len(repeats):
            raise ValueError(
                f"{len(repeats):,} rows repeat the asset and period of another, such "
                f"as {assets.labels.name} {assets.labels[assets.codes[repeats[0]]]} at "
                f"{listing([self.labels[self.codes[repeats[0]]]])}. time= must name "
                "the whole period, as a date or ['year', 'month'] does, and entity= "
                "the security. If a merge copied rows, call drop_duplicates()."
            )

    def split_periods(self, assets: Keys | None = None) -> list[str]:
        """A message if one week, month, quarter or year goes by several dates."""
        if self.dates is None or self.numbers is None or len(self.dates) < 3:
            return []
        gaps = np.diff(self.numbers)
        # Up to four dates a period leave this gap a whole one; daily data do not.
        usual = np.quantile(gaps, 0.8, method="lower")
        if assets is not None:
            longest = np.bincount(assets.codes + 1)[1:].argmax()
            own = np.unique(self.codes[assets.codes == longest])
            if len(own := own[own >= 0]) > 2:
                usual = np.median(np.diff(self.numbers[own]))
        for unit, code, whole, short in _UNITS:
            if usual < whole or gaps.min() >= short:
                continue
            units = self.dates.to_period(code)
            if (split := units[units.duplicated()].unique()).size:
                return [
                    f"Each asset seems to have one row a {unit}, but {len(split)} of "
                    f"{units.nunique()} {unit}s have several dates, such as "
                    f"{listing(self.labels[units == split[0]], limit=4)}. Each date "
                    "counts as a period of its own. To join them, convert the dates "
                    f"with .dt.to_period({code!r}), in each asset's own time zone."
                ]
        return []


def timeline(times: pd.Series | pd.DataFrame) -> Timeline:
    """The periods that one column names, or several such as a year and a month.

    Labels whose order in time cannot be known are sorted as numbers or as text.
    """
    if isinstance(times, pd.DataFrame) and times.shape[1] == 1:
        times = times.iloc[:, 0]
    if isinstance(times, pd.DataFrame):
        codes, parts = distinct_rows(times)
        merged, labels = pd.factorize(_joined_dates(parts))
        codes, labels = np.append(merged, -1)[codes], labels.rename("date")
    else:
        codes, distinct = pd.factorize(times)
        labels = as_index(distinct).rename(times.name)
    dates, numbers, in_order = _dates(labels), None, True
    if dates is not None:
        numbers = (dates.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    elif isinstance(labels, pd.PeriodIndex):
        numbers = labels.asi8
    elif len(labels) == 1:
        numbers = np.zeros(1)
    elif getattr(times, "ndim", 1) == 1 and getattr(times.dtype, "ordered", False):
        numbers = times.cat.categories.get_indexer(labels)
    elif labels.dtype.kind == "m":
        numbers = labels.total_seconds().to_numpy()
    elif (numeric := pd.to_numeric(labels, errors="coerce")).notna().all():
        numbers = numeric.to_numpy(dtype=float)
        in_order = not _are_scrambled_dates(numbers)
    order = np.argsort(labels.astype(str) if numbers is None else numbers)
    return Timeline(
        np.append(order.argsort(), -1).astype(np.int32)[codes],
        labels[order],
        None if dates is None else dates[order],
        numbers[order] if numbers is not None and in_order else None,
    )


def _are_scrambled_dates(numbers: Array) -> bool:
    """Whether numbers jump as MMYYYY, DDMMYYYY, or YYMM in two centuries do."""
    gaps = np.diff(np.sort(numbers))
    if len(gaps) < 3 or numbers.max() >= 1e8:  # such as seconds since 1970
        return False
    return bool(gaps.max() > 1000 * np.quantile(gaps, 0.25))


def distinct_rows(columns: pd.DataFrame) -> tuple[Array, pd.DataFrame]:
    """Each row's position among the distinct complete rows or -1, and those rows."""
    complete = np.flatnonzero(columns.notna().all(axis=1))
    keys = np.zeros(len(complete), np.int64)
    for _, column in columns.items():
        own, labels = pd.factorize(column)
        keys, found = pd.factorize(keys * len(labels) + own[complete])
    codes, first = np.full(len(columns), -1), np.zeros(len(found), int)
    codes[complete], first[keys[::-1]] = keys, complete[::-1]
    return codes, columns.iloc[first]


def _dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(labels, pd.DatetimeIndex):
        return labels.tz_localize(None)
    if labels.empty or (labels.dtype.kind in "fiu" and labels.min() < FIRST_YEAR):
        return None
    try:
        if isinstance(labels, pd.PeriodIndex):  # pandas 2 has no dates before 1677
            return labels.to_timestamp()
        dates = dates_of(labels)
    except (TypeError, ValueError):
        return None
    return pd.DatetimeIndex(dates.days + np.asarray(dates.seconds, "timedelta64[s]"))


def _joined_dates(parts: pd.DataFrame) -> pd.PeriodIndex:
    """A year with a quarter, a month, an ISO week, or a month and a day."""
    numbers = parts.astype(object).apply(pd.to_numeric, errors="coerce")
    years = [name for name in parts if numbers[name].between(FIRST_YEAR, 2200).all()]
    rest = [name for name in parts if name not in years]
    rest.sort(key=lambda name: bare(name).startswith("d"))
    try:
        if len(years) != 1 or len(rest) > 2:
            raise ValueError("it needs one column of four-digit years")
        year, name = numbers[years[0]].astype(int), bare(rest[0])
        part = parts[rest[0]].astype(str).str.replace(r"^[Qq]|\.0$", "", regex=True)
        if name.startswith(("w", "isow")):
            monday = datetime.date.fromisocalendar
            days = [monday(y, int(w), 1) for y, w in zip(year, part, strict=True)]
            return pd.DatetimeIndex(days).to_period("W")
        quarterly = "q" in name
        if not quarterly and "m" not in name and not numbers[rest[0]].max() > 4:
            raise ValueError(f"{rest[0]!r} is named neither 'month' nor 'quarter'")
        text = year.astype(str) + ("Q" if quarterly else "-") + part
        if len(rest) == 2:
            text += "-" + numbers[rest[1]].astype(int).astype(str)
        unit = "Q" if quarterly else "D" if len(rest) == 2 else "M"
        return pd.DatetimeIndex(dates_of(pd.Index(text)).days).to_period(unit)
    except ValueError as error:
        raise ValueError(
            f"time= names {listing(parts.columns)}, but {error}. Pass a year with a "
            "quarter, a month or a week, or with a month and a day; or join the "
            "columns into one column of dates."
        ) from None
