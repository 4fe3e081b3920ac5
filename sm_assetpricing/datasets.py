"""Real returns to try the models on."""

from __future__ import annotations

import pandas as pd

from ._messages import import_optional

__all__ = ["load_french"]


def load_french() -> pd.DataFrame:
    """Monthly US factor and portfolio returns, January 1949 to March 2017.

    The data are from Kenneth R. French's data library. They carry no licence to
    redistribute, so this reads the copy inside linearmodels, which the ``examples``
    extra installs.

    Returns
    -------
    DataFrame
        Decimals on a monthly PeriodIndex. The columns are the factors ``MktRF``,
        ``SMB``, ``HML`` and ``Mom``; the bill rate ``RF``; raw returns of twelve
        industries (``NoDur`` to ``Other``), nine size and value portfolios (``S1V1``
        to ``S5V5``) and nine size and momentum portfolios (``S1M1`` to ``S5M5``); and
        the raw market return ``Mkt``, which is ``MktRF + RF``.

    Examples
    --------
    >>> from sm_assetpricing import datasets
    >>> datasets.load_french().shape
    (819, 36)
    """
    source = import_optional(
        "linearmodels.datasets.french", extra="examples", purpose="load_french()"
    )
    data = source.load()
    months = pd.DatetimeIndex(data.pop("dates")).to_period("M").rename("date")
    return data.set_axis(months).assign(Mkt=lambda frame: frame["MktRF"] + frame["RF"])
