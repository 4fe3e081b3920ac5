"""Small files that declare huge sizes get a quick ValueError under a cap of 4 GB."""

import io
import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pa = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")
openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("python_calamine")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")

SAMPLES = Path(__file__).parent / "samples"
LONG_TEXT, N_ROWS = "x" * 300_000, 20_000
READER = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
from sm_assetpricing import read_returns
for path in sys.argv[1:]:
    try:
        read_returns(path, units="decimal")
    except Exception as error:
        print(json.dumps([isinstance(error, ValueError), str(error)]), flush=True)
    else:
        print(json.dumps([False, "read"]), flush=True)
"""


def edited(content, part, change):
    """A zip archive with one part changed or added."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts[part] = change(parts.get(part, b""))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in parts.items():
            new.writestr(name, data)
    return file.getvalue()


def ods(rows, cells, text=b"x"):
    row = (
        b'<table:table-row table:number-rows-repeated="%d"><table:table-cell '
        b'table:number-columns-repeated="%d" office:value-type="string">'
        b"<text:p>%s</text:p></table:table-cell></table:table-row></table:table>"
    ) % (rows, cells, text)
    content = (SAMPLES / "funds.ods").read_bytes()
    return edited(content, "content.xml", lambda x: x.replace(b"</table:table>", row))


def xlsx(rows):
    book = openpyxl.Workbook()
    book.active.append(["Date", "A"])
    book.save(file := io.BytesIO())
    space = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    texts = b'<sst xmlns="%s">%s</sst>' % (
        space,
        b"<si><t>%s</t></si>" % LONG_TEXT.encode() * 2,
    )
    kind = (
        b'<Override PartName="/xl/sharedStrings.xml" ContentType="application/vnd.'
        b'openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/></Types>'
    )
    content = edited(file.getvalue(), "xl/sharedStrings.xml", lambda _: texts)
    content = edited(
        content, "[Content_Types].xml", lambda x: x.replace(b"</Types>", kind)
    )
    end = "".join([*rows, "</sheetData>"]).encode()
    return edited(
        content, "xl/worksheets/sheet1.xml", lambda x: x.replace(b"</sheetData>", end)
    )


def xlsb(cells):
    """The cells are rows, columns and positions among the shared strings."""
    text = b"\0" + struct.pack("<I", len(LONG_TEXT)) + LONG_TEXT.encode("utf-16-le")
    size = bytes(len(text) >> n & 127 | 128 * (n < 14) for n in (0, 7, 14))
    texts = b"\x9f\x01\x08" + struct.pack("<II", 1, 1) + b"\x13" + size + text
    content = (SAMPLES / "funds.xlsb").read_bytes()
    content = edited(content, "xl/sharedStrings.bin", lambda _: texts + b"\xa0\x01\0")
    records = b"".join(
        b"\0\x04" + struct.pack("<I", row) + b"\x07\x0c" + struct.pack("<3I", n, 0, 0)
        for row, n in cells
    )
    sheet = b"\x91\x01\0" + records + b"\x92\x01\0"
    return edited(content, "xl/worksheets/sheet1.bin", lambda _: sheet)


def stored(column, n_rows=N_ROWS, **options):
    table = pa.table({"date": np.arange(n_rows), "note": column})
    parquet.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def repeated_text(kind):
    return pa.DictionaryArray.from_arrays(
        np.zeros(N_ROWS, "i4"), pa.array([LONG_TEXT.encode()], pa.binary()).cast(kind)
    )


def parquet_from_pandas():
    """Its metadata asks for the type of text that pandas 3 copies into each row."""
    metadata = pa.Table.from_pandas(pd.DataFrame({"date": [1], "note": ["x"]})).schema
    table = pa.table({"date": np.arange(N_ROWS), "note": repeated_text(pa.string())})
    with parquet.ParquetWriter(
        file := io.BytesIO(), table.schema, store_schema=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata.metadata)
    return file.getvalue()


def parquet_twins():
    table = pa.table([repeated_text(pa.string())] * 2, names=["note", "note"])
    parquet.write_table(table, file := io.BytesIO(), store_schema=False)
    return file.getvalue()


def stata(**options):
    frame = pd.DataFrame({"date": np.arange(N_ROWS), "note": "short"})
    frame.loc[0, "note"] = "first"
    frame.to_stata(file := io.BytesIO(), version=118, write_index=False, **options)
    return file.getvalue()


def stata_text():
    long = struct.pack("<I", len(LONG_TEXT) + 1) + LONG_TEXT.encode()
    content = stata(convert_strl=["note"])
    start = content.index(b"<map>") + 5
    places = np.frombuffer(content, "<u8", 14, start).copy()
    places[11:] += len(LONG_TEXT) - 5
    content = content[:start] + places.tobytes() + content[start + 112 :]
    return content.replace(struct.pack("<I", 6) + b"short", long)


def stata_rows():
    count = b"<N>" + struct.pack("<Q", N_ROWS)
    return stata().replace(count, b"<N>" + struct.pack("<Q", 10**10))


def sas_rows():
    content = (SAMPLES / "funds.sas7bdat").read_bytes()
    at = content.index(b"\xf7" * 4) + 6 * 8  # the count in the subheader of row sizes
    return content[:at] + struct.pack("<Q", 2 * 10**9) + content[at + 8 :]


def sparse_csv():
    days = pd.date_range("1900", periods=40_000).strftime("%Y%m%d")
    rows = [f"{day},{n + 10**5},0.01" for n, day in enumerate(days)]
    rows += [f"{day},1,0.01" for day in days]
    return "\n".join(["date,id,ret", *rows, *rows[:20_000]]).encode()


TOO_LARGE = "over the limit"
FILES = {
    "ods cell": (lambda: (SAMPLES / "repeated_cell.ods").read_bytes(), TOO_LARGE),
    "ods columns": (lambda: ods(1, 8 * 10**7), "more cells"),
    "ods rows": (lambda: ods(10**6, 16_000), TOO_LARGE),
    "ods narrow rows": (lambda: ods(4 * 10**7, 1), "more rows"),
    "ods copies": (lambda: ods(10**6, 50), "repeats one row"),
    "ods text": (lambda: ods(N_ROWS, 1, LONG_TEXT.encode()), TOO_LARGE),
    "xlsx text": (
        lambda: xlsx(['<row><c t="s"><v>0</v></c></row>'] * N_ROWS),
        TOO_LARGE,
    ),
    "xlsx columns": (
        lambda: xlsx(
            f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(2, 50_000)
        ),
        TOO_LARGE,
    ),
    "xlsx empty columns": (
        lambda: xlsx(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(2, 50_000)),
        TOO_LARGE,
    ),
    "xlsx row": (
        lambda: xlsx(['<row r="2000000000"><c><v>1</v></c></row>']),
        "more rows",
    ),
    "xlsb text": (lambda: xlsb((n, 0) for n in range(N_ROWS)), "repeats a long text"),
    "xlsb corner": (lambda: xlsb([(0, 0), (10**6, 16_000)]), "far from the others"),
    "parquet text": (
        lambda: stored(repeated_text(pa.string()), store_schema=False),
        TOO_LARGE,
    ),
    "parquet from pandas": (parquet_from_pandas, TOO_LARGE),
    "parquet twins": (parquet_twins, "the same name"),
    "stata text": (stata_text, TOO_LARGE),
    "stata rows": (stata_rows, "cut short"),
    "sas rows": (sas_rows, TOO_LARGE),
    "csv long": (sparse_csv, "with its empty cells"),
    "csv across": (
        lambda: (
            "".join(f",{n}" for n in pd.date_range("1900", periods=60_000).date)
            + "\na,1" * 60_000
        ).encode(),
        "with its empty cells",
    ),
}


@pytest.mark.slow
def test_declared_sizes_raise_under_a_memory_cap(tmp_path):
    for name, (make, _) in FILES.items():
        (tmp_path / name).write_bytes(content := make())
        assert len(content) < 3 * 10**6
    command = [sys.executable, "-c", READER, *(str(tmp_path / name) for name in FILES)]
    run = subprocess.run(
        command, capture_output=True, text=True, cwd=SAMPLES.parents[2]
    )
    assert run.returncode == 0, run.stdout + run.stderr
    for (name, (_, cause)), line in zip(
        FILES.items(), run.stdout.splitlines(), strict=True
    ):
        is_value_error, message = json.loads(line)
        assert is_value_error and cause in message, (name, message)


@pytest.mark.parametrize(
    "encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"]
)
def test_each_encoding_of_parquet_text_is_counted(read, encoding):
    options = {"use_dictionary": False, "column_encoding": {"note": encoding}}
    table = pa.table({"date": [202001, 202002], "A": [0.01, -0.02], "note": ["a", "b"]})
    parquet.write_table(table, file := io.BytesIO(), **options)
    assert read(file.getvalue(), columns="A")["A"].tolist() == [0.01, -0.02]
    content = stored(["x" * 10_000] * 300, 300, compression="zstd", **options)
    with pytest.raises(ValueError, match=TOO_LARGE):
        read(content, max_bytes=10**6)


def test_lists_in_parquet_are_left_out_unread(read):
    frame = pd.DataFrame({"date": [202001, 202002], "A": [0.01, -0.02]})
    content = frame.assign(path=[np.zeros(10**6)] * 2).to_parquet()
    with pytest.warns(UserWarning, match="left out: path"):
        assert read(content, max_bytes=10**6)["A"].tolist() == [0.01, -0.02]
