"""Type aliases shared by every layer."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = (
    "int | np.random.SeedSequence | np.random.Generator | np.random.RandomState | None"
)
CovType: TypeAlias = Literal["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"]
Lags: TypeAlias = int | Literal["auto"] | None
GMMCovType: TypeAlias = Literal["HC0", "HAC", "nonrobust"]
