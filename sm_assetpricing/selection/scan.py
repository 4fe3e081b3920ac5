"""Which factors belong: a Bayesian scan over every subset of the candidates."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._options import check_keywords, explains_keywords, whole_number
from .._typing import Array
from ..core.saved import SaveAndLoad, State, pack_study, unpack_study
from ..core.study import Study
from ..core.summary import study_units
from ..data.columns import labelled_series
from ..data.formula.wide import caller_scope, read_formula
from ..report.summary import Summary
from ..report.table import Table
from . import scan_tables
from .scan_posterior import (
    DEFAULT_MULTIPLE,
    Prior,
    Scan,
    groups_of,
    scan_inputs,
    scan_study,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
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
        return scan_tables.top_table(self._scan, whole_number("n", n, minimum=1))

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
        return self._scan.factors_at(rank)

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
        return self._scan.probability(self._scan.model_of(factors))

    @explains_keywords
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
        return scan_tables.sensitivity_table(self._scan, sharpe_multiples, scales)

    @explains_keywords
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
        units = study_units(self._scan.study, percent, annualize)
        return scan_tables.scan_summary(self._scan, max_rows, units)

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
        return inclusion_bars(self.inclusion, self._scan.prior_inclusion, ax)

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
    study, messages = scan_study(scan_inputs(candidates, base, risk_free, missing))
    prior = Prior.of(study, sharpe_multiple, scale)
    groups = groups_of(alternatives, study.sample.assets)
    return FactorScan(Scan(study.checked(messages), prior, groups))


def inclusion_bars(posterior: pd.Series, prior: Array, ax: Axes | None) -> Figure:
    """One bar a candidate, the most probable first, with a mark at its prior."""
    from ..report.plots.axes import axes_for, finish, plain_name

    order = np.argsort(-posterior.to_numpy(), kind="stable")
    rows = np.arange(len(order))
    ax = axes_for(ax, max(2.6, 1.6 + 0.26 * len(rows)))
    ax.barh(rows, posterior.iloc[order], 0.7, color="C0", label="Posterior")
    ax.vlines(prior[order], rows - 0.45, rows + 0.45, color="0.1", label="Prior")
    ax.set_yticks(rows, [plain_name(name) for name in posterior.index[order]])
    # The empty row at the bottom keeps the legend off the bars.
    ax.set(xlim=(0, 1), ylim=(len(rows) + 0.7, -0.6))
    ax.legend(fontsize="small", loc="lower right", ncols=2, frameon=False)
    xlabel = "Probability of being in the model"
    return finish(ax, "Which factors belong", xlabel, "", legend=False)
