"""Decode a text file and split its lines into cells."""

from __future__ import annotations

import bisect
import codecs
import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ...data.dates.spellings import looks_like_date
from ..row_store import Lines, Row, Rows, Sheet, is_word, looks_like_number, make_row

_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF8,): "utf-8-sig",
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
# The comma is last, and so loses ties, since numbers and dates hold commas too.
_DELIMITERS = ";\t|,"
_SAMPLE_LINES = 300
_BLOCK_BYTES = 2**18
_ENOUGH_LINES = 60
_SAMPLE_WIDTH = 2000

_INNER_SPACES = re.compile(rb" (?<=[^ \x1f\n] ) *(?=[^ \x1f\n])")
_TOKEN = re.compile(r'"[^"]*"|\S+')
_GAP = re.compile(r"(?<=\S)\s{2,}(?=[^\s(\[])")  # not before a note in brackets


def read_text(file: io.BytesIO, encoding: str | None, sheet: Sheet) -> Rows:
    """The rows of a text file, which is closed to free its content."""
    known = encoding or _marked_encoding(file.getvalue())

    def rows(encoding: str, errors: str = "strict") -> Rows:
        stream = io.TextIOWrapper(io.BytesIO(file.getvalue()), encoding, errors)
        return Rows.of(_split(stream, sheet))

    with file:
        try:
            return rows(known or "utf-8")
        except LookupError:
            raise ValueError(
                f"Unknown encoding {encoding!r} for {sheet.where}. Use a name that "
                "Python knows, such as 'utf-8', 'cp1250' or 'shift_jis'."
            ) from None
        except UnicodeError as error:
            if known:
                raise ValueError(
                    f"{sheet.where} is not valid {known} ({error}). Name the right "
                    "encoding with encoding=, or save the file again as UTF-8."
                ) from None
        # Digits are the same in every code page, so a wrong guess harms names only.
        sheet.encoding_is_guessed = True
        return rows("cp1252", "replace")


def _split(stream: io.TextIOWrapper, sheet: Sheet) -> Iterator[Row | Lines]:
    head = _clean("".join(islice(stream, _SAMPLE_LINES)).lstrip("\ufeff"), sheet)
    head = re.sub(r'^"?sep=."?[^\S\n]*\n', "\n", head)  # a hint meant for Excel
    delimiter = _delimiter(head.split("\n"))
    sheet.has_semicolons = delimiter == ";"

    more = iter(lambda: stream.read(_BLOCK_BYTES) + stream.readline(), "")
    blocks = chain([head], filter(None, (_clean(block, sheet) for block in more)))
    if delimiter is None:
        lines = (line for block in blocks for line in block[:-1].split("\n"))
        yield from _fixed_width_rows(lines)
        return
    number = 1
    for block in blocks:
        if block.isascii() and '"' not in block:
            yield _make_lines(number, block, delimiter)
            number += block.count("\n")
        else:
            number = yield from _quoted_rows(number, block, stream, delimiter, sheet)


def _make_lines(number: int, text: str, delimiter: str) -> Lines:
    """As `make_row` for many ASCII lines without quotation marks, and far faster."""
    spaces = b"\t\v\f\x1c\x1d\x1e\x1f".replace(delimiter.encode(), b"")
    table = bytes.maketrans(spaces + delimiter.encode(), b" " * len(spaces) + b"\x1f")
    packed = text.encode().translate(table)
    if b" " not in packed:
        return Lines(number, packed)
    # Most spaces only pad cells, but one between two words stays.
    codes = np.frombuffer(packed, np.uint8)
    follows_word = (codes[:-1] > ord(" ")) & (codes[1:] == ord(" "))
    if follows_word.any():
        # Often only a title or a footer has words, so the search keeps to those lines.
        start = int(follows_word.argmax())
        stop = packed.index(b"\n", len(follows_word) - int(follows_word[::-1].argmax()))
        words = _INNER_SPACES.sub(b"\x1e", packed[start:stop])
        packed = packed[:start] + words + packed[stop:]
    return Lines(number, packed.translate(bytes.maketrans(b"\x1e", b" "), b" "))


def _clean(text: str, sheet: Sheet) -> str:
    """Whole lines, without the zeros that pad some files."""
    text = text.rstrip("\0\x1a")
    if "\0" in text and text.count("\0") > len(text) / 500 + 2:
        raise ValueError(
            f"{sheet.where} is not a text file, nor in any other format that can be "
            "read. Save it as .csv or .xlsx; if it is text, name its encoding with "
            "encoding=."
        )
    return text.replace("\0", " ") + ("" if text[-1:] in ("", "\n") else "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its zeros: every other byte of plain letters.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, order in ((odd, even, "le"), (even, odd, "be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return f"utf-16-{order}"
    return None


def _delimiter(lines: list[str]) -> str | None:
    """The character that splits most lines into a date and numbers; None for spaces."""
    lines = [line[:_SAMPLE_WIDTH] for line in lines]

    def score(delimiter: str | None) -> int:
        has_it = (line for line in lines if (delimiter or "") in line)
        dated = (line for line in has_it if _is_dated(line, delimiter))
        return len(list(islice(dated, _ENOUGH_LINES)))

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(_DELIMITERS, key=scores.__getitem__)
    # Spaces also split dates and padded cells, so they must win clearly.
    if 2 * scores[best] < _ENOUGH_LINES and score(None) > 2 * scores[best]:
        return None
    return best if scores[best] else max(_DELIMITERS, key="".join(lines).count)


def _is_dated(line: str, delimiter: str | None) -> bool:
    """Whether a line splits into a date and numbers, blanks or more dates."""
    cells = line.split()
    if delimiter is not None:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = make_row(0, [cell.strip('"') for cell in cells]).cells
    if not (date := next(filter(looks_like_date, cells), None)):
        return False
    cells.remove(date)
    is_across = sum(map(looks_like_date, cells)) > 1
    return not all(cells) or any(map(looks_like_number, cells)) or is_across


def _quoted_rows(
    first: int, block: str, rest: Iterator[str], delimiter: str, sheet: Sheet
) -> Generator[Row, None, int]:
    """The rows of a block, whose last may go on in the `rest`; then the next line."""
    lines = list(io.StringIO(block))
    count, done = len(lines), 0

    def feed() -> Iterator[str]:
        yield from lines[:count]
        for line in rest:
            lines.append(line)
            yield line

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    try:
        while done < count:
            cells = next(reader)
            # A quoted cell may hold a line break, but not whole rows of the table.
            for line in lines[done + 1 : reader.line_num]:
                if any(looks_like_date(cell.strip()) for cell in line.split(delimiter)):
                    raise csv.Error
            yield make_row(first + done, cells)
            done = reader.line_num
    except csv.Error:
        raise ValueError(
            f"{sheet.where}, line {first + done}: a cell does not end, as when a "
            "quotation mark is not closed. Close or remove the mark."
        ) from None
    return first + done


def _fixed_width_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Split lines at spaces, and a header by the row of data below it."""
    waiting: dict[int, str] = {}
    key = 0
    for number, line in enumerate(lines, start=1):
        cells = _cells(line)
        if (position := _date_position(cells)) is None:
            waiting[number] = line
            continue
        key = position
        # Only the first row of a table shows how to split the header above it.
        header = next((n for n in reversed(waiting) if waiting[n].strip()), None)
        for n, above in waiting.items():
            if n == header:
                names = _names(above, line, len(cells), key)
            else:
                # Names of groups are centred above the header and fit no column.
                is_indented = not above[: len(cells[0])].strip()
                names = [above] if n + 1 == header and is_indented else None
            yield make_row(n, names or _cells_or_prose(above, key))
        waiting.clear()
        yield make_row(number, cells)
    for n, below in waiting.items():
        yield make_row(n, _cells_or_prose(below, key))


def _date_position(cells: list[str]) -> int | None:
    """In a row of data. Where an asset or a row number comes first, it takes more."""
    if len(cells) > 1 and looks_like_date(cells[0]) and not is_word(cells[1]):
        return 0
    for n, cell in enumerate(cells[:-1][1:3], start=1):
        if len(cell) > 4 and looks_like_date(cell):
            return None if any(map(is_word, cells[n + 1 :])) else n
    return None


def _has_date(cells: list[str], key: int) -> bool:
    return key < len(cells) and looks_like_date(cells[key])


def _cells(line: str) -> list[str]:
    tokens = [token.strip('"') for token in _TOKEN.findall(line)]
    if any(token[:1].isalpha() for token in tokens[:2]):
        for length in (2, 3):  # "Jan 2020", "31 Jan 2020"
            date = " ".join(tokens[:length])
            if looks_like_date(date) and re.search(r"\d{4}", date):
                return [date, *tokens[length:]]
    return tokens


def _cells_or_prose(line: str, key: int) -> list[str]:
    cells = _cells(line)
    words = sum(map(is_word, cells[key + 1 :]))
    is_dated = _has_date(cells, key) and words <= max(1, len(cells) / 2)
    return cells if len(cells) > key and (words == 0 or is_dated) else [line]


def _names(header: str, first_row: str, width: int, key: int) -> list[str] | None:
    """Split a header, whose names may hold spaces, into one cell per column."""
    tokens = _cells(header)
    if _has_date(tokens, key):
        return None
    by_position = _names_by_position(header, first_row)
    # A name over the dates starts at the margin, as they do.
    indent, date_indent = (len(s) - len(s.lstrip()) for s in (header, first_row))
    starts_over_dates = indent < date_indent + len(first_row.split()[0])
    for names in (re.split(r"\s{2,}", header.strip()), tokens):
        if len(names) == width and starts_over_dates:
            return names
        if len(names) == width - 1:
            return ["", *names]
    # Words as far apart as the columns' names are not one name. The row has blanks,
    # and will raise an error.
    gaps = sorted(map(len, _GAP.findall(header)), reverse=True)
    n_gaps = width - 1 if starts_over_dates else width - 2
    if 0 < n_gaps < len(gaps) and gaps[n_gaps] >= max(3, gaps[n_gaps - 1] - 1):
        return [""] * (not starts_over_dates) + _GAP.split(header.strip())
    if len(by_position) == width and all(by_position[1:]):
        return by_position
    return tokens if len(tokens) == width else None


def _names_by_position(header: str, first_row: str) -> list[str]:
    """Give each word to the column whose right edge is the next one."""
    edges = [token.end() for token in _TOKEN.finditer(first_row)]
    names = [""] * len(edges)
    for word in _TOKEN.finditer(header):
        column = min(bisect.bisect_left(edges, word.end()), len(edges) - 1)
        names[column] += f" {word[0]}"
    return names
