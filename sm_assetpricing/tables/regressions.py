"""Regressions of one equation, side by side."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._messages import listing, suggestion
from ..core.summary import study_units, units_of
from ..cross_section.fama_macbeth import FamaMacBeth
from ..cross_section.model import TwoPassModel
from ..data.columns import UnknownNameError
from ..report.grid import Column
from ..report.table import Table
from ..report.units import Units
from .estimates import Layout, as_list, by_model, errors_note, side_by_side
from .layout import ALL, EFFECTS, LEVEL, REGRESSOR, StackedEstimates

_FOOTER = {
    "mean_rsquared_adj": "Mean adj. R²",
    "rsquared_adj": "Adj. R²",
    "prsquared": "Pseudo R²",
    "n_periods": "Periods",
    "mean_nobs": "Mean number of stocks",
    "n_assets": "Assets",
    "nobs": "Observations",
}


def regression_table(
    results: Any,
    *,
    below: str | None = "t",
    stars: bool | Sequence[float] = False,
    keep: Sequence[Hashable] | None = None,
    drop: Sequence[Hashable] | None = None,
    labels: Mapping[Hashable, str] | None = None,
    fixed_effects: Sequence[str] | None = None,
    percent: bool = False,
    annualize: bool | float = False,
) -> Table:
    """Tabulate regressions side by side, with a column for each specification.

    Parameters
    ----------
    results : results, a list of results, or a mapping from names to results
        Results of FamaMacBeth, of TwoPassModel, or of any statsmodels model with one
        equation. Each brings its own standard errors. A list is numbered from (1).
    below : {"t", "se", "p", None}
        What stands under each estimate.
    stars : bool or sequence of float
        Mark two-sided p-values under 0.1, 0.05 and 0.01, or under the levels given.
    keep : sequence of str, optional
        The regressors to show, in this order. The name of a categorical variable
        stands for all its dummies. A note lists the regressors that are not shown.
    drop : sequence of str, optional
        The regressors to leave out, named as in ``keep``.
    labels : mapping, optional
        New labels for regressors, fixed effects and the rows of the footer, such as
        ``{"bm": "Book-to-market", "mean_nobs": "Funds"}``. Regressors of different
        specifications share a row if they get the same label.
    fixed_effects : sequence of str, optional
        Categorical variables whose dummies are replaced by a row of Yes and No.
        The effects that FamaMacBeth absorbed always get such a row. Dummies are known
        by the names that a formula gives them, such as ``C(industry)[T.2]``.
    percent : bool
        Multiply every coefficient and standard error by 100.
    annualize : bool or float
        Multiply them by the periods in a year. A number gives these, which otherwise
        come from the dates. statsmodels' results need the number.

    Returns
    -------
    Table
        Its rows are (regressor, statistic), with the statistics of ``alpha_table``.
        Under ``"all"`` are those that apply of ``fixed_effects:<name>`` (1 or 0),
        ``mean_rsquared_adj``, ``rsquared_adj``, ``prsquared``, ``n_periods``,
        ``mean_nobs``, ``n_assets`` and ``nobs``.

    Examples
    --------
    >>> from sm_assetpricing import TwoPassModel, datasets, regression_table
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "S1V1":"S5V5"].sub(data["RF"], axis=0)
    >>> models = [["MktRF"], ["MktRF", "SMB", "HML"]]
    >>> fits = [TwoPassModel(assets, data[each]).fit() for each in models]
    >>> table = regression_table(fits, stars=True, percent=True)
    >>> print(round(table.loc[("HML", "estimate"), "(2)"], 2))
    0.39
    """
    layout = Layout.of(below, stars)
    columns = {
        name: _read(name, each, percent, annualize)
        for name, each in _by_name(results).items()
    }
    terms = list(dict.fromkeys(t for each in columns.values() for t in each.terms))
    absorbed = [effect for each in columns.values() for effect in each.absorbed]
    named = [re.sub(r"^C\((\w+)\)$", r"\1", str(n)) for n in as_list(fixed_effects)]
    if plain := [name for name in named if name in terms]:
        raise ValueError(
            f"{plain[0]!r} is not categorical, so it gives no fixed effects. Write "
            f"C({plain[0]}) in the formula, or hide its row with drop=."
        )
    _matching([name for name in named if name not in absorbed], terms, "fixed_effects")
    effect_names = list(dict.fromkeys([*absorbed, *named]))
    labels = _checked_labels(labels)
    terms = [term for term in terms if not any(_is_dummy(term, n) for n in named)]
    shown = terms if keep is None else _matching(as_list(keep), terms, "keep")
    dropped = _matching(as_list(drop), terms, "drop")
    shown = [term for term in shown if term not in dropped]

    numbers = {}
    for name, each in columns.items():
        footer = {EFFECTS + key: float(each.has_effects(key)) for key in effect_names}
        numbers[name] = _estimates(name, each, layout, shown, labels) | {
            (ALL, key): value for key, value in (footer | each.footer).items()
        }
    headers = {EFFECTS + key: f"{labels.get(key, key)} FE" for key in effect_names}
    headers |= {key: labels.get(key, text) for key, text in _FOOTER.items()}
    rows = [(labels.get(term, term), key) for term in shown for key in layout.keys] + [
        (ALL, key) for key in headers if any((ALL, key) in n for n in numbers.values())
    ]
    frame = side_by_side(numbers, list(dict.fromkeys(rows)), [REGRESSOR, LEVEL])
    hidden = [labels.get(term, term) for term in terms if term not in shown]
    notes = [
        *by_model({name: each.method for name, each in columns.items()}),
        *by_model({name: each.units for name, each in columns.items()}),
        *layout.notes({n: each.errors for n, each in columns.items()}, bracketed=True),
        *[f"Included but not shown: {listing(hidden, limit=12)}."] * bool(hidden),
    ]
    table = StackedEstimates(
        frame, title="Regressions", notes=[" ".join(notes), *layout.star_notes]
    )
    table._footer, table._legend = headers, {"zero_beta": Column("Zero-beta rate")}
    return table


@dataclass(frozen=True, eq=False)
class _Specification:
    """What the table takes from one regression."""

    results: Any
    terms: list[Hashable]
    scale: float
    footer: dict[str, float]
    absorbed: tuple[str, ...]
    # The sentences of the notes.
    units: str
    method: str
    errors: str

    def has_effects(self, name: str) -> bool:
        """Whether it absorbs this variable, or has its dummies."""
        return name in self.absorbed or any(_is_dummy(t, name) for t in self.terms)


def _by_name(results: Any) -> Mapping[Hashable, Any]:
    if not isinstance(results, Mapping):
        listed = results if isinstance(results, list | tuple) else [results]
        results = {f"({number})": each for number, each in enumerate(listed, 1)}
    if not results:
        raise ValueError("regression_table got no results.")
    return dict(results)


def _read(name: Hashable, results: Any, percent: Any, annualize: Any) -> _Specification:
    if np.ndim(getattr(results, "params", 0)) != 1 or not hasattr(results, "bse"):
        raise TypeError(
            "regression_table takes the results of FamaMacBeth, of TwoPassModel, or of "
            f"a statsmodels model with one equation; {name!r} is a "
            f"{type(results).__name__}. For the results of many assets use "
            "alpha_table, or take one of them with results.equation(asset)."
        )
    model = results.model
    if isinstance(model, FamaMacBeth):
        units = results._fit.study.units(percent, annualize)
        method = f"The estimates are Fama-MacBeth slopes of {model.endog_names}."
        footer = {
            "mean_rsquared_adj": results.rsquared_adj,
            "n_periods": results.n_periods,
            "mean_nobs": results.mean_nobs,
        }
    elif isinstance(model, TwoPassModel):
        study = results._fit.study
        units = study_units(study, percent, annualize)
        weights = study.weighting.upper().replace("GIVEN", "given weights")
        method = f"The estimates are two-pass risk premia, by {weights}."
        footer = {
            "rsquared_adj": results.rsquared_adj,
            "n_periods": results.nobs,
            "n_assets": len(study.sample.assets),
        }
    else:
        units = units_of(None, percent, annualize)
        kind = type(model).__name__
        method = f"The dependent variable is {model.endog_names} ({kind})."
        footer = _usual_statistics(results)
    return _Specification(
        results,
        _terms(results),
        units.scale(),
        footer,
        getattr(results, "absorbed", ()),
        _units_note(units, model),
        method,
        _errors_note(results),
    )


def _terms(results: Any) -> list[Hashable]:
    """The names of the coefficients, with one name for the intercept."""
    names = getattr(results.params, "index", None)
    names = list(results.model.data.param_names if names is None else names)
    if len(set(names)) < len(names):
        raise ValueError(f"Some regressors share a name: {listing(names, limit=12)}.")
    if "const" in names and "Intercept" not in names:
        names[names.index("const")] = "Intercept"
    return names


def _usual_statistics(results: Any) -> dict[str, float]:
    found = {}
    for name in ("rsquared_adj", "prsquared", "nobs"):
        with suppress(AttributeError, TypeError):  # none, or the data were removed
            found[name] = float(getattr(results, name))
    return found


def _errors_note(results: Any) -> str:
    if isinstance(results.model, FamaMacBeth | TwoPassModel):
        return f"Standard errors are {results.cov_description.replace('Miss', 'miss')}."
    kind = str(getattr(results, "cov_type", ""))
    if kind == "nonrobust":
        return "Standard errors are conventional."
    if kind == "cluster":
        return "Standard errors are clustered."
    options = getattr(results, "cov_kwds", None) or {}
    kernel = getattr(options.get("weights_func"), "__name__", "weights_bartlett")
    if re.fullmatch("HC.|HAC", kind.upper()) and kernel == "weights_bartlett":
        return errors_note(kind.upper(), options.get("maxlags"))
    return kind and f"Standard errors are of the type {kind}."


def _units_note(units: Units, model: Any) -> str:
    if isinstance(model, FamaMacBeth):
        return units.sentence("The slopes")
    if units.scale() == 1:
        return ""
    scaled = f"Coefficients are multiplied by {units.scale():g}"
    if isinstance(model, TwoPassModel):
        return units.sentence(f"{scaled}, so the premia of returns")
    return f"{scaled}."


def _is_dummy(term: Hashable, variable: Hashable) -> bool:
    """Whether a formula made the term from this variable, and from it alone."""
    name, text = re.escape(str(variable)), str(term)
    dummy = re.fullmatch(rf"({name}|C\({name}(,.*)?\))\[.*\]", text)
    return bool(dummy) and "]:" not in text


def _matching(names: list[Any], terms: list[Hashable], option: str) -> list[Hashable]:
    """The terms with these names, and the dummies of the variables with these names."""
    found = []
    for name in names:
        key = "Intercept" if name == "const" and name not in terms else name
        matches = [each for each in terms if each == key or _is_dummy(each, name)]
        if not matches:
            raise UnknownNameError(
                f"{option} names {name!r}, which is not among the regressors: "
                f"{listing(terms, limit=12)}.{suggestion(name, terms)}"
            )
        found += matches
    return list(dict.fromkeys(found))


def _checked_labels(labels: Any) -> dict[Hashable, str]:
    """The labels. One mapping may serve several tables, so it may hold other names."""
    if not isinstance(labels, Mapping | None):
        raise TypeError(
            'labels must map names to labels, such as {"bm": "Book-to-market"}; got '
            f"{labels!r}."
        )
    labels = dict(labels or {})
    return {"Intercept": labels.get("const", "Intercept")} | labels


def _estimates(
    name: Hashable,
    column: _Specification,
    layout: Layout,
    shown: list[Hashable],
    labels: Mapping[Hashable, str],
) -> dict[tuple[Hashable, str], float]:
    """The numbers of one column, by label and statistic."""
    results = column.results
    parts = (results.params, results.bse, results.tvalues, results.pvalues)
    statistics = layout.arrays(*map(np.asarray, parts), scale=column.scale)
    rows = {i: labels.get(t, t) for i, t in enumerate(column.terms) if t in shown}
    if len(set(rows.values())) < len(rows):
        raise ValueError(
            f"labels gives two regressors of {name!r} the same label. Change one."
        )
    return {
        (label, key): values[position]
        for position, label in rows.items()
        for key, values in statistics.items()
    }
