"""Every option that a message spells out is taken from it and run."""

import ast
import re

import numpy as np
import pytest

from sm_assetpricing._messages import DataWarning

OPTION = re.compile(r"\b(\w+)=(\[[^\]]*\]|'[^']*'|\d+|True|False)")
LONG = "PERMNO,date,TICKER,PRC,RET,RETX\n" + "".join(
    f"{firm},20210{month},{ticker},{month}0.5,-0.0{month},0.07\n"
    for firm, ticker in ((10001, "ELM"), (10002, "ASH"))
    for month in (1, 2, 3)
)
GRID = "Year,Jan,Feb,Mar,Apr,Index\n2020,-11.5,12.5,-13.5,14.5,-19.5\n"
# The file, the first options, and the last row's first value for each suggestion.
CASES = {
    "long": (LONG, {}, [-0.03]),
    "long prices": (LONG, {"units": "prices"}, [30.5 / 20.5 - 1]),
    "long, values given": (LONG, {"values": "RETX"}, [0.07]),
    "not long": ("d,A,B\n202001,-1.5,2.5\n", {"values": "B"}, [0.025]),
    "serials": (
        "Date,A\n42004,1.5\n42005,2.5\n42006,1\n42007,-2\n42008,-1",
        {},
        [-0.01] * 2,
    ),
    "serial month-ends": ("Date,A\n42035,1.5\n42063,-2.5\n", {}, [-0.025] * 2),
    "SAS month-ends": ("Date,A\n15006,1\n15034,1\n15065,-2\n", {}, [-0.02] * 3),
    "few serials": ("Date,A\n42006,1.5\n42007,-2.5\n", {}, [-0.025] * 2),
    "day or month": ("d,A\n01/02/2020,1.5\n01/03/2020,-2.5\n", {}, [-0.025] * 2),
    "mark": (
        "d;A\n202001;1,234\n202002;-2,469\n",
        {"units": "percent"},
        [-0.02469, -24.69],
    ),
    "repeats": ("d,A\n202001,-1.5\n202002,2.5\n202002,3.5\n", {}, [0.025, 0.035]),
    "long repeats": (
        "d,id,r\n202001,A,-1.5\n202001,B,1\n202002,A,2.5\n202002,A,3.5\n202002,B,-2\n",
        {},
        [0.025, 0.035],
    ),
    "words": ("d,A,B\n202001,x,y\n202002,z,1.5\n202003,-2.5,-1\n", {}, [-0.025]),
    "quotes": (
        "d,Close,Adj Close,Open,Volume\n202001,5,4,5,9\n202002,6,5,7,9\n",
        {"units": "prices"},
        [0.25],
    ),
    "rate": (
        "observation_date,TB3MS\n2020-01-01,1.5\n2020-02-01,1.2\n2020-03-01,1.2\n",
        {},
        [0.012, 1.2, 0.001, 0],
    ),
    "rate beside returns": (
        "In percent\nd,A,TB3MS\n202001,-1.5,1.3\n202002,2.5,1.2\n",
        {},
        [0.001],
    ),
    "grid": (GRID, {}, [-0.115]),
    "numbered grid": (
        "Year,1,2,3,4,5,6,7,8,9,10,11,12\n2020" + ",11.5,-12.5" * 6,
        {},
        [-0.125, 0.115],
    ),
    "code page": ("d,Café\n202001,-1.5\n".encode("cp1252"), {}, [-0.015]),
}


def suggestions(message):
    """Options that only a comma parts belong to one call."""
    calls, end = [], None
    for match in OPTION.finditer(message):
        if end is None or message[end : match.start()] != ", ":
            calls.append({})
        calls[-1][match[1]] = ast.literal_eval(match[2])
        end = match.end()
    return calls


@pytest.mark.parametrize("case", CASES)
def test_the_suggested_calls_work(read, case):
    text, options, expected = CASES[case]
    with pytest.raises((ValueError, DataWarning)) as caught:
        read(text, **options)
    if "in place of values=" in str(caught.value):
        options = {}
    calls = suggestions(str(caught.value))
    found = [read(text, **options | call).iloc[-1, 0] for call in calls]
    assert len(found) == len(expected)
    np.testing.assert_allclose(found, expected, atol=1e-15)
