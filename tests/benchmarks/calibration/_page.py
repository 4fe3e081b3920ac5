"""The figure and the table of docs/calibration.md, from docs/calibration.csv."""

from pathlib import Path

import pandas as pd

DOCS = Path(__file__).parents[3] / "docs"
DESIGNS = [
    "normal",
    "heteroskedastic",
    "skewed",
    "autocorrelated",
    "covered calls",
    "real months",
    "real years",
]
INDUSTRIES, PORTFOLIOS = "12 industries, 1 factor", "18 portfolios, 3 factors"
# For each set of assets, the rows' names and their tests.
PANELS = {
    PORTFOLIOS: {
        "GRS": "Market: exact",
        "Bootstrap": "Market: bootstrap",
        "Sign-flip": "Market: sign-flip",
        "GMM": "Market: gmm",
        "Zero-beta, exact": "Zero-beta: exact",
        "Zero-beta, bootstrap": "Zero-beta: bootstrap",
        "Two-pass, CSRT": "Two-pass: csrt",
        "Two-pass, bootstrap": "Two-pass: bootstrap",
        "Spanning, F": "Spanning: exact",
        "Spanning, bootstrap": "Spanning: bootstrap",
    },
    "180 assets, 3 factors": {
        "GRS": "180 assets: exact",
        "Bootstrap": "180 assets: bootstrap",
        "`many_assets=False`": "180 assets: standard form, forced",
    },
    "200 assets, 1 factor": {
        "Bootstrap": "200 assets: bootstrap",
        "Sign-flip": "200 assets: sign-flip",
        "Pesaran-Yamagata": "200 assets: pesaran-yamagata",
    },
}
PLOTTED = {
    "GRS": ("Market: exact", "s", "#d55e00"),
    "Bootstrap": ("Market: bootstrap", "o", "#0072b2"),
    "Sign-flip": ("Market: sign-flip", "^", "#999999"),
}


def rates():
    rows = pd.read_csv(DOCS / "calibration.csv").query("family == 'robust'")
    rows[["assets", "errors"]] = rows["design"].str.split(": ", expand=True)
    rows["errors"] = rows["errors"].where(rows["measure"] == "size", "power")
    return rows.set_index(["assets", "test", "errors"]).sort_index()


def table():
    """The compact table, in Markdown."""
    found, columns = rates(), [*DESIGNS, "power"]
    lines = [["Test", *map(str.capitalize, columns)], ["---", *["--:"] * len(columns)]]
    for assets, tests in PANELS.items():
        panel = found.loc[assets]
        lines.append([f"**{assets.split(',')[0]}, T={panel['nobs'].iloc[0]}**"])
        for name, test in tests.items():
            percents = panel.loc[test, "percent"].map("{:.1f}".format)
            lines.append([name, *percents.reindex(columns, fill_value="")])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure():
    """The size of the three main tests of the market model, on each design."""
    from matplotlib.figure import Figure

    found, designs = rates(), [*DESIGNS[:2], "GARCH", *DESIGNS[2:]]
    picture = Figure(figsize=(9, 4), layout="constrained")
    samples = [INDUSTRIES, PORTFOLIOS, "18 portfolios, 4 factors"]
    for ax, assets in zip(
        picture.subplots(1, 3, sharex=True, sharey=True), samples, strict=True
    ):
        for number, (name, (test, marker, colour)) in enumerate(PLOTTED.items()):
            cells = found.loc[assets, test].loc[designs]
            heights = [row + 0.22 * (number - 1) for row in range(len(designs))]
            ax.plot(cells["percent"], heights, marker, color=colour, ms=5, label=name)
        ax.axvline(5, color="black", lw=0.8, zorder=0)
        ax.set_title(f"{assets}, T = {cells['nobs'].iloc[0]}", fontsize=10)
        ax.set_yticks(
            range(len(designs)), [each[0].upper() + each[1:] for each in designs]
        )
        ax.set_yticks([row + 0.5 for row in range(len(designs))], minor=True)
        ax.tick_params(axis="y", which="both", length=0)
        ax.grid(axis="y", which="minor", color="0.9")
        ax.set(xlim=(0, 35), ylim=(len(designs) - 0.5, -0.5))
    picture.supxlabel("Percent of true models rejected at a nominal 5%", fontsize=10)
    picture.legend(
        *ax.get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3,
        frameon=False,
    )
    return picture


if __name__ == "__main__":
    figure().savefig(DOCS / "images" / "calibration.png", dpi=100)
    print(table())
