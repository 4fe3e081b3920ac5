"""The samples and the reference values of the cross-sectional tests."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import DataWarning, TwoPassModel
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE, french

REFERENCE = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
SIZE_MOMENTUM = [name.replace("V", "M") for name in SIZE_VALUE]
ALL30 = INDUSTRIES + SIZE_VALUE + SIZE_MOMENTUM
FF4 = [*FF3, "Mom"]
SAMPLES = {
    "all30": (ALL30, FF4),
    "ind12": (INDUSTRIES, FF3),
    "ind12_capm": (INDUSTRIES, ["MktRF"]),
    "sv9": (SIZE_VALUE, FF4),
}


def cases(name):
    """Run a test with the options and the values of each reference case."""
    rows = REFERENCE[name]
    ids = ["-".join(map(str, options.values())) for options, _ in rows]
    return pytest.mark.parametrize(("case", "expected"), rows, ids=ids)


def assert_pvalue(found, expected):
    # The reference's own integration is good to 1e-10.
    assert_allclose(found, expected, rtol=1e-7, atol=1e-10)


def excess(data, assets=INDUSTRIES):
    return data[assets].sub(data["RF"], axis=0)


def two_pass(sample="all30", factors=None, data=None, **options):
    data, (assets, usual) = french() if data is None else data, SAMPLES[sample]
    factors = data[factors or usual]
    return TwoPassModel(data[assets], factors, risk_free=data["RF"], **options)


def fit_of(case, cov_type="robust", factors=None):
    """The results for the options of a reference case."""
    options = {
        "weights": case.get("weight", "ols"),
        "intercept": case.get("intercept", True),
    }
    lags = 0 if cov_type == "shanken" else case.get("lag", 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        return two_pass(case["data"], factors, **options).fit(
            cov_type, {"maxlags": lags, "kan_factor": case.get("shrink", False)}
        )


def french_panel():
    """An unbalanced panel of returns with their last value and an earlier mean."""
    data = french()
    returns = excess(data, ALL30)
    parts = {
        "y": returns,
        "last": returns.shift(),
        "past": returns.shift(2).rolling(11).mean(),
    }
    period, asset = np.indices(returns.shape).reshape(2, -1)
    long = pd.DataFrame({name: part.to_numpy().ravel() for name, part in parts.items()})
    long = long.assign(date=data.index[period], asset=np.array(ALL30)[asset])
    kept = (period >= 12) & (period >= 15 * asset - 150) & ((asset + period) % 7 != 0)
    return long[kept]
