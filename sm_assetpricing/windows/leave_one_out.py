"""A test of efficiency, repeated with one block of periods left out at a time."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import listing
from .._options import fraction
from ..core.suite import look_up
from ..core.summary import study_units
from ..data.rows import span
from ..inference.simulation import spawn_seeds
from ..report.grid import Advice, Column
from ..report.table import Table, reader_table
from .rows import blocks_of
from .subsamples import TEST_COLUMNS, on_subsamples, options_in_words, with_gmm_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CAUTION = Advice(
    "This is a diagnostic, not a test: the range is wide for true models too. Report "
    "the full sample's result.",
    "The range is a diagnostic, and is wide for true models too.",
)


@public
class LeaveOneOutTable(Table):
    """The Table that ``leave_one_out`` returns, with a row for each block left out.

    Attributes
    ----------
    full_sample : float
        The p-value with nothing left out, or for ``"bayes"`` the probability.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french().loc["1990":"2009"]
    >>> model = MarketModel.from_formula("Enrgy + Utils ~ MktRF", data, risk_free="RF")
    >>> figure = model.fit().leave_one_out().plot()
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "full_sample"]
    full_sample: float = np.nan

    @property
    def _constructor(self) -> type[Table]:
        return LeaveOneOutTable

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Figure:
        """Plot the p-value against the block left out, beside the full sample's.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is those of a new figure.
        alpha : float
            The significance level to mark.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if np.isnan(self.full_sample) or not {"pvalue", "probability"} & set(self):
            raise ValueError(
                "This plot needs the rows of one leave_one_out table, with its "
                "p-values. For pandas' plots, call as_frame().plot()."
            )
        from .plots import pvalues_over_time

        return pvalues_over_time(self, fraction("alpha", alpha), ax, self.full_sample)


class LeaveOneOut:
    """A mixin for the results of a model that has tests of efficiency."""

    model: Any

    def leave_one_out(
        self,
        by: int | str = "Y",
        method: str = "exact",
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        percent: bool = False,
        annualize: bool | float = False,
        **options: Any,
    ) -> LeaveOneOutTable:
        """Repeat a test of efficiency with each year, or other block, left out in turn.

        It shows whether a few periods decide the result. It is a diagnostic, not a
        test: the range of the p-values is wide for true models too.

        Parameters
        ----------
        by : str or int
            A calendar span, such as ``"Y"``, ``"5Y"``, ``"Q"`` or ``"12M"``, counted
            from the start of the sample's first year, quarter or month. Or a number
            of periods. The first and the last block may be shorter.
        method : str
            Any method of ``test_efficiency``.
        n_jobs : int, optional
            The number of joblib workers, which share out the blocks.
        progress : bool, optional
            Whether to show progress. By default it is shown after two seconds.
        percent, annualize
            The units of any zero-beta rates, as for ``summary``.
        **options
            The method's options. Every row uses the same seed. For ``"gmm"``,
            ``gmm_method`` is the ``method`` of ``gmm_test``.

        Returns
        -------
        LeaveOneOutTable
            One row for each block left out, labelled by its first year or other
            period: ``start``, ``end``, ``statistic``, ``pvalue``, what else the method
            gives, and a ``note``. Its ``plot`` draws the p-values.

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french().loc["1990":"2009"]
        >>> formula = "Enrgy + Utils ~ MktRF"
        >>> results = MarketModel.from_formula(formula, data, risk_free="RF").fit()
        >>> table = results.leave_one_out()
        >>> str(table["pvalue"].idxmax()), round(table.full_sample, 2)
        ('2000', 0.29)
        """
        study, suite = self.model._study, self.model._suite
        sample, units = study.sample, study_units(study, percent, annualize)
        starts, labels = blocks_of(sample, by)
        if len(starts) < 2:
            raise ValueError(
                f"by={by!r} covers the whole sample of {sample.nobs} periods, so "
                "nothing would be left. Use a shorter span."
            )
        own = with_gmm_method(method, options)
        test = look_up(suite.methods, method, own)
        if "rng" in own and not isinstance(own["rng"], Integral):
            [own["rng"]] = spawn_seeds(own["rng"], 1)
        full = test(study, **own)._row()
        stops, rows = np.append(starts[1:], sample.nobs), np.arange(sample.nobs)
        tasks = (
            (np.delete(rows, block), own, True) for block in map(slice, starts, stops)
        )
        run = {"n_jobs": n_jobs, "progress": progress}
        found = on_subsamples(study, test, tasks, len(starts), run)
        index = sample.index.to_flat_index()
        frame = pd.DataFrame({"start": index[starts], "end": index[stops - 1]}).join(
            found.reindex(columns=[*(key for key in full if key != "note"), "note"])
        )
        frame.index = labels.rename("left_out")
        key = "pvalue" if "pvalue" in full else "probability"
        what = f"the {method!r} test{options_in_words(options)}"
        columns = TEST_COLUMNS | {"left_out": Column("Left out")}
        table = LeaveOneOutTable(
            reader_table(frame, units=units, columns=columns),
            title=f"{suite.title} with one block left out: {what}",
            notes=[_range_note(frame, key, full[key]), _CAUTION],
        )
        table.full_sample = float(full[key])
        return table


def _range_note(frame: pd.DataFrame, key: str, full: float) -> str:
    values, name = frame[key], "p-value" if key == "pvalue" else key
    note = f"The full sample's {name} is {full:.2g}."
    if values.isna().all():
        return note
    low, high = (
        f"{row[key]:.2g} without {span(pd.Index([row['start'], row['end']]))}"
        for row in (frame.iloc[values.argmin()], frame.iloc[values.argmax()])
    )
    note += f" The lowest is {low}, and the highest is {high}."
    changed = frame.index[values.notna() & ((values <= 0.05) != (full <= 0.05))]
    if key == "pvalue" and len(changed):
        note += f" The decision at 5% changes in these rows: {listing(changed)}."
    return note
