"""Exact, GMM and Bayesian tests of mean-variance efficiency for statsmodels.

The names in ``__all__`` are the public interface, and each is imported when first
used. The subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._compat import register_old_modules

if TYPE_CHECKING:
    from . import datasets, distributions
    from ._messages import DataWarning
    from .bayes.results import Posterior
    from .cross_section.fama_macbeth import FamaMacBeth, FamaMacBethResults
    from .cross_section.model import TwoPassModel
    from .cross_section.results import TwoPassResults
    from .data.align import align
    from .data.compound import compound
    from .data.long import to_wide
    from .efficiency.sharpe import BestModelTest, IntervalEstimate
    from .files.reader import list_tables, read_returns
    from .market.model import MarketModel, MarketResults
    from .market.power import grs_periods_needed, grs_power
    from .market.unbalanced import UnbalancedMarketModel, UnbalancedMarketResults
    from .multiple_testing.results import FalseDiscoveries, LuckTable
    from .report.hypothesis_tests import HypothesisTest
    from .report.results import Bounds, ConfidenceSet, PosteriorOdds
    from .report.table import Table
    from .selection.compare import ModelComparison, compare_models
    from .selection.scan import FactorScan, scan_factors
    from .selection.sharpe_ratios import compare_sharpe_ratios
    from .sorts.portfolios import sort_portfolios
    from .sorts.results import PortfolioSort
    from .tables.alphas import alpha_table
    from .tables.descriptive import describe_returns, spanning_regressions
    from .tables.regressions import regression_table
    from .tangency.model import TangencyRegression, TangencyResults
    from .windows.results import WindowResults
    from .zero_beta.model import ZeroBetaModel, ZeroBetaResults

__version__ = "0.2.0"

__all__ = [
    "BestModelTest",
    "Bounds",
    "ConfidenceSet",
    "DataWarning",
    "FactorScan",
    "FalseDiscoveries",
    "FamaMacBeth",
    "FamaMacBethResults",
    "HypothesisTest",
    "IntervalEstimate",
    "LuckTable",
    "MarketModel",
    "MarketResults",
    "ModelComparison",
    "PortfolioSort",
    "Posterior",
    "PosteriorOdds",
    "Table",
    "TangencyRegression",
    "TangencyResults",
    "TwoPassModel",
    "TwoPassResults",
    "UnbalancedMarketModel",
    "UnbalancedMarketResults",
    "WindowResults",
    "ZeroBetaModel",
    "ZeroBetaResults",
    "align",
    "alpha_table",
    "compare_models",
    "compare_sharpe_ratios",
    "compound",
    "datasets",
    "describe_returns",
    "distributions",
    "grs_periods_needed",
    "grs_power",
    "list_tables",
    "read_returns",
    "regression_table",
    "scan_factors",
    "sort_portfolios",
    "spanning_regressions",
    "to_wide",
]

# Where each name is defined. The classes that are not in __all__ are returned by
# methods, and are listed so that pickles can find them here.
_MODULES = {
    "_messages": ("DataWarning",),
    "base.alphas": ("AlphaResults",),
    "base.wrappers": (
        "MultivariateResultsWrapper",
        "TangencyResultsWrapper",
        "VectorResultsWrapper",
    ),
    "bayes.result_types": ("CredibleRegion", "Inefficiency", "PosteriorSample"),
    "bayes.results": ("Posterior",),
    "cross_section.fama_macbeth": ("FamaMacBeth", "FamaMacBethResults"),
    "cross_section.model": ("TwoPassModel", "TwoPassWindows"),
    "cross_section.results": ("HJDistance", "PremiumSet", "TwoPassResults"),
    "data.align": ("align",),
    "data.compound": ("compound",),
    "data.long": ("to_wide",),
    "efficiency.sharpe": ("BestModelTest", "IntervalEstimate", "SharpeRatioTest"),
    "files.reader": ("list_tables", "read_returns"),
    "market.model": ("MarketModel", "MarketResults"),
    "market.power": ("grs_periods_needed", "grs_power"),
    "market.unbalanced": (
        "UnbalancedMarketModel",
        "UnbalancedMarketResults",
        "UnbalancedWindows",
    ),
    "multiple_testing.results": ("FalseDiscoveries", "LuckTable"),
    "report.grid": ("Advice",),
    "report.hypothesis_tests": (
        "BootstrapTest",
        "BoundsTest",
        "GMMTest",
        "HypothesisTest",
        "MaximizedTest",
        "NormalityTests",
        "RestrictionTest",
        "SignFlipTest",
        "SimulatedTest",
        "SpanningTests",
        "ZeroBetaGMMTest",
        "ZeroBetaTest",
    ),
    "report.results": (
        "Bounds",
        "ConfidenceSet",
        "DegreesOfFreedomSet",
        "PosteriorOdds",
    ),
    "report.summary": ("Summary",),
    "report.table": ("Table",),
    "selection.compare": ("ModelComparison", "compare_models"),
    "selection.scan": ("FactorScan", "scan_factors"),
    "selection.sharpe_ratios": ("compare_sharpe_ratios",),
    "sorts.portfolios": ("sort_portfolios",),
    "sorts.results": ("MonotonicityTests", "PortfolioSort"),
    "tables.alphas": ("alpha_table",),
    "tables.descriptive": (
        "ReturnStatistics",
        "describe_returns",
        "spanning_regressions",
    ),
    "tables.layout": ("GridEstimates", "StackedEstimates"),
    "tables.regressions": ("regression_table",),
    "tangency.model": ("TangencyRegression", "TangencyResults"),
    "windows.leave_one_out": ("LeaveOneOutTable",),
    "windows.results": ("WindowResults",),
    "zero_beta.model": ("ZeroBetaModel", "ZeroBetaResults"),
}


def __getattr__(name: str) -> Any:
    if name in ("datasets", "distributions"):
        return import_module(f".{name}", __name__)
    for module, names in _MODULES.items():
        if name in names:
            found = globals()[name] = getattr(
                import_module(f".{module}", __name__), name
            )
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


register_old_modules()
