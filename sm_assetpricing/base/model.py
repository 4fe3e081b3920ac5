"""The base class of the models: formulas, windows and the saved state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import pandas as pd

from .._options import check_keywords, explains_keywords
from .._typing import CovType
from ..core.fit import covariance_rule
from ..core.saved import State, pack_study, unpack_study
from ..core.study import Study
from ..core.suite import Suite
from ..data.formula.wide import caller_scope, read_formula

if TYPE_CHECKING:
    from ..windows.results import WindowResults

AnyModel = TypeVar("AnyModel", bound="StudyModel")


@explains_keywords
class StudyModel:
    """The part of a model that does not depend on its statsmodels base class."""

    _study: Study
    _study_type: ClassVar[type[Study]]
    _suite: ClassVar[Suite]
    _has_factors: ClassVar[bool] = True
    fit: Callable[..., Any]

    def _attach(self, study: Study) -> None:
        """Store a study, and set up the statsmodels base class with its data."""
        raise NotImplementedError

    @classmethod
    def _of(cls: type[AnyModel], study: Study) -> AnyModel:
        model = cls.__new__(cls)
        model._attach(study)
        return model

    def __getstate__(self) -> State:
        return pack_study(self._study)

    def __setstate__(self, state: State) -> None:
        self._attach(unpack_study(self._study_type, state))

    @classmethod
    def from_formula(
        cls: type[AnyModel],
        formula: str,
        data: pd.DataFrame | Mapping[str, Any],
        subset: Any = None,
        drop_cols: Any = None,
        *,
        risk_free: Any = None,
        missing: str = "drop",
        eval_env: int | Mapping[str, Any] | None = None,
        **options: Any,
    ) -> AnyModel:
        """Create the model from a formula and a table.

        Parameters
        ----------
        formula : str
            ``"A + B ~ Mkt + SMB"``, or ``"~ A + B + C"`` for the tangency regression.
            A dot among the assets stands for every column that is not a factor or the
            risk-free rate. Write other names as ``Q("Mkt-RF")``, and arithmetic as
            ``I(Mkt - RF)``.
        data : DataFrame
            One row per period.
        subset : array_like, optional
            The rows to use, as ``data.loc`` takes them.
        drop_cols : list, optional
            Columns of the right-hand side to leave out.
        risk_free : str, Series or float, optional
            The risk-free rate, or its column. It is subtracted from the assets only.
        missing : {"drop", "raise"}
            Whether periods with missing values are dropped or raise ValueError. The
            summary counts those that are dropped.
        eval_env : int or mapping, optional
            Where the formula looks up names that are not columns: a number of stack
            frames above the caller, as in patsy, or a mapping.
        **options
            Passed to the constructor, such as ``zero_cost``.

        Returns
        -------
        model
            An instance of this class, ready for ``fit``.
        """
        check_keywords(cls.__init__, options, f"{cls.__name__}.from_formula()")
        inputs = read_formula(
            formula,
            data,
            has_factors=cls._has_factors,
            subset=subset,
            drop_cols=drop_cols,
            risk_free=risk_free,
            missing=missing,
            scope=caller_scope(eval_env),
        )
        construct: Callable[..., AnyModel] = cls
        return construct(inputs, None, **options)

    def fit_windows(
        self,
        window: int | str,
        step: int | str | None = None,
        *,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> WindowResults:
        """Fit consecutive windows of the sample, or rolling ones.

        Parameters
        ----------
        window : int or str
            The number of periods in each window, not counting absent or dropped ones,
            or a calendar length: ``"5Y"``, ``"2Q"``, ``"18M"``, ``"26W"`` or ``"90D"``.
        step : int or str, optional
            The distance from one start to the next. The default is ``window``.
        cov_type, cov_kwds
            As for ``fit``, for each window's full results.

        Returns
        -------
        WindowResults

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french().loc["1957":"2016"]
        >>> formula = "Enrgy + Utils ~ MktRF"
        >>> model = MarketModel.from_formula(formula, data, risk_free="RF")
        >>> model.fit_windows(240).test_efficiency()["pvalue"].round(2).tolist()
        [0.65, 0.65, 0.22]
        """
        from ..windows.results import WindowResults

        options = {"cov_type": cov_type, "cov_kwds": cov_kwds}
        windows = WindowResults(self, window, step, options)
        covariance_rule(cov_type, cov_kwds, int(windows.nobs.max()))
        return windows
