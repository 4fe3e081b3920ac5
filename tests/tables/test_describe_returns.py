import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS

from sm_assetpricing import describe_returns
from tests.helpers import support

DATA = support.french(120)
RAGGED = DATA[["NoDur", "Durbl", "Manuf"]].copy()
RAGGED.iloc[:70, 1] = RAGGED.iloc[50:, 2] = RAGGED.iloc[30, 0] = np.nan


def test_each_series_has_its_own_periods():
    table = describe_returns(RAGGED, risk_free=DATA["RF"], percent=True, annualize=True)
    for name in RAGGED:
        series = RAGGED[name] - DATA["RF"]
        own = series.dropna()
        wanted = [
            1200 * np.mean(own),
            stats.ttest_1samp(own, 0).statistic,
            100 * np.sqrt(12) * stats.tstd(own),
            np.sqrt(12) * np.mean(own) / stats.tstd(own),
            stats.skew(own, bias=False),
            stats.kurtosis(own, bias=False),
            series.autocorr(),
            len(own),
        ]
        assert_allclose(table.loc[name, :"nobs"], wanted)
    excess = RAGGED.sub(DATA["RF"], axis=0)[70:]
    assert_allclose(table.correlations.iloc[0, 1], np.corrcoef(excess.T)[0, 1])
    assert np.isnan(table.correlations.loc["Durbl", "Manuf"])


def test_newey_west_t_statistics():
    options = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}
    own = RAGGED["Durbl"].dropna()
    wanted = OLS(own, np.ones(len(own))).fit(**options).tvalues.iloc[0]
    table = describe_returns(RAGGED, **options)
    assert_allclose(table.loc["Durbl", "tvalue"], wanted)
    assert "Newey-West, with 3 lags" in " ".join(table.as_text().split())


def test_the_second_panel_follows_the_selected_rows():
    table = pickle.loads(pickle.dumps(describe_returns(DATA[support.FF3])))
    wanted = f"HML 1.00 {DATA['HML'].corr(DATA['MktRF']):.2f} MktRF"
    for shown in (table.loc[["HML", "MktRF"]], table.loc[["HML", "MktRF"]].T):
        assert wanted in " ".join(shown.as_text().split())
    assert "Panel B" in table.as_latex()
    assert "Panel B" not in describe_returns(RAGGED, correlations=False).as_text()


def test_renamed_rows_rename_the_correlations():
    table = describe_returns(DATA[support.FF3])
    swapped = table.rename({"SMB": "HML", "HML": "SMB"}).as_text()
    assert f"SMB {DATA['HML'].corr(DATA['MktRF']):.2f}" in " ".join(swapped.split())
    assert "Value" in table.rename({"HML": "Value"}).as_text().split("Panel B")[1]
    rounded = table.rename({"HML": "Value"}).round(1)
    assert rounded.correlations.columns.tolist() == ["MktRF", "SMB", "Value"]


def test_the_csv_and_the_frame_hold_the_correlations():
    table = describe_returns(RAGGED, percent=True)
    again = pd.read_csv(io.StringIO(table.as_csv()), index_col=0)
    for each in (again, table.as_frame()):
        assert_allclose(each.filter(like="correlation:"), RAGGED.corr())
    assert "Panel" not in table[["mean", "sharpe"]].as_text()


def test_spreads_constants_and_empty_series_can_be_described():
    frame = DATA[["S1V1", "S1V5"]].assign(flat=0.01, empty=np.nan)
    table = describe_returns(frame.assign(**{"H-L": DATA["S1V5"] - DATA["S1V1"]}))
    assert table["nobs"].tolist() == [120, 120, 120, 0, 120]
    assert table["sharpe"].isna().tolist() == [False, False, True, True, False]
    with pytest.raises(ValueError, match="infinite"):
        describe_returns(frame.assign(flat=np.inf))


def test_stacked_subsamples_keep_their_own_correlations():
    halves = {"early": DATA[support.FF3][:60], "late": DATA[support.FF3][60:]}
    table = pd.concat({name: describe_returns(each) for name, each in halves.items()})
    assert_allclose(table.correlations, pd.concat([f.corr() for f in halves.values()]))
