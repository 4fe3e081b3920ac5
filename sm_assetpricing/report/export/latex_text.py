"""Text and numbers in LaTeX, and their widths, estimated without running LaTeX."""

from __future__ import annotations

import re
import unicodedata

from ..cells import Cell, Formatter, Shown, text_of

_SPECIAL = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\textasciigrave{}",
    # After a line break these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "²": "$^2$",
    "\N{MINUS SIGN}": "$-$",
    "\N{PRIME}": "$'$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "ς": r"$\varsigma$",
    # LaTeX has no names for the Greek letters that look like Latin ones.
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # noqa: RUF001
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_NUMBER = re.compile(r"(<?[-+]?(?:[\d.,]*\d|inf))(?:e([+-]\d+))?(.*)")
_INTERVALS = re.compile(r"([\[(]-?([\d.]+|inf), -?([\d.]+|inf)[\])]( or )?)+")
# Widths in em that no character of Computer Modern in the group exceeds.
_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;!'|[]": 0.28,
        " -fjI": 0.37,
        "()rst": 0.4,
        "cez²": 0.45,
        "0123456789ago$*/_{}\\^~": 0.5,
        "bdhknpquvxyS": 0.56,
        "BCEFJLPTZw": 0.73,
        "ADGHKNOQRUVXY&<>=+@": 0.78,
        "m%#": 0.84,
    }.items()
    for character in characters
}
_WIDEST = 1.03
_GREEK_WIDTH = 0.8
_BRACKET, _STAR = 0.39, 0.47


def escape(text: str) -> str:
    """Text that typesets as itself."""
    escaped = "".join(map(_character, visible(text)))
    return re.sub(r"-(?=-)", "-{}", escaped)


def visible(text: str) -> str:
    """Text with plain spaces, and without the invisible marks that stop pdflatex."""
    text = re.sub(r"\s", " ", unicodedata.normalize("NFC", text_of(text)))
    return "".join(each for each in text if each.isprintable())


def _character(character: str) -> str:
    if character in _SPECIAL or not "\u0391" <= character <= "\u03c9":
        return _SPECIAL.get(character, character)
    if greek := _GREEK.fullmatch(unicodedata.name(character)):
        name = greek[2].lower().replace("lamda", "lambda")
        return rf"$\{name if greek[1] == 'SMALL' else name.capitalize()}$"
    return character


def keep_markup(text: str) -> str:
    """Text that holds LaTeX as it is, and any other text escaped.

    The package's own headers and notes have no backslash or dollar sign, so they still
    typeset beside the user's markup.
    """
    if "\\" not in text and "$" not in text:
        return escape(text)
    return re.sub(r"(?<!\\)%", r"\\%", visible(text))


def number_latex(cell: Shown, formatter: Formatter) -> str:
    """A number with a true minus sign. Brackets and stars hang beyond its digits."""
    digits = cell.digits(formatter)
    match = _NUMBER.fullmatch(digits)
    if match:
        power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
        value = re.sub("[<,]", r"{\g<0>}", match[1]).replace("inf", r"\infty") + power
        value = value + escape(match[3]) if match[3] in ("", "%") else ""
    if match and value:
        text = f"$({value})$" if cell.bracketed else f"${value}$"
    else:
        text = f"({keep_markup(digits)})" if cell.bracketed else keep_markup(digits)
    stars = rf"\rlap{{$^{{{'*' * cell.stars}}}$}}" if cell.stars else ""
    return text + rf"\kern-{_BRACKET}em" * cell.bracketed + stars


def interval_latex(text: str) -> str:
    """A confidence set with true minus signs, or nothing if the text is not one."""
    if not _INTERVALS.fullmatch(text):
        return ""
    return "$" + text.replace("inf", r"\infty").replace(" or ", "$ or $") + "$"


def text_width(text: str) -> float:
    """The width of some text in em, erring on the wide side."""
    if _INTERVALS.fullmatch(text):
        text = text.replace("-", "+")
    return sum(
        _WIDTHS.get(each, _GREEK_WIDTH if "\u0391" <= each <= "\u03c9" else _WIDEST)
        for each in text
    )


def cell_width(cell: Cell, formatter: Formatter) -> float:
    """The width of a cell in em, less what hangs beyond a number's digits."""
    if isinstance(cell, str):
        return text_width(cell)
    digits = cell.digits(formatter)
    power = 1.2 if re.search(r"\de[+-]\d", digits) else 0.0
    return text_width(digits.replace("-", "+")) + power + _BRACKET * cell.bracketed


def hang_width(cell: Cell) -> float:
    """The width in em of the bracket and stars that follow a number's digits."""
    if isinstance(cell, str):
        return 0.0
    return _BRACKET * cell.bracketed + _STAR * cell.stars
