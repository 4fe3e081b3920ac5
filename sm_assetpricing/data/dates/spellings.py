"""The ways to spell a date, and the numbers that a label spells."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

import numpy as np

# The calendar module would give them in the language of the locale.
_MONTH_NAMES = (
    "january february march april may june july august september october november "
    "december"
)
MONTH_CODES = [name[:3].upper() for name in _MONTH_NAMES.split()]  # as in "Y-JUN"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}

_YEAR = r"(?P<year>(?:1[6-9]|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:1[6-9]|2[01])?\d\d)"
_MONTH = r"(?P<month>\d\d?)"
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"[-/., ]{0,2}"
_TIME = (
    r"(?:[t ](?P<clock>\d\d?:\d\d(?::\d\d)?)(?:\.\d+)? ?"
    r"(?P<zone>[ap]m|z|utc|[+-]\d\d:?(?:\d\d)?)?)?"
)
# pandas guesses a format label by label and does not say whether a day was given,
# which is what tells a month from its first day. Hence these patterns.
_SPELLINGS = tuple(
    re.compile(pattern + _TIME, re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"{_YEAR}(?:(?P<month>\d\d)(?P<day>\d\d)?)?(?:[.,]0+)?",
        rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_ANY_YEAR}",
        rf"{_YEAR}(?:[-/.:]|[- ]?m){_MONTH}",
        rf"{_MONTH}[-/]{_YEAR}",
        rf"(?P<month>0[1-9]|1[0-2])\.{_YEAR}",
        rf"{_YEAR}[-/: ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_NAME}{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]{{1,2}}{_ANY_YEAR}",
        rf"{_YEAR}年{_MONTH}月(?:{_DAY}日)?",
        rf"\d{{4}}-\d\d-\d\d/{_YEAR}-{_MONTH}-{_DAY}",  # a week, as pandas writes it
    )
)
# Any digit may stand anywhere in these, as long as the year is a likely one.
_NUMERIC_SPELLINGS = _SPELLINGS[:4]
# Most cells are returns, and trying every spelling on them is slow.
_RETURN = re.compile(r"-|\d[.,]\d+$|$")
# numpy and MATLAB save 197001 as 1.97001000e+05. With fewer digits it was rounded.
_SCIENTIFIC = re.compile(r"[12]\.(\d{3}0*e\+0*3|\d{5}0*e\+0*5|\d{7}0*e\+0*7)", re.I)
_HALF_DAY = 12 * 3600

PRECISIONS = ("day", "month", "quarter", "year")
NO_ZONE, UTC, LOCAL = range(3)
# `swappable` says that the day and the month may be the other way round.
_FIELDS = np.dtype(
    [("is_date", "?"), ("swappable", "?"), ("precision", "i1"), ("zone", "i1")]
    + [(name, "i4") for name in ("year", "month", "day", "seconds", "offset")]
)


def looks_like_date(label: str) -> bool:
    """Whether the text has the shape of a date, be that day in the calendar or not."""
    return _match(label) is not None


def spell_out(labels: Sequence[str]) -> np.ndarray:
    """A record for each label: whether it has a date's shape, and its numbers."""
    fields = np.zeros(len(labels), _FIELDS)
    if len(labels):
        _spell_out_alike(labels, fields)
    for position in np.flatnonzero(~fields["is_date"]).tolist():
        if match := _match(labels[position]):
            fields[position] = _record(match)
    return fields


def _match(label: str) -> re.Match[str] | None:
    if _RETURN.match(label):
        return None
    if _SCIENTIFIC.fullmatch(label):
        label = str(float(label))
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(label):
            return match
    return None


def _record(match: re.Match[str]) -> tuple[int, ...]:
    texts = {name: text for name, text in match.groupdict().items() if text}
    month = texts.get("month") or texts.get("first", "1")
    day = texts.get("day") or texts.get("second")
    if "quarter" in texts:
        precision, month = "quarter", str(3 * int(texts["quarter"]))
    else:
        precision = "day" if day else "month" if "month" in texts else "year"
    seconds, zone = _seconds(texts.get("clock", "0")), texts.get("zone", "").lower()
    if zone in ("am", "pm"):
        seconds, zone = seconds % _HALF_DAY + _HALF_DAY * (zone == "pm"), ""
    offset = _seconds(zone) * (-1 if zone.startswith("-") else 1)
    return (
        True,
        "first" in texts,
        PRECISIONS.index(precision),
        LOCAL if offset else UTC if zone else NO_ZONE,
        int(texts["year"]),
        _MONTHS.get(month.lower()) or int(month),
        int(day or 1),
        seconds,
        offset,
    )


def _seconds(clock: str) -> int:
    counts = zip(re.findall(r"\d\d?", clock), (3600, 60, 1), strict=False)
    return sum(int(count) * unit for count, unit in counts)


def _spell_out_alike(labels: Sequence[str], fields: np.ndarray) -> None:
    """Read at once all the labels that have digits where the middle one has."""
    model = labels[len(labels) // 2]
    match = _match(model)
    if match is None or match.re not in _NUMERIC_SPELLINGS or match.string != model:
        return
    width = len(model) + 1  # one more, so that longer labels differ
    codes = np.array([model, *labels], f"U{width}").view(np.int32).reshape(-1, width)
    pattern, codes = codes[:1].T, codes[1:].T.copy()  # a row for each character
    alike = np.ones(len(labels), dtype=bool)
    fixed = np.ones(width, dtype=bool)
    for name, value in zip(_FIELDS.names or (), _record(match), strict=True):
        fields[name] = value
    for group, text in match.groupdict().items():
        if not text or group in ("clock", "zone"):
            continue
        places = slice(*match.span(group))
        digits = codes[places] - ord("0")
        numbers = functools.reduce(lambda high, low: 10 * high + low, digits)
        alike &= ((digits >= 0) & (digits <= 9)).all(axis=0)
        alike &= (numbers >= 1600) & (numbers < 2200) if len(text) == 4 else numbers > 0
        fields[{"first": "month", "second": "day"}.get(group, group)] = numbers
        fixed[places] = False
    alike &= (codes[fixed] == pattern[fixed]).all(axis=0)
    fields[~alike] = 0
