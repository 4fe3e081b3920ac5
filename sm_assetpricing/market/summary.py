"""The summaries of the balanced and the unbalanced market model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.summary import alpha_frame, estimate_grids, fit_facts
from ..core.market_fit import MarketFit
from ..core.summary import grid_of_test, input_facts
from ..efficiency import classical
from ..efficiency.bootstrap import bootstrap_lines
from ..report.grid import Advice, Column, Grid
from ..report.summary import Summary
from ..report.units import Units

if TYPE_CHECKING:
    from ..core.unbalanced import PanelFit

_MANY_ALPHAS = Advice(
    "Each p-value is for one asset alone: among many, some are small by luck. "
    "test_alphas(), luck_table() and false_discoveries() allow for that. GRS needs a "
    "balanced panel.",
    on_paper="The p-values are not adjusted for multiple testing.",
)


def market_summary(
    fit: MarketFit, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The summary of a MarketModel."""
    study = fit.study
    facts = input_facts(study) + fit_facts(fit, str(fit.rule))
    grids, frame = estimate_grids(fit, alpha_frame(fit, alpha, units), max_rows)
    if too_short := study.sample_size_error(study.sample.nobs):
        more, notes = bootstrap_lines(None, study)
        reason = ("Not available", Advice(too_short, on_paper="too few periods"))
        test = Grid.of_facts([("Null", study.null), reason, *more], "GRS F test")
    else:
        exact = classical.grs(study)
        more, notes = bootstrap_lines(exact, study)
        test = grid_of_test(exact, more)
    grids = [Grid.of_facts(facts), *grids, test]
    notes = [*units.notes("return"), *map(Advice, study.sample.notes), *notes]
    return Summary("Market Model Results", grids, notes, frame)


def unbalanced_summary(
    fit: PanelFit, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The sample, the estimates, and the assets that were left out."""
    study, nobs = fit.study, fit.study.nobs
    facts = [
        *input_facts(study),
        ("Own periods", f"{nobs.min()} to {nobs.max()}, median {np.median(nobs):g}"),
        ("Left out", f"{len(study.excluded)} more" if study.excluded else "none"),
        ("Covariance", str(fit.rule)),
    ]
    alphas = alpha_frame(fit, alpha, units).assign(nobs=nobs)
    alphas._legend = {**alphas._legend, "nobs": Column("nobs", on_paper="Periods")}
    grids, frame = estimate_grids(fit, alphas, max_rows)
    excluded = study.exclusion_table()
    left_out = Grid.of_frame(excluded, excluded._title).limited(
        excluded["nobs"].to_numpy(), max_rows, "the longest"
    )
    notes = [*units.notes("return"), *map(Advice, study.sample.notes), _MANY_ALPHAS]
    grids = [Grid.of_facts(facts), *grids, left_out]
    return Summary("Unbalanced Market Model Results", grids, notes, frame)
