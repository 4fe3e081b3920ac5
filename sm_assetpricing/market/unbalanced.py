"""The market model for assets that start and stop, with its results and windows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar, NoReturn, cast

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import listing, warn, warn_of
from .._options import explains_keywords, whole_number
from .._typing import Array, CovType
from ..base.multivariate import MultivariateModel, MultivariateResults, fitted
from ..core import saved
from ..core.fit import covariance_rule
from ..core.summary import input_facts, study_units
from ..core.unbalanced import OwnLags, PanelFit, PanelStudy, error_rule, needs_balance
from ..data.columns import check_unique, label_index
from ..data.dates.calendar import Keys, Timeline
from ..data.dates.periods import to_periods
from ..data.inputs import Inputs
from ..data.long import asset_keys, flat_table, named_columns, period_keys
from ..data.rows import find_rows
from ..data.sample import where
from ..inference.covariance import CovarianceRule
from ..inference.unbalanced import rolling_fits
from ..multiple_testing.alphas import RealAlphas
from ..report.grid import Advice, Grid
from ..report.summary import Summary
from ..report.table import Table
from ..windows.estimates import WindowEstimates
from .model import MarketResults
from .summary import unbalanced_summary

Named = list[tuple[Any, Any]]  # the names and values of some columns


@public
@explains_keywords
class UnbalancedMarketModel(MultivariateModel):
    """r_it = alpha_i + beta_i f_t + e_it, fitted on the periods that asset i has.

    Use it for funds or stocks that start and stop, where ``MarketModel`` would keep
    only the periods that all of them share.

    Parameters
    ----------
    endog : DataFrame, Series or array_like
        The returns of N assets, one row per period, with NaN where an asset has none.
        ``to_wide`` makes this from a long table.
    exog, risk_free
        As for ``MarketModel``.
    min_periods : int, optional
        Assets with fewer periods are left out. The default is K + 2, the fewest that
        give a standard error.
    missing : {"raise", "drop"}
        What to do about periods that lack a factor or the risk-free rate.

    Warns
    -----
    DataWarning
        If an asset is left out for another reason than the ``min_periods`` given. The
        results list every such asset in ``excluded``.

    Examples
    --------
    >>> from sm_assetpricing import UnbalancedMarketModel, datasets
    >>> data = datasets.load_french()
    >>> data.loc[:"1989", "Hlth"] = None
    >>> formula = "Enrgy + Hlth ~ MktRF"
    >>> model = UnbalancedMarketModel.from_formula(formula, data, risk_free="RF")
    >>> model.fit().nobs.to_dict()
    {'Enrgy': 819, 'Hlth': 327}
    """

    _study: PanelStudy
    _was_timestamps = False  # whether align made periods of the returns' dates

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        risk_free: Any = None,
        min_periods: int | None = None,
        missing: str = "raise",
    ) -> None:
        inputs = Inputs.of(endog, exog, risk_free, missing)
        sample, messages = inputs.to_sample(keep_gaps=True)
        self._attach(study := PanelStudy.of(sample, min_periods).checked(messages))
        if any(nobs >= (min_periods or 0) for _, nobs, _ in study.excluded):
            warn_of(study.exclusion_notes)  # min_periods did not ask for these
        self._was_timestamps = "was_timestamps" in getattr(endog, "attrs", ())

    def __getstate__(self) -> saved.State:
        study = self._study
        return saved.pack_study(study) | {
            "triangle": saved.pack_array(study.triangle),
            "nobs": saved.pack_array(study.nobs),
            "excluded": tuple(map(saved.pack_labels, study.excluded)),
            "min_periods": study.min_periods,
            "was_timestamps": self._was_timestamps,
        }

    def __setstate__(self, state: saved.State) -> None:
        fields = {
            "nobs": saved.unpack_array(state["nobs"]),
            "excluded": state["excluded"],
            "min_periods": state.get("min_periods", len(state["factors"]) + 2),
        }
        self._attach(saved.unpack_study(PanelStudy, state, **fields))
        self._was_timestamps = state.get("was_timestamps", False)

    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> UnbalancedMarketResults:
        """Estimate each asset by least squares, as ``OLS(missing="drop")`` would.

        Parameters
        ----------
        cov_type, cov_kwds, use_t
            As for ``MarketModel.fit``. For HAC, an asset's own periods count as
            consecutive, and their number sets its default or ``"auto"`` ``maxlags``.

        Returns
        -------
        UnbalancedMarketResults
        """
        rule = error_rule(self._study, cov_type, cov_kwds)
        results = fitted(UnbalancedMarketResults, self, rule, use_t, exact=True)
        results.bse  # noqa: B018  # raise now if some asset is too short
        return results

    def fit_windows(  # type: ignore[override]
        self,
        window: int | str,
        step: int | str | None = None,
        *,
        min_periods: int | None = None,
        expanding: bool = False,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> UnbalancedWindows:
        """Estimate rolling alphas and betas, on the periods that each asset has.

        Parameters
        ----------
        window : int or str
            The number of calendar periods in each window, absent ones included. Or a
            calendar length: ``"5Y"``, ``"2Q"``, ``"18M"``, ``"26W"`` or ``"90D"``.
        step : int or str, optional
            The distance from one window to the next. The default is ``window``.
        min_periods : int, optional
            An asset with fewer periods in a window has NaN there. The default is the
            model's ``min_periods``, or the length of a window if that is less.
        expanding : bool
            Whether to add shorter windows before the first full one, as statsmodels'
            ``RollingOLS`` can. Estimates then begin after ``min_periods`` periods.
        cov_type, cov_kwds
            As for ``fit``, for each window's full results.

        Returns
        -------
        UnbalancedWindows

        Examples
        --------
        >>> from sm_assetpricing import UnbalancedMarketModel, datasets, to_wide
        >>> panel, factors = datasets.make_stock_panel(n_stocks=50)
        >>> wide = to_wide(panel, values="excess", entity="permno", time="date")
        >>> model = UnbalancedMarketModel(wide, factors["Mkt-RF"])
        >>> betas = model.fit_windows(60, step=1, min_periods=24).to_long()
        >>> betas.columns.tolist()
        ['asset', 'date', 'nobs', 'alpha', 'Mkt-RF']
        """
        options = {"cov_type": cov_type, "cov_kwds": cov_kwds}
        return UnbalancedWindows(self, window, step, options, min_periods, expanding)


@public
@explains_keywords
class UnbalancedMarketResults(RealAlphas, MultivariateResults):
    """The results of an UnbalancedMarketModel, for the assets that could be fitted.

    Whatever needs the covariance between assets, such as ``test_efficiency``,
    ``wald_test`` or ``sigma``, raises a ValueError that names what to use.

    Attributes
    ----------
    params, bse, tvalues, pvalues : DataFrame
        (K+1) x N, as for ``MarketResults``.
    alpha, rsquared, nobs, df_resid : Series
    beta : DataFrame
        N x K.

    Examples
    --------
    >>> from sm_assetpricing import UnbalancedMarketModel, datasets
    >>> data = datasets.load_french()
    >>> data.loc[:"2015", "Hlth"] = None
    >>> assets, market = data[["Enrgy", "Hlth"]], data["MktRF"]
    >>> model = UnbalancedMarketModel(assets, market, min_periods=24)
    >>> model.fit().excluded["reason"].to_dict()
    {'Hlth': 'fewer than 24 periods'}
    """

    _fit: PanelFit
    _fit_type = PanelFit
    _kept: ClassVar[dict[str, str]] = {"bse": "bse"}

    def __getstate__(self) -> saved.State:
        return super().__getstate__() | {"own_lags": self._own_lags}

    def _rule_type(self, state: saved.State) -> type:
        return OwnLags if state["own_lags"] else CovarianceRule

    @property
    def _own_lags(self) -> bool:
        return isinstance(self._fit.rule, OwnLags)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and callable(vars(MarketResults).get(name)):
            return needs_balance
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")

    _constraint = needs_balance

    def alpha_results(self) -> NoReturn:
        """Not available, because it holds the covariance between the alphas."""
        needs_balance()

    @property
    def excluded(self) -> Table:
        """The assets that were not fitted, with their ``nobs`` and the ``reason``."""
        return cast(Table, self._study.exclusion_table())

    @property
    def nobs(self) -> pd.Series:
        """Each asset's number of periods."""
        return self._by_asset(self._study.nobs, "nobs")

    @property
    def df_resid(self) -> pd.Series:
        """Each asset's residual degrees of freedom."""
        return self._by_asset(self._fit.df_resid, "df_resid")

    @property
    def cov_kwds(self) -> dict[str, Any]:
        """The covariance's options. ``maxlags`` is None if each asset has its own."""
        return super().cov_kwds | ({"maxlags": None} if self._own_lags else {})

    @property
    def pvalues(self) -> Array:
        """The two-sided p-values of ``params``."""
        return self._fit.coefficients.pvalues

    @property
    def fittedvalues(self) -> Any:
        """The fitted returns, NaN where an asset has none. ``predict`` fills those."""
        values = super().fittedvalues
        if values is not None:
            values[np.isnan(self.model.endog)] = np.nan
        return values

    def equation(self, asset: Hashable) -> Any:
        """Fit one asset on its own periods, as statsmodels' OLS results.

        Parameters
        ----------
        asset : label
            The asset, which must not be among those left out.

        Returns
        -------
        statsmodels.regression.linear_model.RegressionResults
        """
        for name, _, reason in self._study.excluded:
            if name == asset:
                raise ValueError(f"{asset!r} was left out of the fit ({reason}).")
        return super().equation(asset)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the sample, the estimates and the assets that were left out.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence intervals.
        max_rows : int or None
            The most assets to print, or None for all.
        percent, annualize
            The units of the alphas, as for ``MarketResults.summary``.

        Returns
        -------
        Summary
        """
        units = study_units(self._study, percent, annualize)
        return unbalanced_summary(self._fit, alpha, max_rows, units)


@public
@explains_keywords
class UnbalancedWindows(WindowEstimates):
    """Rolling estimates, as ``UnbalancedMarketModel.fit_windows`` returns them.

    Each attribute has a row for each window, labelled by its last period, and NaN
    where an asset has too few periods. A row uses the returns of that period, so lag
    it before explaining them. ``results[i]`` is the full results of window i.

    Attributes
    ----------
    model
        The model of the whole sample.
    window, step : int or str
        The length of each window, and the distance from one to the next.
    min_periods : int
        The fewest periods behind an estimate.
    remainder : pandas.Index
        The periods after the last window.

    Examples
    --------
    >>> from sm_assetpricing import UnbalancedMarketModel, datasets
    >>> data = datasets.load_french()
    >>> data.loc[:"2013", "Hlth"] = None
    >>> model = UnbalancedMarketModel(data[["Enrgy", "Hlth"]], data["MktRF"])
    >>> windows = model.fit_windows(60, step=1, min_periods=24)
    >>> str(windows.beta["Hlth", "MktRF"].first_valid_index())
    '2015-12'
    """

    def __init__(
        self,
        model: UnbalancedMarketModel,
        window: int | str,
        step: int | str | None,
        fit_options: Mapping[str, Any],
        min_periods: int | None,
        expanding: bool,
    ) -> None:
        self._expanding = bool(expanding)
        super().__init__(
            model, window, step, fit_options, count_absent=True, expanding=expanding
        )
        study, longest = model._study, int(self._windows.rows.lengths.max())
        sample = study.sample
        covariance_rule(**fit_options, nobs=longest)
        given = min(study.min_periods, longest) if min_periods is None else min_periods
        fewest = whole_number("min_periods", given, minimum=sample.n_regressors + 1)
        if fewest > longest:
            raise ValueError(
                f"min_periods={fewest} is more than the {longest} periods of the "
                "longest window. Lower it, or use a longer window."
            )
        self.min_periods = fewest
        lost = [
            name for name, n, _ in study.excluded if fewest <= n < study.min_periods
        ]
        if lost:
            warn(
                f"The model's min_periods={study.min_periods} left out {len(lost)} "
                f"assets that may fill a window: {listing(lost)}. That favours the "
                "survivors. Give min_periods to fit_windows alone."
            )
        fits, self._nobs = self._fit()
        self._coef = fits[:, :-1].copy()
        singular = (self._nobs >= fewest) & np.isnan(fits[:, 0])
        if singular.any():
            warn(
                f"{singular.sum():,} estimates are NaN because the factors are "
                "constant or collinear on the asset's periods in the window: "
                f"{where(singular, sample.assets, self._windows.ends)}."
            )

    def __getstate__(self) -> saved.State:
        arguments = super().__getstate__()["arguments"]
        return {"arguments": (*arguments, self.min_periods, self._expanding)}

    def __getattr__(self, name: str) -> Any:
        if name in ("test_efficiency", "gmm_test", "bounds", "overall_pvalue"):
            return needs_balance
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")

    def _fit(self) -> tuple[Array, Array]:
        sample, rows = self.model._study.sample, self._windows.rows
        data = sample.design, sample.returns
        return rolling_fits(*data, rows.starts, rows.stops, self.min_periods)

    @cached_property
    def _volatility(self) -> Array:
        """Computed again on demand, which saves memory for those who want betas."""
        return self._fit()[0][:, -1].copy()

    def _results(self, study: Any) -> Any:
        return super()._results(PanelStudy.of(study.sample, self.min_periods))

    @property
    def nobs(self) -> pd.DataFrame:
        """The number of periods that each asset has in each window."""
        return self._by_asset(self._nobs)

    @property
    def resid_volatility(self) -> pd.DataFrame:
        """The standard deviation of the residuals, with the divisor nobs - K - 1."""
        return self._by_asset(self._volatility)

    def to_long(
        self,
        panel: Any = None,
        *,
        entity: Any = "asset",
        time: Any = "date",
        resid_volatility: bool = False,
    ) -> pd.DataFrame:
        """Arrange the estimates with a row for each asset and window, to be merged.

        Parameters
        ----------
        panel : DataFrame, optional
            The long table that the rows are to be merged into. They then take its own
            ids and dates, however it spells them, and only those that it has. Pass it
            if ``align`` made periods of its dates, or ``to_wide`` made timestamps.
        entity, time : label
            The names of the two key columns. With ``panel`` they name its columns,
            and each may be a list, as for ``to_wide``.
        resid_volatility : bool
            Whether to add the residuals' standard deviation as the last column.

        Returns
        -------
        DataFrame
            The asset, the window's last period, ``nobs``, ``alpha`` and the beta on
            each factor, wherever there is an estimate. An asset's estimates go on after
            its last return, for as long as a window holds ``min_periods`` of them.

        Warns
        -----
        DataWarning
            If a merge would match nothing: because ``align`` made periods of timestamps
            and there is no ``panel``, or because it has a column named as an estimate.
        """
        if panel is None:
            cells, keys = self._own_keys(entity, time)
        else:
            cells, keys = self._panel_keys(flat_table(panel), entity, time)
        estimates = self._estimates(cells, resid_volatility)
        check_unique([name for name, _ in keys + estimates], "keys and the estimates")
        return pd.DataFrame(dict(keys + estimates), copy=False)

    def _estimates(self, cells: Any, volatility: bool) -> Named:
        """The estimates in some cells of an assets x windows array."""
        names = ["nobs", "alpha", *self.model._study.sample.factors]
        found = list(zip(names, [self._nobs, *self._coef.swapaxes(0, 1)], strict=True))
        found += [("resid_volatility", self._volatility)] if volatility else []
        return [(name, values.T[cells]) for name, values in found]

    def _own_keys(self, entity: Any, time: Any) -> tuple[Any, Named]:
        """The cells that have an estimate, and the model's labels for them."""
        if isinstance(entity, list) or isinstance(time, list):
            raise TypeError(
                "A list names columns of the panel. Pass the panel too: "
                f"to_long(panel, entity={entity!r}, time={time!r})."
            )
        ends, cells = self._windows.ends, ~np.isnan(self._coef[:, 0].T)
        if self.model._was_timestamps and isinstance(ends, pd.PeriodIndex):
            warn(
                "align made periods of the dates, and pandas merges those with "
                "timestamps as all NaN. To get the panel's own dates, call "
                "to_long(panel, entity=..., time=...)."
            )
        assets = label_index(self.model._study.sample.assets).repeat(cells.sum(axis=1))
        dates = ends.to_flat_index()[np.nonzero(cells)[1]]
        return cells, [(entity, assets.array), (time, dates.array)]

    def _panel_keys(
        self, table: pd.DataFrame, entity: Any, time: Any
    ) -> tuple[Any, Named]:
        """The cells that have an estimate and a row in a table, and its keys there."""
        sample = self.model._study.sample
        entity = named_columns(table, entity, "entity")
        time = named_columns(table, time, "time")
        if taken := [n for n in ("nobs", "alpha", *sample.factors) if n in table]:
            warn(
                f"The panel already has columns named {listing(taken)}, which merge "
                "would take for keys, and match nothing. Rename these estimates first."
            )
        table = table[[*entity, *time]].dropna().drop_duplicates()
        assets = _places(asset_keys(table, entity), label_index(sample.assets))
        rows = _places(period_keys(table, time), sample.index)
        rows = pd.Index(self._windows.rows.stops - 1).get_indexer(rows)
        found = (assets >= 0) & (rows >= 0) & ~np.isnan(self._coef[rows, 0, assets])
        keys = [(name, column.array) for name, column in table[found].items()]
        return (assets[found], rows[found]), keys

    def summary(self) -> Summary:
        """Summarize the sample, and the estimates of all assets and windows together.

        Returns
        -------
        Summary
        """
        sample = self.model._study.sample
        long = pd.DataFrame(dict(self._estimates(~np.isnan(self._coef[:, 0].T), True)))
        frame = long.describe([0.05, 0.5, 0.95]).iloc[1:]
        facts = [
            *input_facts(self.model._study),
            ("Windows", f"{len(self)} of {self._windows.rows.size}, every {self.step}"),
            ("Estimates", f"{len(long):,}, from {self.min_periods} periods or more"),
        ]
        grids = [Grid.of_facts(facts), Grid.of_frame(frame)]
        notes = list(map(Advice, sample.notes))
        return Summary(
            "Market model by window, for an unbalanced panel", grids, notes, frame
        )


def _places(keys: Keys | Timeline, wanted: pd.Index) -> Array:
    """For each row of a long table, the position of its key in ``wanted``, or -1."""
    found = find_rows(wanted, keys.labels)
    if isinstance(keys, Timeline) and (found < 0).any():
        with suppress(ValueError):  # one period has several spellings
            periods = find_rows(to_periods(wanted), to_periods(keys.labels))
            found = np.where(found < 0, periods, found)
    if (found < 0).all():
        raise ValueError(
            f"The panel's {keys.labels.name} ({listing(keys.labels, limit=3)}) matches "
            f"none of the model's ({listing(wanted, limit=3)}). Pass the panel, "
            "entity= and time= that to_wide was given."
        )
    return np.asarray(found[keys.codes])
