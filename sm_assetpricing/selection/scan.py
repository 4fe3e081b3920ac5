"""Which factors belong: a Bayesian scan over every subset of the candidates."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._options import check_keywords, explains_keywords, whole_number
from ..core.market_fit import MarketFit
from ..core.saved import SaveAndLoad, State, pack_study, unpack_study
from ..core.study import Study
from ..core.summary import input_facts, study_units
from ..data.columns import label_index, labelled_series, positions_of
from ..data.formula.wide import caller_scope, read_formula
from ..inference.covariance import CovarianceRule
from ..report.cells import number
from ..report.grid import Advice, Column, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table, reader_table
from ..report.units import Units
from .scan_posterior import COMMON, DEFAULT_MULTIPLE, Prior, Scan, groups_of, scan_study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MULTIPLES = (1.25, 1.5, 2.0, 3.0)
_SCALE_MULTIPLES = (0.25, 0.5, 1.0, 2.0, 4.0)
_COLUMNS: dict[Hashable, Column] = {
    "rank": Column("Rank"),
    "factors": Column("Factors"),
    "log_bayes_factor": Column("Log Bayes factor", "ratio"),
    "prior_probability": Column("Prior", "probability"),
    "sharpe_multiple": Column("Sharpe multiple"),
    "scale": Column("Prior scale"),
    "common_factors": Column("Best with a common scale"),
    "common_probability": Column("Probability", "probability"),
    "by_size_factors": Column("Best with scales by size"),
    "by_size_probability": Column("Probability", "probability"),
}
# For each rule for the scale, the prefix of its columns and its description.
_RULES = {
    COMMON: ("common", "one common scale for all models"),
    None: ("by_size", "a scale by each model's own size"),
}
_ASSUMED = (
    "The probabilities assume independent normal returns, and that one of these "
    "models is true."
)
_ASSUMPTIONS = Advice(
    f"{_ASSUMED} They depend on the prior: see sensitivity().", on_paper=_ASSUMED
)
_NARROW = Advice(
    "The prior expects alphas smaller than their standard errors, so the data can "
    "hardly tell the models apart. If the base earned unusually little in this sample, "
    "set the prior with a number as scale=."
)


@public
@explains_keywords
class FactorScan(SaveAndLoad):
    """The posterior probability of every model, as ``scan_factors`` returns it.

    Examples
    --------
    >>> from sm_assetpricing import FactorScan, datasets
    >>> data = datasets.load_french()
    >>> scan = FactorScan.from_formula("SMB + HML + Mom ~ MktRF", data)
    >>> scan.factors()
    ['MktRF', 'HML', 'Mom']
    >>> round(scan.probability(["SMB", "HML", "Mom"]), 3)
    0.226
    """

    def __init__(self, scan: Scan) -> None:
        self._scan = scan

    @staticmethod
    def from_formula(
        formula: str,
        data: pd.DataFrame | Mapping[str, Any],
        subset: Any = None,
        *,
        risk_free: Any = None,
        missing: str = "drop",
        eval_env: int | Mapping[str, Any] | None = None,
        **options: Any,
    ) -> FactorScan:
        """Scan ``"candidates ~ base"``, or ``"candidates ~ 1"`` for no base.

        Parameters
        ----------
        formula : str
            The candidates, a tilde, and the base.
        data : DataFrame or mapping
            The columns that the formula names.
        subset : array_like, optional
            The rows to use.
        risk_free : str, Series or float, optional
            The risk-free rate, which is subtracted from the candidates only.
        missing : {"drop", "raise"}
            What to do about periods with missing values.
        eval_env : int or mapping, optional
            Where to look up names that are not in ``data``.
        **options
            The other options of ``scan_factors``.

        Returns
        -------
        FactorScan
        """
        check_keywords(scan_factors, options, "FactorScan.from_formula()")
        inputs = read_formula(
            formula,
            data,
            has_factors=True,
            subset=subset,
            drop_cols=None,
            risk_free=risk_free,
            missing=missing,
            scope=caller_scope(eval_env),
        )
        if "base" in options:
            raise TypeError(
                "In a formula the base stands after the tilde, not in base=."
            )
        return scan_factors(inputs, **options)

    @property
    def inclusion(self) -> pd.Series:
        """Each candidate's posterior probability of being in the model."""
        names = self._scan.study.sample.assets
        return labelled_series(self._scan.inclusion, names, "inclusion")

    @property
    def n_models(self) -> int:
        """The number of models, the base alone included."""
        return self._scan.n_models

    def top(self, n: int = 10) -> Table:
        """Tabulate the most probable models, by rank.

        Parameters
        ----------
        n : int
            The number of models.

        Returns
        -------
        Table
            The columns are ``factors`` (the candidates, as text), ``probability``, and
            ``log_bayes_factor`` against the base alone.
        """
        scan, count = self._scan, whole_number("n", n, minimum=1)
        rows = [
            (_model_name(scan, model), scan.probability(model), scan.log_factors[model])
            for model in scan.best(count)
        ]
        frame = pd.DataFrame(
            rows,
            pd.RangeIndex(1, len(rows) + 1, name="rank"),
            ["factors", "probability", "log_bayes_factor"],
        )
        against = "the base alone" if scan.study.sample.factors else "no factors"
        notes = [*_base_notes(scan), f"Bayes factors are against {against}."]
        variance = math.log(scan.study.regression.alpha_variance_ratio)
        notes += [_NARROW] if scan.log_scales[1] < variance else []
        return reader_table(frame, "The most probable models", notes, columns=_COLUMNS)

    def factors(self, rank: int = 1) -> list[Hashable]:
        """List the factors of the best model, or of the model of another rank.

        Parameters
        ----------
        rank : int
            The model's place, from 1.

        Returns
        -------
        list
            The names of the base, and then of the model's candidates.
        """
        scan, rank = self._scan, whole_number("rank", rank, minimum=1)
        if rank > self.n_models:
            raise ValueError(f"rank is {rank}, but there are {self.n_models} models.")
        return [*scan.study.sample.factors, *scan.candidates_in(scan.best(rank)[-1])]

    def probability(self, factors: Any) -> float:
        """Look up the posterior probability of one model.

        Parameters
        ----------
        factors : label or list of labels
            The model's candidates. It holds the base, whether named or not.

        Returns
        -------
        float
        """
        sample = self._scan.study.sample
        names = (*sample.assets, *sample.factors)
        chosen = positions_of(factors, names, option="probability", kind="factors")
        model = sum(1 << each for each in chosen if each < len(sample.assets))
        return self._scan.probability(model)

    def sensitivity(
        self,
        sharpe_multiples: Sequence[float] | None = None,
        *,
        scales: Sequence[float | str] | None = None,
    ) -> Table:
        """Tabulate the best model and the inclusion probabilities under other priors.

        Parameters
        ----------
        sharpe_multiples : sequence of float, optional
            By default 1.25, 1.5, 2, 3 and the scan's own.
        scales : sequence of float or "common", optional
            The scales to try instead. If the scan was given a number as its scale,
            the default runs from a quarter of it to four times it.

        Returns
        -------
        Table
            A row for each prior, with ``factors``, ``probability`` and a column for
            each candidate. A table of Sharpe multiples ends with the best model under
            ``scale="common"``, as ``common_factors`` and ``common_probability``. For a
            scan with that scale it ends with the best under the default, as
            ``by_size_factors`` and ``by_size_probability``.
        """
        scan = self._scan
        option, priors = _priors(scan, sharpe_multiples, scales)
        names, rows = scan.study.sample.assets, []
        for prior in priors:
            found = scan if prior == scan.prior else replace(scan, prior=prior)
            rows.append([*_best(found), *found.inclusion])
            if option == "sharpe_multiple":
                found = replace(scan, prior=prior.other)
                rows[-1] += _best(found)
        labels = ["factors", "probability", *names]
        notes = [
            "Each row has the best model and its probability, and then the probability "
            "that each candidate is in the model.",
            *_base_notes(scan),
        ]
        columns = _COLUMNS | {name: Column(str(name), "probability") for name in names}
        if option == "sharpe_multiple":
            prefix, rule = _RULES[priors[0].other.scale]
            labels += [f"{prefix}_factors", f"{prefix}_probability"]
            notes.append(f"The last two columns have the best model with {rule}.")
        index = pd.Index([getattr(prior, option) for prior in priors], name=option)
        frame = pd.DataFrame(rows, index, label_index(labels))
        title = "The scan under other priors"
        return reader_table(frame, title, notes, columns=columns)

    def summary(
        self,
        *,
        max_rows: int = 10,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the inputs, the best models and each candidate's probability.

        A note says if the best model is another with, or without, ``scale="common"``.

        Parameters
        ----------
        max_rows : int
            The number of models to show.
        percent : bool
            Show alphas in percent.
        annualize : bool or float
            Show alphas and Sharpe ratios per year. A number gives the periods in a
            year, which otherwise come from the dates.

        Returns
        -------
        Summary
        """
        scan, units = self._scan, study_units(self._scan.study, percent, annualize)
        # This comes first, so that one scan is in memory at a time.
        dependence = _dependence_notes(scan)
        top = self.top(whole_number("max_rows", max_rows, minimum=1))
        candidates = _candidate_table(scan, units)
        footer = (
            f"These {len(top)} of {scan.n_models} models hold "
            f"{top['probability'].sum():.1%} of the probability."
        )
        grids = [Grid.of_facts(_facts(scan, units))]
        grids += [Grid.of_frame(each, each._title) for each in (top, candidates)]
        if len(top) < scan.n_models:
            grids[1] = replace(grids[1], footer=footer)
        notes = [*map(Advice, scan.study.sample.notes), *dependence, *candidates._notes]
        notes += [*top._notes, _ASSUMPTIONS]
        return Summary("Factor Scan Results", grids, notes, candidates)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Plot each candidate's probability of being in the model, beside its prior.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        Figure
        """
        from ..report.plots.axes import axes_for, finish, plain_name

        order = np.argsort(-self._scan.inclusion, kind="stable")
        posterior, prior = self.inclusion.iloc[order], self._scan.prior_inclusion[order]
        rows = np.arange(len(order))
        ax = axes_for(ax, max(2.6, 1.6 + 0.26 * len(rows)))
        ax.barh(rows, posterior, 0.7, color="C0", label="Posterior")
        ax.vlines(prior, rows - 0.45, rows + 0.45, color="0.1", label="Prior")
        ax.set_yticks(rows, [plain_name(name) for name in posterior.index])
        # The empty row at the bottom keeps the legend off the bars.
        ax.set(xlim=(0, 1), ylim=(len(rows) + 0.7, -0.6))
        ax.legend(fontsize="small", loc="lower right", ncols=2, frameon=False)
        xlabel = "Probability of being in the model"
        return finish(ax, "Which factors belong", xlabel, "", legend=False)

    def __getstate__(self) -> State:
        scan = self._scan
        return pack_study(scan.study) | {
            "prior": (scan.prior.sharpe_multiple, scan.prior.scale),
            "groups": scan.groups,
        }

    def __setstate__(self, state: State) -> None:
        study = unpack_study(Study, state)
        self._scan = Scan(study, Prior(*state["prior"]), state["groups"])

    def __repr__(self) -> str:
        return f"<FactorScan of {self.n_models} models; see .summary()>"


def scan_factors(
    candidates: Any,
    base: Any = None,
    *,
    sharpe_multiple: float = DEFAULT_MULTIPLE,
    scale: float | str | None = None,
    alternatives: Sequence[Any] | None = None,
    risk_free: Any = None,
    missing: str = "raise",
) -> FactorScan:
    """The posterior probability of every subset of some traded factors.

    A model says that the candidates it leaves out have no alpha on those it holds and
    the base. No test assets are needed. All models are equally likely before the
    data, and levering a factor changes nothing.

    Parameters
    ----------
    candidates : DataFrame or array_like
        Excess or long-short returns of at most 24 factors, one row a period.
    base : DataFrame, Series, array_like, str or list of str, optional
        The factors that every model holds, or their names among the columns of
        ``candidates``.
    sharpe_multiple : float
        The prior: a true model's Sharpe ratio is about so many times the base's.
    scale : float or "common", optional
        The squared Sharpe ratio per period that each true factor is expected to add.
        By default a model's own candidates share the gain that ``sharpe_multiple``
        implies. ``"common"`` gives every model the scale of the largest allowed one,
        which reproduces the ranking of Barillas and Shanken (2018). A number takes
        the place of ``sharpe_multiple``, and a scan without a base needs one.
    alternatives : list of lists, optional
        Groups of candidates, such as two value factors. A model holds at most one of
        each group.
    risk_free : Series or float, optional
        Subtracted from the candidates only, if they are all raw returns.
    missing : {"raise", "drop"}
        What to do about periods with missing values.

    Returns
    -------
    FactorScan

    References
    ----------
    Chib, Zeng and Zhao (2020), On comparing asset pricing models.

    Examples
    --------
    >>> from sm_assetpricing import datasets, scan_factors
    >>> data = datasets.load_french()
    >>> scan = scan_factors(data[["SMB", "HML", "Mom"]], base=data["MktRF"])
    >>> scan.inclusion.round(3).to_dict()
    {'SMB': 0.226, 'HML': 1.0, 'Mom': 1.0}
    >>> scan.top(2)["factors"].tolist()
    ['HML + Mom', 'SMB + HML + Mom']
    """
    study, messages = scan_study(candidates, base, risk_free, missing)
    prior = Prior.of(study, sharpe_multiple, scale)
    groups = groups_of(alternatives, study.sample.assets)
    return FactorScan(Scan(study.checked(messages), prior, groups))


def _model_name(scan: Scan, model: int) -> str:
    """A model's candidates, as text."""
    return _joined(scan.candidates_in(model)) or "(none)"


def _joined(names: Iterable[Hashable], word: str = " + ") -> str:
    return word.join(map(str, names))


def _base_notes(scan: Scan) -> list[str]:
    base = scan.study.sample.factors
    return [f"Every model also holds {_joined(base, ', ')}."] if base else []


def _best(scan: Scan) -> tuple[str, float]:
    best = scan.best(1)[0]
    return _model_name(scan, best), scan.probability(best)


def _priors(scan: Scan, multiples: Any, scales: Any) -> tuple[str, list[Any]]:
    """The option that varies, and the priors."""
    study, own = scan.study, scan.prior
    if multiples is not None and scales is not None:
        raise ValueError("sharpe_multiples and scales both set the prior. Give one.")
    if multiples is None and scales is None:
        if own.sharpe_multiple is None:
            scales = [own.scale * each for each in _SCALE_MULTIPLES]
        else:
            multiples = sorted({*_MULTIPLES, own.sharpe_multiple})
    values = np.array(multiples if scales is None else scales, object).ravel().tolist()
    if not values:
        raise ValueError("There is no prior to try. Give at least one value.")
    if scales is None:
        rule = COMMON if own.scale == COMMON else None
        return "sharpe_multiple", [Prior.of(study, each, rule) for each in values]
    multiple = own.sharpe_multiple or DEFAULT_MULTIPLE
    return "scale", [
        Prior.of(study, multiple if each == COMMON else None, each) for each in values
    ]


def _dependence_notes(scan: Scan) -> list[str]:
    """The line that says if the other rule for the scale gives another winner."""
    prior = scan.prior.other
    if prior is None:
        return []
    name, probability = _best(replace(scan, prior=prior))
    if name == _best(scan)[0]:
        return []
    note = (
        f"The best model depends on the prior: with {_RULES[prior.scale][1]} it is "
        f"{name}, with probability {probability:.3f}"
    )
    return [Advice(f"{note} (scale={prior.scale!r}).", on_paper=f"{note}.")]


def _candidate_table(scan: Scan, units: Units) -> Table:
    alphas = MarketFit(scan.study, CovarianceRule(), True).alphas
    columns = {
        "alpha": alphas.values,
        "tvalue": alphas.ratios,
        "prior_probability": scan.prior_inclusion,
        "probability": scan.inclusion,
    }
    frame = pd.DataFrame(
        columns, label_index(scan.study.sample.assets).rename("factor")
    )
    title = "Alphas on the base, and inclusion probabilities"
    return reader_table(frame, title, units=units, columns=_COLUMNS)


def _base_in_words(scan: Scan, units: Units) -> str:
    if not scan.study.sample.factors:
        return "none"
    sharpe = math.sqrt(scan.study.regression.factor_sharpe_squared)
    return (
        f"{_joined(scan.study.sample.factors, ', ')}: used as given, as excess "
        f"returns, with a Sharpe ratio of {number(sharpe * units.scale('sharpe'))} "
        f"{units.words('sharpe')}"
    )


def _prior_in_words(prior: Prior, units: Units) -> str:
    if prior.sharpe_multiple is not None:
        ratio = f"Sharpe ratio is about {prior.sharpe_multiple:g} times the base's"
        if prior.scale == COMMON:
            return f"the largest model's {ratio}, with one common scale for all models"
        return f"a true model's {ratio}"
    gain = f"{number(prior.scale * units.scale('sharpe2'))} {units.words('sharpe2')}"
    return f"a true factor adds about {gain} to the squared Sharpe ratio"


def _facts(scan: Scan, units: Units) -> Facts:
    sample, (periods, (_, candidates), _) = scan.study.sample, input_facts(scan.study)
    groups = [_joined((sample.assets[i] for i in each), " or ") for each in scan.groups]
    return [
        periods,
        ("Base", _base_in_words(scan, units)),
        ("Candidates", candidates),
        *([("Alternatives", "; ".join(groups))] if groups else []),
        ("Models", f"{scan.n_models}, equally likely before the data"),
        ("Prior", _prior_in_words(scan.prior, units)),
    ]
