"""The units in which numbers are shown. Results themselves stay per period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

# For each kind of number that has units: whether it is a percentage, the power of the
# periods in a year by which it grows, and its name. Any other kind never changes.
_SCALING = {
    "return": (True, 1.0, "Returns, alphas and premia"),
    "slope": (True, 1.0, "Slopes, for one unit of a regressor,"),
    "volatility": (True, 0.5, "Standard deviations"),
    "sharpe": (False, 0.5, "Sharpe ratios"),
    "sharpe2": (False, 1.0, "Squared Sharpe ratios"),
}
_PERIODS = {1: "year", 4: "quarter", 12: "month", 52: "week", 252: "day"}


@dataclass(frozen=True)
class Units:
    """What ``percent=`` and ``annualize=`` ask for. The default changes nothing."""

    percent: bool = False
    annual: bool = False
    per_year: float | None = None  # the periods in a year, if known

    def scale(self, kind: str = "return") -> float:
        """What a per-period number of this kind is multiplied by."""
        percentage, power, _ = _SCALING.get(kind, (False, 0.0, ""))
        periods = self.per_year if self.annual and self.per_year else 1.0
        return float((100 if self.percent and percentage else 1) * periods**power)

    def words(self, kind: str = "return") -> str:
        """Such as "per period" or "% per year"."""
        sign = "% " if self.percent and _SCALING[kind][0] else ""
        count: Any = 1 if self.annual else self.per_year
        return f"{sign}per {_PERIODS.get(count, 'period')}"

    def label(self, name: str, kind: str = "return") -> str:
        """The name with its units, for an axis."""
        words = self.words(kind)
        return f"{name} ({words})" if "%" in words else f"{name} {words}"

    def changes(self, kind: str) -> bool:
        """Whether numbers of this kind are shown otherwise than they are stored."""
        return kind in _SCALING and (self.annual or self.scale(kind) != 1)

    def notes(self, *kinds: str) -> list[str]:
        """The note that says what was done to these kinds, or none if nothing was."""
        said = [self.sentence(_SCALING[k][2], k) for k in _SCALING if k in kinds]
        return [" ".join(filter(None, said))] if any(said) else []

    def premium_notes(self, factors: str) -> list[str]:
        """The note for the premia of factors that are not returns, or may not be."""
        if self.scale() == 1:
            return []
        return [
            f"The premium of {factors} is in that factor's own units, and is "
            f"multiplied by {self.scale():g} as returns are."
        ]

    def sentence(self, subject: str, kind: str = "return") -> str:
        """Such as "Alphas are in percent per month.", or "" if nothing was changed."""
        if not self.changes(kind):
            return ""
        words, how = self.words(kind).replace("%", "in percent"), ""
        if self.annual:
            root = "the square root of " * (_SCALING[kind][1] < 1)
            how = f" (annualized: times {root}{self.per_year:g})"
        return f"{subject} are {words}{how}."


PER_PERIOD = Units()


def states_units(note: str) -> bool:
    """Whether a note is one of those that say how the numbers were scaled."""
    return any(
        words in note for words in ("in percent per", "(annualized", " multiplied by ")
    )
