"""Files laid out as French's are, with made-up numbers."""

import pytest

from sm_assetpricing import list_tables, read_returns

STACKED = """\
This file was created using the 202003 CRSP database.
Made up, with 30% here, and 70% there.

Missing data are indicated by -99.99 or -999.

  Average Value Weighted Returns -- Monthly
,Lo 30,Hlth\x20
202001,   1.25, -99.99
202002,  -2.50,   3.75

  Average Equal Weighted Returns -- Monthly
,Lo 30,Hlth
202001,   2.25,   0.50
202002,  -3.50,   4.75

  Average Value Weighted Returns -- Annual
,Lo 30,Hlth
  2019,  21.25, -10.50

  Number of Firms in Portfolios
,Lo 30,Hlth
202001,      7,      0
202002,      8,      2

  For portfolios formed in June of year t
  Value Weight Average of OP Calculated as:
,Lo 30,Hlth
202001,  -1.82,   0.45
202002,  -0.61, -99.99

Copyright 2020 Nobody
"""
FORMS = {
    "csv": STACKED,
    "fixed width": STACKED.replace("\n,Lo 30,", "\n         Lo 30    ").replace(
        ",", " "
    ),
    "no blank lines": STACKED.replace("\n\n", "\n"),
    "saved by a spreadsheet": STACKED.replace("\n\n", "\n,,\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_table_has_its_own_units_and_frequency(write, form):
    path = write(FORMS[form])
    tables = [read_returns(path, table=n) for n in range(5)]
    assert [table.iloc[0, 0] for table in tables] == [0.0125, 0.0225, 0.2125, 7, -1.82]
    assert [len(table) for table in tables] == [2, 2, 1, 2, 2]
    assert all(list(table) == ["Lo 30", "Hlth"] for table in tables)
    assert str(tables[2].index[0]) == "2019"
    assert tables[4].attrs["units"] == "not returns"
    assert tables[4]["Hlth"].isna().tolist() == [False, True]


def test_listing(archive):
    tables = list_tables(archive({"stacked.CSV": STACKED}))
    assert list(tables.index) == [0, 1, 2, 3, 4]
    assert tables.loc[3].to_dict() == {
        "sheet": "stacked.CSV",
        "title": "Number of Firms in Portfolios",
        "n_rows": 2,
        "n_columns": 2,
        "first": "202001",
        "last": "202002",
    }


def test_choice_by_words(read):
    assert read(STACKED, table="EQUAL weight").iloc[0, 0] == 0.0225
    assert read(STACKED, table="annual").iloc[0, 0] == 0.2125
    with pytest.raises(ValueError, match="several tables.*0 'Average.*1 'Average"):
        read(STACKED, table="monthly")
    for table in ("daily", 5, -1):
        with pytest.raises(KeyError, match="Number of Firms"):
            read(STACKED, table=table)


def test_a_fault_in_one_table_does_not_block_the_next(read):
    spoilt = STACKED.replace("202002,  -2.50", "2020O2,  -2.50")
    with pytest.raises(ValueError, match="line 9"):
        read(spoilt)
    assert read(spoilt, table=1).iloc[0, 0] == 0.0225


def test_an_untitled_table_is_not_matched_by_its_preamble(read):
    text = "Made up.\nThe annual rate.\n\n,A\n202001,-1.5\n\n Annual\n,A\n2020,-9.5\n"
    assert read(text, table="annual").iloc[0, 0] == -0.095


def test_an_annual_block_without_a_title_is_a_table_of_its_own(write):
    path = write(",A\n202001,-1.5\n202002,2.5\n\n,A\n2020,-9.5\n")
    assert list_tables(path)["n_rows"].tolist() == [2, 1]


def test_fixed_width_with_groups_over_the_names(read):
    block = (
        "  Returns {}\n           Small          2\n         Low      2    Low      2\n"
        "202001  1.50  -2.50   3.50   4.50\n\n"
    )
    with pytest.warns(UserWarning, match="several columns are named Low, 2"):
        result = read(block.format("one") + block.format("two"))
    assert result.to_numpy().tolist() == [[0.015, -0.025, 0.035, 0.045]]
