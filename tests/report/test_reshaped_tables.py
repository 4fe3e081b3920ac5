import io

import pandas as pd
import pytest
from matplotlib.figure import Figure

from sm_assetpricing import (
    MarketModel,
    Table,
    TwoPassModel,
    UnbalancedMarketModel,
    ZeroBetaModel,
    alpha_table,
    compare_models,
)
from tests.helpers import support

UNITS = {"percent": True, "annualize": True}
NOTE = " are in percent per year (annualized: times 12)."


def fits(kind=MarketModel):
    data = support.french()
    assets, models = data.loc[:, "S1V1":"S5V5"], {"CAPM": ["MktRF"], "FF3": support.FF3}
    return {
        name: kind(assets, data[factors], risk_free=data["RF"]).fit()
        for name, factors in models.items()
    }


def words(text):
    return " ".join(str(text).split())


def markdown_cells(table):
    lines = [line for line in table.as_markdown().splitlines() if line[:1] == "|"]
    del lines[1]
    return [[cell.strip() for cell in line[2:-2].split(" | ")] for line in lines]


@pytest.mark.parametrize("make", [compare_models, alpha_table])
def test_a_table_made_from_another_keeps_its_units(make):
    table = make(fits(), **UNITS)
    titled = Table(table, title="Table 1")
    assert titled._notes == table._notes and NOTE in words(titled)
    assert titled.as_csv() == table.as_csv() and "% per year" in titled.as_csv()
    units, mine = Table(data=table, notes="Mine.")._notes
    assert NOTE in units and mine == "Mine."
    assert Table(table.as_frame())._notes == ()


def test_new_headers_keep_the_units_and_leave_the_source_alone():
    table = compare_models(fits(), **UNITS)
    renamed = Table(table, headers={"mean_abs_alpha": "A"})
    assert markdown_cells(renamed)[0][1:4] == ["GRS", "p-value", "A"]
    assert renamed.as_csv() == table.as_csv()
    assert "A" not in markdown_cells(table)[0]


@pytest.mark.parametrize("kind", [MarketModel, TwoPassModel])
def test_a_transposed_comparison_shows_the_same_cells(kind):
    table = compare_models(fits(kind), **UNITS)
    upright = [list(line) for line in zip(*markdown_cells(table), strict=True)]
    assert markdown_cells(table.T)[1:] == upright[1:]
    assert f"pvalue {table['pvalue'].iloc[0]:.2e}" in words(table.T)
    read = pd.read_csv(io.StringIO(table.T.as_csv()), index_col=0)
    assert read.index.str.endswith("(% per year)").sum() == 1
    assert table.T.T.as_latex() == table.as_latex()


def test_a_row_that_is_named_like_a_column_is_only_a_row():
    table = compare_models(dict(zip(["grs", "pvalue"], fits().values(), strict=True)))
    for each in (table, table[["mean_abs_alpha"]]):
        assert [row[0] for row in markdown_cells(each)[1:]] == ["grs", "pvalue"]


def test_readers_see_the_zero_beta_rate_by_that_name():
    results = fits(TwoPassModel)["FF3"]
    table, ax = results.premia_table(), Figure().subplots()
    for each in (results.summary(), table, table.T):
        for text in (each.as_text(), each.as_latex(), each.as_html()):
            assert "Zero-beta rate" in words(text) and "_beta" not in text
    results.plot_premia(ax=ax)
    assert ax.get_yticklabels()[0].get_text() == "Zero-beta rate (excess)"
    assert table.index[0] == results.summary().as_frame().index[0] == "zero_beta"
    assert "zero_beta" in repr(table) and "zero_beta" in table.as_csv()


def test_scaled_premia_say_what_became_of_a_factor_that_is_no_return():
    said = "is in that factor's own units, and is multiplied by 1200"
    results, ax = fits(TwoPassModel)["FF3"], Figure().subplots()
    table = results.premia_table(**UNITS)
    for each in (results.summary(**UNITS), table, Table(table, notes=[])):
        assert f"a factor that is not a return {said}" in words(each)
    for each in (
        results.summary(),
        results.premia_table(covariance_prices=True, **UNITS),
    ):
        assert "own units" not in words(each)
    results.plot_premia(ax=ax, **UNITS)
    assert ax.get_xlabel().endswith("its own units, times 1200")
    data = support.french()
    assets = data.loc[:, "S1V1":"S5V5"]
    known = ZeroBetaModel(assets, data[["Mkt", "HML"]], nontraded=["HML"]).fit()
    assert f"(HML) {said}" in words(known.summary(**UNITS))


def test_unbalanced_results_are_led_to_the_table_that_takes_them():
    unbalanced = fits(UnbalancedMarketModel)
    with pytest.raises(TypeError, match=r"'CAPM' is unbalanced.*alpha_table"):
        compare_models(unbalanced)
    assert alpha_table(unbalanced).columns.tolist() == ["CAPM", "FF3"]


def test_the_screen_does_not_take_shankens_t_statistics_for_probabilities():
    table = fits(TwoPassModel)["FF3"].premia_table()
    assert f" {table['shanken'].iloc[0]:.3f} " in repr(table)
