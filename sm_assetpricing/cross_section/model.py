"""The two-pass regression: risk premia from the cross-section of mean returns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd
from statsmodels.base.model import Model

from .._compat import public
from .._messages import check_choice, listing, warn, warn_of
from .._options import explains_keywords, flag
from .._typing import Array
from ..base.model import StudyModel
from ..base.wrappers import VectorData, VectorResultsWrapper
from ..core.fit import check_keys, lag_count
from ..core.matching import in_order, regressors_from
from ..core.saved import State, pack_array, pack_study, unpack_array, unpack_study
from ..data.checks.returns import known_return_warnings
from ..data.checks.scales import Raw
from ..data.columns import Columns, label_index
from ..data.frames import holds_dates
from ..data.inputs import Inputs
from ..data.long_panel import ROLLING_BETAS
from ..data.sample import Sample
from ..inference.regression import SINGULAR_LIMIT
from ..windows.results import WindowResults
from .fit import COV_TYPES, RATE, TwoPassRule, TwoPassStudy, two_pass_suite
from .results import TwoPassResults

_RAGGED = (
    " TwoPassModel needs every asset in every period. If they start and stop, as "
    "stocks do, estimate rolling betas from the frames of excess returns and factors, "
    "and run Fama-MacBeth on them. Its standard errors do not allow for estimated "
    f"betas.\n{ROLLING_BETAS}"
)


@public
@explains_keywords
class TwoPassModel(StudyModel, Model):
    """Mean returns regressed on estimated betas: mu = gamma_0 + beta gamma_1 + e.

    The first pass regresses each asset on the factors over time. The second gives the
    zero-beta rate gamma_0 and the factors' risk premia gamma_1.

    Parameters
    ----------
    endog : DataFrame or array_like
        The returns of N assets, one row per period. A traded factor may be among them.
    exog : DataFrame, Series or array_like
        The K factors, used as given. They need not be returns.
    risk_free : Series or float, optional
        The risk-free rate, which is subtracted from the assets only. Leave it out
        for excess returns.
    missing : {"raise", "drop"}
        What to do about periods with missing values. For assets that start and stop,
        use ``UnbalancedMarketModel`` and then ``FamaMacBeth``.
    intercept : bool
        Whether the zero-beta rate is free, or held at the risk-free rate.
    weights : {"ols", "wls", "gls"}, DataFrame, Series or array_like
        The W of the second pass, which minimises e'We: the identity, the inverse
        residual variances, the inverse covariance of the returns, or a fixed matrix
        or its diagonal. Labels are matched to the assets.

    References
    ----------
    Shanken (1992), On the estimation of beta-pricing models.
    Kan, Robotti and Shanken (2013), Pricing model performance and the two-pass
    cross-sectional regression methodology.

    Examples
    --------
    >>> from sm_assetpricing import TwoPassModel, datasets
    >>> data = datasets.load_french()
    >>> assets, factors = data.loc[:, "NoDur":"Other"], data[["MktRF", "SMB", "HML"]]
    >>> results = TwoPassModel(assets, factors, risk_free=data["RF"]).fit()
    >>> results.params.round(4).to_dict()
    {'zero_beta': 0.0043, 'MktRF': 0.0029, 'SMB': -0.0026, 'HML': -0.0017}
    """

    _study: TwoPassStudy
    _suite = two_pass_suite(0)

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        risk_free: Any = None,
        missing: str = "raise",
        intercept: bool = True,
        weights: Any = "ols",
    ) -> None:
        inputs = Inputs.of(endog, exog, risk_free, missing)
        flag("intercept", intercept)
        sample, messages = inputs.to_sample(
            nontraded=range(len(inputs.factors.names)),
            more_checks=partial(_data_warnings, zero_alphas=not intercept),
            ragged_advice=_RAGGED,
        )
        _check_counts(sample, bool(intercept))
        study = TwoPassStudy(
            sample,
            intercept=bool(intercept),
            weights=_checked_weights(weights, sample.assets),
            rate=_rate_by_input_row(inputs.risk_free, sample),
        )
        self._attach(study.checked(messages))

    def _attach(self, study: Any) -> None:
        self._study = study
        Model.__init__(self, None)

    def _handle_data(self, *args: Any, **kwargs: Any) -> VectorData:
        study, labelled = self._study, self._study.sample.labelled
        data = VectorData("mean return", study.names, study.intercept, labelled)
        data.endog, data.exog = study.section.means.copy(), study.section.design.copy()
        return data

    def __getstate__(self) -> State:
        study = self._study
        given = None if isinstance(study.weights, str) else study.weights
        return pack_study(study) | {
            "intercept": study.intercept,
            "weighting": study.weighting,
            "weights": pack_array(given),
            "rate": pack_array(study.rate),
        }

    def __setstate__(self, state: State) -> None:
        given = unpack_array(state["weights"])
        fields = {
            "intercept": state["intercept"],
            "weights": state["weighting"] if given is None else given,
            "rate": unpack_array(state["rate"]),
        }
        self._attach(unpack_study(TwoPassStudy, state, **fields))

    def fit(
        self,
        cov_type: str = "robust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> TwoPassResults:
        """Run both passes. A DataWarning names any factor that is weakly identified.

        Parameters
        ----------
        cov_type : {"robust", "jagannathan-wang", "shanken", "fama-macbeth"}
            The type of standard errors. The default is the misspecification-robust
            type of Kan, Robotti and Shanken. Jagannathan and Wang's assume a true
            model, Shanken's also iid residuals, and Fama and MacBeth's known betas.
        cov_kwds : mapping, optional
            ``maxlags`` is the number of Newey-West lags, or ``"auto"`` for
            floor(4 (T/100)^(2/9)); by default there are none. Under GLS,
            ``kan_factor=True`` applies the factor (T - N - 2) / T of Kan's programs,
            to match published tables.
        use_t : bool, optional
            Whether to use t(T - 1) rather than the normal distribution.

        Returns
        -------
        TwoPassResults
        """
        study = self._study
        rule = _checked_rule(study, study.sample.nobs, cov_type, cov_kwds)
        warn_of(study.identification_warnings())
        results = TwoPassResults(self, rule, bool(use_t))
        return cast(TwoPassResults, VectorResultsWrapper(results))

    def fit_windows(  # type: ignore[override]
        self,
        window: int | str,
        step: int | str | None = None,
        *,
        cov_type: str = "robust",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> TwoPassWindows:
        """Run both passes on consecutive windows of the sample, or on rolling ones.

        Parameters
        ----------
        window : int or str
            The number of periods in each window, or a calendar length such as ``"5Y"``.
        step : int or str, optional
            The distance from one start to the next. The default is ``window``.
        cov_type, cov_kwds
            As for ``fit``.

        Returns
        -------
        TwoPassWindows
            Its ``params`` are the risk premia, and its ``alpha`` the pricing errors.
        """
        options = {"cov_type": cov_type, "cov_kwds": cov_kwds}
        return TwoPassWindows(self, window, step, options)

    def predict(self, params: Any, exog: Any = None) -> Array:
        """The mean returns that given risk premia imply.

        Parameters
        ----------
        params : Series or array_like
            The zero-beta rate, if the model has one, and the premia.
        exog : DataFrame or array_like, optional
            Betas, with a row for each asset. The default is the first pass's.

        Returns
        -------
        ndarray
        """
        return np.asarray(self._predict(params, exog))

    def _predict(self, params: Any, betas: Any) -> Any:
        study, sample = self._study, self._study.sample
        premia = np.asarray(in_order(params, study.names, "params"))
        if premia.shape != (len(study.names),):
            raise ValueError(f"params needs one value each for {listing(study.names)}.")
        values = study.regression.coef[1:].T
        index = label_index(sample.assets) if sample.labelled else None
        if betas is not None:
            values, index = regressors_from(
                betas, sample.factors, sample, transform=False
            )
            if index is not None and holds_dates(index):
                raise ValueError(
                    "predict takes betas, with one row per asset, but these rows are "
                    "dates. For the returns that go with factors, use MarketModel."
                )
        means = values @ premia[study.section.slopes] + premia[0] * study.intercept
        return means if index is None else pd.Series(means, index)


@public
class TwoPassWindows(WindowResults):
    """A two-pass regression on windows, as ``TwoPassModel.fit_windows`` returns it."""

    def __init__(
        self, model: Any, window: Any, step: Any, fit_options: Mapping[str, Any]
    ) -> None:
        super().__init__(model, window, step, fit_options)
        rule = _checked_rule(model._study, int(self.nobs.max()), **fit_options)
        auto = (fit_options["cov_kwds"] or {}).get("maxlags") == "auto"
        self._suite = two_pass_suite("auto" if auto else rule.maxlags)

    @property
    def params(self) -> pd.DataFrame:
        """The zero-beta rate and the risk premia, by the end of the window."""
        return self._second_passes[0].copy()

    @property
    def alpha(self) -> pd.DataFrame:
        """The pricing errors of the second pass, with a column for each asset."""
        return self._second_passes[1].copy()

    @cached_property
    def _second_passes(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The premia and the pricing errors, with one warning for each problem."""
        whole, ends = self.model._study, self._windows.ends
        labels = label_index(whole.names), label_index(whole.sample.assets)
        premia, errors = (pd.DataFrame(np.nan, ends, each) for each in labels)
        failed, weak = {}, {}
        for row, end in enumerate(ends):
            study = cast(TwoPassStudy, self._windows.study(row))
            try:
                section = study.section
            except ValueError as error:
                failed[end] = str(error)
                continue
            premia.iloc[row], errors.iloc[row] = section.premia, section.errors
            if names := study.weak_factors():
                weak[end] = names
        if failed:
            warn(
                f"The windows that end in {listing(failed)} have no estimates. "
                f"{next(iter(failed.values()))}"
            )
        if weak:
            blamed = dict.fromkeys(name for names in weak.values() for name in names)
            warn(
                f"The premium of {listing(blamed)} is weakly identified in {len(weak)} "
                f"of {len(ends)} windows, those that end in {listing(weak)}. Use "
                "longer windows, or see each one's premia_conf_set()."
            )
        return premia, errors


def _checked_rule(
    study: TwoPassStudy, nobs: int, cov_type: str, cov_kwds: Mapping[str, Any] | None
) -> TwoPassRule:
    kind, given = str(cov_type).lower(), cov_kwds or {}
    if kind == "hac":
        raise ValueError(
            "Newey-West lags go with any cov_type but 'shanken', as in fit('robust', "
            "cov_kwds={'maxlags': 6}). For plain Newey-West standard errors of the "
            "periods' estimates, use cov_type='fama-macbeth' with lags."
        )
    check_choice("cov_type", kind, COV_TYPES)
    check_keys(given, ("maxlags", "kan_factor"), "A two-pass fit")
    maxlags = 0 if given.get("maxlags") is None else lag_count(given["maxlags"], nobs)
    if maxlags and kind == "shanken":
        raise ValueError(
            "Shanken's standard errors assume independent periods, and take no lags. "
            "Leave maxlags out, or use cov_type='jagannathan-wang' or 'robust'."
        )
    kan_factor = bool(given.get("kan_factor"))
    if kan_factor and study.weighting != "gls":
        raise ValueError("kan_factor applies only with weights='gls'. Leave it out.")
    return TwoPassRule(kind, maxlags, kan_factor)


def _data_warnings(raw: Raw, *, zero_alphas: bool) -> list[str]:
    """Warn of a factor among the assets that loses ``risk_free``, among others."""
    factors, assets = np.hsplit(raw.values, [raw.n_factors])
    if raw.rate is not None and raw.rate.any():
        for asset, factor in np.argwhere(assets[0, :, None] == factors[0]):
            if np.array_equal(assets[:, asset], factors[:, factor]):
                return [
                    f"The factor {raw.names[factor]} is also a test asset, and "
                    "risk_free is subtracted from it there but not among the factors. "
                    "Pass excess or long-short returns throughout, and no risk_free."
                ]
    return known_return_warnings(raw, zero_alphas=zero_alphas)


def _check_counts(sample: Sample, intercept: bool) -> None:
    if not sample.factors:
        raise ValueError("A two-pass regression needs at least one factor.")
    if intercept and RATE in sample.factors:
        raise ValueError(
            f"A factor is named {RATE!r}, which is the name of the intercept. "
            "Rename it."
        )
    count = len(sample.factors) + intercept
    if len(sample.assets) <= count:
        raise ValueError(
            f"Too few assets: {len(sample.assets)}. The second pass has one "
            f"observation per asset and {count} parameters, so it needs at least "
            f"{count + 1}. Add assets, or drop factors."
        )


def _rate_by_input_row(risk_free: Columns | float | None, sample: Sample) -> Any:
    if not isinstance(risk_free, Columns):
        return None if risk_free is None else np.full(sample.n_input, risk_free)
    column = risk_free.values[:, 0]
    given = column if risk_free.index is None else pd.Series(column, risk_free.index)
    rate = np.full(sample.n_input, np.nan)
    rows = slice(None) if sample.input_rows is None else sample.input_rows
    rate[rows] = sample.match(given, "risk-free rate")[0][:, 0]
    return rate


def _checked_weights(weights: Any, assets: Sequence[Hashable]) -> str | Array:
    if isinstance(weights, str):
        check_choice("weights", weights.lower(), ("ols", "wls", "gls"))
        return weights.lower()
    matrix = np.asarray(in_order(weights, assets, "weights", columns=assets))
    count = len(assets)
    if matrix.shape not in ((count,), (count, count)) or matrix.dtype.kind in "US":
        raise ValueError(
            f"weights must be 'ols', 'wls', 'gls', a {count} x {count} matrix or its "
            f"diagonal, with a number for each asset; got shape {matrix.shape}."
        )
    matrix = matrix.astype(float)
    diagonal = matrix if matrix.ndim == 1 else matrix.diagonal()
    if not (np.isfinite(matrix).all() and (diagonal > 0).all()):
        raise ValueError(
            "weights must be finite, and each asset's own must be positive. To give "
            "an asset no weight, leave it out."
        )
    if matrix.ndim == 2:
        scaled = matrix / np.sqrt(np.outer(diagonal, diagonal))
        symmetric = np.abs(scaled - scaled.T).max() < SINGULAR_LIMIT
        if not symmetric or np.linalg.eigvalsh(scaled)[0] < SINGULAR_LIMIT**2:
            fault = "positive definite" if symmetric else "symmetric"
            raise ValueError(
                "weights must be symmetric and positive definite, as the inverse of "
                f"a covariance is. This matrix is not {fault}."
            )
    return (matrix + matrix.T) / 2
