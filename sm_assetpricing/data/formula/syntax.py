"""The text of a formula: its sides, its terms and the names that they use."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from patsy import PatsyError
from patsy.parse_formula import parse_formula

MOST_EXPRESSIONS = 2000
MOST_OPERATIONS = 2500  # Python's compiler gives up at about 3,000
MOST_PRODUCTS = 2000
_NO_LEFT_SIDE: list[list[list[str]]] = [[], [[]], [["1"]]]

QUOTED = re.compile(r"""Q\(\s*(?:"([^"]*)"|'([^']*)')\s*\)|`([^`]*)`""")
_NAME = re.compile(r"[^\W\d]\w*")
_TEXT = r""""[^"]*"|'[^']*'"""
# The last group is what follows the name of a function or of a keyword argument.
_MENTION = re.compile(
    rf"{QUOTED.pattern}|{_TEXT}|(?<![\w.])({_NAME.pattern})(?=(\s*\(|\s*=(?!=))?)"
)
_OPERATION = re.compile(r"\*\*|[-+*/%@&|<>]|\.(?=[^\W\d])")
_USES_ORDER = re.compile(
    r"\.(shift|diff|roll|rolling|expanding|ewm|pct_change|cum\w+|[bf]fill)\("
)
_COMPARES = re.compile(r"[<>]|[=!]=|\.(isin|between|[gl][te]|eq|ne)\(")
_HEEDS_GAPS = re.compile(r"\b(fillna|(is|not)(na|null)|isnan|isfinite|nan_to_num)\(")

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|`[^`]*`|[\w.]+\s*[(\[]|[\w.]+|\S""")


def column_named_by(term: str) -> str | None:
    """The column that a term stands for, unless it is an expression."""
    quoted = QUOTED.fullmatch(term)
    if quoted:
        return quoted[quoted.lastindex or 0]
    return term if _NAME.fullmatch(term) else None


def names_in(terms: Sequence[str], *, functions: bool = False) -> list[str]:
    """The variables that the terms use, once each, and the functions if asked for.

    The names of keyword arguments, and text in quotes, are neither.
    """
    names = []
    for term in terms:
        if (plain := column_named_by(term)) is not None:
            names.append(plain)
            continue
        for *quoted, name, follower in _MENTION.findall(term):
            if any(quoted):
                names.append("".join(quoted))
            elif name and (not follower or (functions and "(" in follower)):
                names.append(name)
    return list(dict.fromkeys(names))


def as_code(term: str) -> str:
    """The term as patsy reads it, which knows no backticks."""
    return QUOTED.sub(lambda match: f"Q({match[match.lastindex or 0]!r})", term)


def uses_order(term: str) -> bool:
    """Whether the term's value depends on the order of the rows, as a lag's does."""
    return _USES_ORDER.search(term) is not None


def makes_dummies(term: str) -> bool:
    """Whether the term calls patsy's C()."""
    return re.search(r"(?<![\w.])C\s*\(", QUOTED.sub("x", term)) is not None


def hides_gaps(term: str) -> bool:
    """Whether the term compares values, which gives a result for a NaN too."""
    code = re.sub(f"{QUOTED.pattern}|{_TEXT}", "x", term)
    return bool(_COMPARES.search(code)) and not _HEEDS_GAPS.search(code)


def shortened(text: str) -> str:
    """As much of a formula as a message can hold."""
    return text if len(text) <= 120 else f"{text[:80]} ... {text[-30:]}"


def unevaluable(term: str, error: Exception) -> ValueError:
    """The error for a term that patsy or Python cannot evaluate."""
    reason = getattr(error, "message", "it is not valid Python")
    return ValueError(
        f"The formula's term {term} cannot be evaluated: {reason}. "
        'Write a name with spaces or signs as Q("name").'
    )


def check_size(terms: Sequence[str]) -> None:
    """Raise ValueError for terms that would take minutes, or overflow the stack."""
    expressions = [term for term in terms if column_named_by(term) is None]
    advice = "Compute the columns in the table first, and name them in the formula."
    if len(expressions) > MOST_EXPRESSIONS:
        raise ValueError(
            f"The formula has {len(expressions):,} expressions, and the limit is "
            f"{MOST_EXPRESSIONS:,}; plain names have none. {advice} For excess "
            "returns, pass risk_free."
        )
    for term in expressions:
        count = len(_OPERATION.findall(QUOTED.sub("x", term)))
        if count > MOST_OPERATIONS:
            raise ValueError(
                f"The formula's term {shortened(term)} has {count:,} operations, and "
                f"the limit is {MOST_OPERATIONS:,}. {advice}"
            )
    if sum(map(_most_columns, expressions)) > len(expressions) + MOST_PRODUCTS:
        raise ValueError(
            "The formula's interactions multiply out to more than the limit of "
            f"{MOST_PRODUCTS:,} columns. Outside I(), a * b means a + b + a:b; for a "
            "product write I(a * b)."
        )


def _most_columns(term: str) -> float:
    """The columns that a term's interactions can multiply out to."""
    if "*" not in term and ":" not in term:
        return 1
    try:
        return _columns_of(parse_formula(as_code(term)))
    except (PatsyError, SyntaxError, RecursionError):
        return 1  # its evaluation says what is wrong


def _columns_of(node: Any) -> float:
    sizes = [_columns_of(each) for each in node.args]
    if node.type == "**" and node.args[1].type == "NUMBER":
        size = int(min(sizes[0], MOST_PRODUCTS))
        power = int(min(float(node.args[1].token.extra), size, 12))
        return max(sizes[0], sum(math.comb(size, k + 1) for k in range(power)))
    if node.type in ("*", ":"):
        return math.prod(sizes) + (sum(sizes) if node.type == "*" else 0)
    return sum(sizes) or 1


@dataclass
class Term:
    """One term of a formula, as it was written."""

    text: str = ""
    subtracted: bool = False
    operators: str = ""  # those of the formula language, not those inside a call


def checked_sides(formula: str, has_factors: bool) -> tuple[list[str], list[str]]:
    """The checked terms of the assets and of the factors, less any intercept."""
    sides, formula = split_terms(formula), shortened(formula)
    if not has_factors:
        if [[term.text for term in side] for side in sides[:-1]] not in _NO_LEFT_SIDE:
            raise ValueError(
                f"The tangency regression has no left side; got {formula!r}. "
                "List the assets after the tilde, as in '~ A + B + C'."
            )
        terms = [term for term in sides[-1] if not _removes_intercept(term)]
        if any(term.text == "1" for term in terms):
            raise ValueError("The tangency regression has no intercept. Remove the 1.")
        return _asset_texts(terms, formula), []
    if len(sides) != 2 or not all(sides):
        raise ValueError(
            f"A formula has the assets, one tilde and the factors, as in "
            f"'A + B ~ Mkt'; got {formula!r}."
        )
    return _asset_texts(sides[0], formula), _factor_texts(sides[1], formula)


def _removes_intercept(term: Term) -> bool:
    return term.text == ("1" if term.subtracted else "0")


def _asset_texts(terms: list[Term], formula: str) -> list[str]:
    for term in terms:
        if term.subtracted or set(term.operators) - {"+"}:
            raise ValueError(
                f"In {formula!r}, the assets must be joined by +. A formula does no "
                "arithmetic: '-' removes a term and would leave raw returns. For "
                'excess returns pass risk_free="RF" or write I(A - RF). Write a name '
                'with signs as Q("name").'
            )
    return [term.text for term in terms]


def _factor_texts(terms: list[Term], formula: str) -> list[str]:
    for term in terms:
        if _removes_intercept(term):
            raise ValueError(
                f"{formula!r} removes the intercept, but the intercepts are the alphas "
                "under test. Take out the '- 1' or the '0'. For a TwoPassModel with no "
                "zero-beta rate, pass intercept=False."
            )
        if term.subtracted or "-" in term.operators:
            raise ValueError(
                f"In {formula!r}, '-' would remove a term, not subtract it. For a "
                'column named Mkt-RF write Q("Mkt-RF"); for a difference, I(Mkt - RF).'
            )
        if term.text == ".":
            raise ValueError(
                f"In {formula!r}, the dot can only stand for assets. Name the factors."
            )
    return [term.text for term in terms if term.text != "1"]


def split_terms(formula: str) -> list[list[Term]]:
    """The terms between the outermost + and - signs, on each side of each tilde."""
    sides: list[list[Term]] = [[]]
    term, start = Term(), 0
    brackets: list[bool] = []  # for each open bracket, whether it belongs to a call
    for match in _TOKEN.finditer(f"{formula} ~"):
        token = match[0]
        if token[-1] in "([":
            brackets.append(len(token) > 1)
        elif token in ")]" and brackets:
            brackets.pop()
        elif token in "+-~" and not brackets:
            term.text = formula[start : match.start()].strip()
            if term.text:
                sides[-1].append(term)
            elif term.subtracted or (sides[-1] and token != "-"):
                raise ValueError(
                    f"A term is missing after a sign in {shortened(formula)!r}."
                )
            term, start = Term(subtracted=token == "-"), match.end()
            if token == "~":
                sides.append([])
        elif token in "+-*/:" and not any(brackets):
            term.operators += token
    if brackets:
        raise ValueError(f"A bracket is never closed in {shortened(formula)!r}.")
    return sides[:-1]
