"""Find the column of dates, and the header above a table's first row."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

from ...data.dates.spellings import looks_like_date
from ..row_store import DATE_NAME, PERCENT_FORMAT, Row, Rows, is_word, looks_like_number

_UNIT = re.compile(
    r"[(\[]?(in )?(%|pct|per ?cent|decimals?|bps?|basis points|units?|[$€£¥]|-)[)\]]?"
    r"|[(\[].*[)\]]|(in )?(%|per ?cent) ?(p\.?a\.?|(per|a) (annum|year))",
    re.IGNORECASE,
)
# Rows that data services put under the names, and that name no column.
_ATTRIBUTE = re.compile(
    r"(curr(ency)?|ccy|units?|(unit )?multiplier|scale|frequency|source|last update):?",
    re.IGNORECASE,
)
# Unlike PLAIN_DATE_NAME, never a year or a month that stands beside the date.
_OWN_DATE = re.compile(r"dates?|\w*caldt", re.IGNORECASE)
IDENTIFIER = re.compile(
    r"l?perm(no|co)|gvkey|tic|ticker|symbol|n?cusip|isin|sedol|ric|(\w+_)?id"
    r"|(crsp_)?fundno|(?P<any_word>fund|asset|security|stock|entity)",
    re.IGNORECASE,
)
_YEARS = re.compile(r"\d{4} ?[-\u2013] ?\d{4}")
_SAMPLE_ROWS = 500
_NO_ROW = Row(0, "")
# Gives each column its word of an upper row, from that row, the names and the key.
_Spread = Callable[[list[str], list[str], int], list[str]]


@dataclass
class Header:
    """The names and stated units of the columns, and where the header begins.

    `strays` are the rows between it and the first date that seem to be data, and
    `width` counts the cells written in the row of names, empty ones included.
    `unproved` are the columns that a word of an upper row may or may not reach.
    """

    names: list[str]
    units: list[str]
    start: int
    strays: list[Row]
    width: int = 0
    unproved: Sequence[int] = ()


def date_column(rows: Rows, is_date: Callable[[str], bool]) -> int | None:
    """The column with most different dates, preferring one that is named so."""
    dates: dict[int, set[str]] = defaultdict(set)
    counts: dict[int, int] = defaultdict(int)
    named: dict[int, str] = {}
    with_numbers = n_cells = 0
    for row in islice((row for row in rows if not row.is_blank), _SAMPLE_ROWS):
        is_plain = len(dates) == 1 and 2 * counts[min(dates)] > with_numbers
        is_enough = is_plain and (with_numbers > 50 or n_cells > 2000)
        if with_numbers > 7 and (is_enough or n_cells > 50_000):
            break
        cells = row.cells
        n_cells += len(cells)
        with_numbers += any(map(looks_like_number, cells))
        for column, cell in enumerate(cells):
            if is_date(cell):
                dates[column].add(cell)
                counts[column] += 1
            elif cell[:1].isalpha() and DATE_NAME.fullmatch(cell):
                named[column] = cell
    # A column of values may hold the odd 1999 or 200107.
    columns = [column for column in sorted(dates) if 3 * counts[column] >= with_numbers]
    columns = [column for column in columns if column in named] or columns
    most = max((len(dates[column]) for column in columns), default=0)
    best = next((column for column in columns if 2 * len(dates[column]) > most), None)
    if best is None or best == columns[0] or len(dates[best]) == counts[best]:
        return best
    # A long table that is sorted by date starts with many rows of one date.
    sample = (row.cell(columns[0]) for row in rows.sample(_SAMPLE_ROWS))
    varies = len(set(filter(is_date, sample))) > 1
    is_own = _OWN_DATE.fullmatch(named.get(columns[0], ""))
    return columns[0] if is_own and varies else best


def has_numbers(row: Row, key: int) -> bool:
    """Whether a row holds a number outside the column of dates."""
    return any(map(looks_like_number, row.beside(key)))


def is_misdated(row: Row, key: int) -> bool:
    """Whether a row without a date still seems to be one of the data."""
    label, values = row.cell(key), row.beside(key)
    if sum(map(str.isdigit, label)) < 2 or _YEARS.fullmatch(label):  # as of averages
        return False
    if not values:
        # Cut short, or with another separator; unlike a note or "(1)".
        is_note = re.search(r"[^\W\d]{2}|^[(\[]", label)
        leads = (" ".join(re.split(r"[ ;|,]+", label)[:n]) for n in (1, 2, 3))
        has_value = re.search(r"\d[.,]\d+%?$", label) is not None
        return not is_note or (has_value and any(map(looks_like_date, leads)))
    if has_numbers(row, key) or not any(map(is_word, values)):
        return len(label) <= 30
    return len(label) <= 10 and label[0].isdigit()


def find_header(above: list[Row], key: int) -> Header | None:
    """The header among the rows just above a table. Its `start` indexes `above`."""
    units: list[str] = []
    strays: list[Row] = []
    date_name = ""
    written = [n for n, row in enumerate(above) if not row.is_blank]
    for previous, position in reversed(list(pairwise([-1, *written]))):
        row = above[position]
        label, filled = row.cell(key), row.beside(key)
        upper = above[position - 1] if position else _NO_ROW
        nearest = _NO_ROW if previous < 0 else above[previous]
        if not filled and not is_misdated(row, key):
            date_name = label if DATE_NAME.fullmatch(label) else date_name
        elif filled and upper.beside(key) and all(map(_UNIT.fullmatch, filled)):
            units = row.cells
        elif upper.beside(key) and _is_attribute(label, filled, upper.beside(key)):
            units = row.cells if label.lower().startswith("unit") else units
        elif not _holds_names(row, upper, nearest, key):
            strays.append(row)
        else:
            (names, start), (least, _), (most, _) = (
                _column_names(above, position, key, spread)
                for spread in (_likely_groups, _proved_groups, _groups)
            )
            names[key] = date_name or names[key]
            while len(names) > key + 1 and not names[-1]:
                names.pop()
            pairs = zip(least, most[: len(names)], strict=False)
            unproved = [n for n, (one, other) in enumerate(pairs) if one != other]
            return Header(names, units, start, strays, len(row.cells), unproved)
    return None


def _is_attribute(label: str, filled: list[str], upper: list[str]) -> bool:
    if label.lower() == "code" or IDENTIFIER.fullmatch(label):
        # Codes serve as names only where the row above does not tell the columns apart.
        return any(map(looks_like_number, filled)) and len(set(upper)) >= len(filled)
    return _ATTRIBUTE.fullmatch(label) is not None


def _holds_names(row: Row, upper: Row, nearest: Row, key: int) -> bool:
    """`upper` is the row just above, and `nearest` the first that is not blank."""
    label, filled = row.cell(key), row.beside(key)
    if DATE_NAME.fullmatch(label):
        return True
    if is_misdated(row, key):
        return False
    # Whole numbers can be names, such as deciles or security codes; fractions cannot.
    if any(looks_like_number(cell) and not cell.isdigit() for cell in filled):
        return False
    if any(map(looks_like_number, filled)):
        return not _could_head(nearest, row, key)
    if label and DATE_NAME.fullmatch(upper.cell(key)) and _could_head(upper, row, key):
        return False
    return any(map(is_word, filled)) or not label


def _could_head(upper: Row, row: Row, key: int) -> bool:
    names = upper.beside(key)
    are_words = all(is_word(name) and not looks_like_date(name) for name in names[:1])
    return are_words and len(set(names)) >= len(row.beside(key))


def _column_names(
    rows: list[Row], last: int, key: int, spread: _Spread
) -> tuple[list[str], int]:
    """The names of a header that ends at `last`, and the position of its first row."""
    first = last
    while first and rows[first - 1].beside(key):
        first -= 1
    stack = [row.packed.replace(PERCENT_FORMAT, "") for row in rows[first : last + 1]]
    *uppers, names = (Row(0, packed).cells for packed in stack)
    names += [""] * (key + 1 - len(names))
    if not uppers:
        return names, last
    date_above = Row(0, stack[-2]).cell(key)
    if _repeats(names, key) or (not names[key] and DATE_NAME.fullmatch(date_above)):
        joined = _joined(uppers[-1], spread(uppers[-1], names, key), names, key)
        if _repeats(joined, key) and (telling := _telling(uppers, names, key, spread)):
            return telling[0], last - telling[1]
        return joined, last - 1
    while uppers and _begins_names(uppers[-1], names, key):
        names, last = _joined(uppers[-1], uppers.pop(), names, key), last - 1
    return names, last


def _repeats(names: list[str], key: int) -> bool:
    filled = [name for column, name in enumerate(names) if name and column != key]
    return len(set(filled)) < len(filled)


def _telling(
    uppers: list[list[str]], names: list[str], key: int, spread: _Spread
) -> tuple[list[str], int] | None:
    """Names from just the rows that tell columns apart, and how far up these reach."""
    columns = [column for column, name in enumerate(names) if name and column != key]
    told = dict.fromkeys(columns, "")
    for height, cells in enumerate([names, *reversed(uppers)]):
        groups = spread(cells, names, key)
        longer = {n: f"{groups[n]} {name}".strip() for n, name in told.items()}
        if len(set(longer.values())) > len(set(told.values())):
            told = longer
        if len(set(told.values())) == len(columns):
            return [told.get(n, name) for n, name in enumerate(names)], height
    return None


def _begins_names(upper: list[str], names: list[str], key: int) -> bool:
    """Whether a row holds the first words of some names, as Real does above Price.

    Names of groups stand apart, and a row of descriptions covers every column.
    """
    cells = upper + [""] * len(names)
    words = [cell for cell in cells if cell]
    return (
        not cells[key]
        and all(is_word(w) and not looks_like_date(w) and w[-1] != ":" for w in words)
        and any(all(pair) for pair in pairwise(cells[: len(names)]))
        and any(name and not cells[n] for n, name in enumerate(names) if n != key)
    )


def _groups(upper: list[str], names: list[str], key: int) -> list[str]:
    """Each word of an upper row reaches as far as the next, as merged cells do."""
    groups = [""]
    for column, (cell, _) in enumerate(zip_longest(upper, names)):
        groups.append(cell if cell and column != key else groups[-1])
    return groups[1:]


def _members(groups: list[str], names: list[str], key: int) -> dict[str, list[str]]:
    """The names below each word of an upper row."""
    below = defaultdict(list)
    for column, name in enumerate(names):
        if name and (column != key or names.count(name) > 1):
            below[groups[column]].append(name)
    return below


def _likely_groups(upper: list[str], names: list[str], key: int) -> list[str]:
    """Words that stand apart over all columns head groups, even of unequal widths."""
    groups = _groups(upper, names, key)
    below = list((members := _members(groups, names, key)).values())
    are_groups = "" not in members and len(below) > 1 and min(map(len, below)) > 1
    # What follows a repeat of the group before, such as RF, is in no group.
    if are_groups and below[-1][: len(below[-2])] != below[-2]:
        return groups
    return _proved_groups(upper, names, key)


def _proved_groups(upper: list[str], names: list[str], key: int) -> list[str]:
    """A word reaches sideways only where the layout shows that it heads a group.

    That is so if all groups are equally wide, or for a name that another group has.
    """
    groups = _groups(upper, names, key)
    below = _members(groups, names, key)
    widths = [len(each) for word, each in below.items() if word]
    if len(widths) > 1 and len(set(widths)) == 1:
        return groups
    counts = Counter((each[0], name) for each in below.values() for name in set(each))
    for column, (cell, name) in enumerate(zip_longest(upper, names)):
        first = below.get(groups[column], [""])[0]
        if not cell and (counts[first, name] < 2 or name == first):
            groups[column] = ""
    return groups


def _joined(
    upper: list[str], groups: list[str], names: list[str], key: int
) -> list[str]:
    cells = zip_longest(upper, groups, names, fillvalue="")
    return [
        f"{group} {name}".strip() if name and column != key else name or above
        for column, (above, group, name) in enumerate(cells)
    ]
