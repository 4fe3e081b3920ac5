"""Run the manual's snippets, and refresh the output that a page shows under them.

A ``text`` block right after a ``python`` block is what that block prints.
`python -m tests.helpers.manual docs/market.md` rewrites those of a page.
"""

import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from tests.helpers import support

ROOT = Path(__file__).parents[2]
DOWNLOADS = ROOT.parent / "shared" / "data"
SNIPPET = re.compile(
    r"^```python\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL
)
# These pages show what French's own files give, so stand-ins cannot check their output.
FROM_DOWNLOADS = {"README.md", "tutorial.md", "reproductions.md"}


def write_stand_ins():
    """Write three of French's files, with his layout and other portfolios."""
    data = (100 * support.french()).rename(columns={"MktRF": "Mkt-RF"})
    data.index = data.index.strftime("%Y%m").rename(None)
    tables = {
        "25_Portfolios_5x5": data.loc[:, "NoDur":"S5M5"].columns[-25:],
        "F-F_Research_Data_Factors": ["Mkt-RF", "SMB", "HML", "RF"],
    }
    for name, columns in tables.items():
        with zipfile.ZipFile(f"{name}_CSV.zip", "w") as archive:
            archive.writestr(
                f"{name}.csv", "Notes\n\n" + data[columns].to_csv(float_format="%.2f")
            )
    five = data[["Mkt-RF", "SMB", "HML"]].assign(
        RMW=data["Mom"], CMA=data["Mom"].shift(fill_value=0), RF=data["RF"]
    )
    Path("F-F_Research_Data_5_Factors_2x3.csv").write_text(
        "Notes\n\n" + five.to_csv(float_format="%.2f")
    )


def copy_downloads():
    for path in [*DOWNLOADS.glob("*_CSV.zip"), *DOWNLOADS.glob("F-F*.csv")]:
        shutil.copyfile(path, path.name)


def refreshed(page, names):
    """The page's text, with the output that its snippets print now."""

    def run(match):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(match[1], page.name, "exec"), names)
        if match[2] is None:
            return match[0]
        lines = [line.rstrip() + "\n" for line in printed.getvalue().splitlines()]
        return f"```python\n{match[1]}```\n\n```text\n{''.join(lines)}```"

    return SNIPPET.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    for page in [Path(name).resolve() for name in sys.argv[1:]]:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            copy_downloads() if page.name in FROM_DOWNLOADS else write_stand_ins()
            page.write_text(refreshed(page, {}), "utf-8")
            os.chdir(ROOT)
