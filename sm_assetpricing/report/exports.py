"""The exports that tables and summaries share. Each format loads when first used."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from .cells import FloatFormat, formatter_of, text_of
from .grid import Page

Notes = bool | str | Sequence[str]


class Exports:
    """Writes a page in each format. Names stay text in all of them."""

    def _page(self) -> Page:
        raise NotImplementedError

    def _display(self) -> Page:
        """The page that the console and notebooks show."""
        return self._page()

    def _for_paper(self, caption: str | None, notes: Notes) -> Page:
        if not isinstance(caption, str | None):
            raise TypeError(f"caption must be text; got {caption!r}.")
        page = self._page().for_paper()
        if not isinstance(notes, bool | str | list | tuple):
            raise TypeError(
                f"notes must be True, False, or text to print instead; got {notes!r}."
            )
        if notes is not True:
            own = [notes] if isinstance(notes, str) else notes or []
            page = replace(page, notes=list(filter(None, map(text_of, own))))
        return page if caption is None else replace(page, title=text_of(caption))

    # pandas' own displays would hide columns, and print a tiny p-value as zero.
    def __repr__(self) -> str:
        from .export.text import as_text

        return as_text(self._display())

    def _repr_html_(self) -> str:
        from .export.markup import as_html

        return as_html(self._display(), paper=False)

    def as_text(self) -> str:
        """Export as plain text that fits 80 columns.

        Returns
        -------
        str
        """
        from .export.text import as_text

        return as_text(self._page())

    def as_csv(self) -> str:
        """Export as CSV, with every row and numbers at full precision.

        Returns
        -------
        str
            The parts are separated by empty lines.
        """
        from .export.spreadsheet import as_csv

        return as_csv(self._page())

    def as_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        booktabs: bool = False,
        float_format: FloatFormat = None,
        escape: bool = True,
        longtable: bool = False,
        width: str | float | None = None,
        font_size: str | float | None = None,
        notes: Notes = True,
    ) -> str:
        r"""Export as LaTeX for the body of a document. By default it needs no package.

        The table is fitted to an article with one-inch margins. The type shrinks as far
        as 7 points to keep it in one ``tabular``. A table that is still too large is
        cut, but never between an estimate and its standard error or interval.

        Parameters
        ----------
        caption : str, optional
            Makes it a numbered table, with this in place of its title.
        label : str, optional
            The key for ``\ref``. Without a caption, the title becomes one.
        booktabs : bool
            Use the rules of the booktabs package.
        float_format : str or callable, optional
            Such as ``"%.2f"``, ``"{:.2f}"`` or a function, for every number but counts.
            A p-value that it would round to zero reads as ``<0.01``.
        escape : bool
            With False, the caption and any name or note that holds ``\`` or ``$`` are
            taken to be LaTeX already.
        longtable : bool
            Run over pages with the longtable package, repeating the header.
        width : str or float, optional
            The width to which the table is fitted and stretched: a length such as
            ``"12cm"`` or ``r"0.8\textwidth"``, or a fraction of the line, such as 0.8.
            By default the table has its natural width.
        font_size : float or str, optional
            In points, or one of LaTeX's sizes from ``"tiny"`` to ``"normalsize"``. The
            type then never shrinks.
        notes : bool, str or list of str
            False leaves the notes out, and text is printed in their place. A line that
            says that rows are not shown always stays.

        Returns
        -------
        str

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> table = Table({"alpha": [-0.251]}, index=["S&P"])
        >>> latex = table.as_latex(caption="Alphas", float_format="%.2f")
        >>> print(*(line for line in latex.splitlines() if line.startswith("S")))
        S\&P & $-0.25$ \\
        """
        from .export.latex import Style, as_latex

        page = self._for_paper(caption, notes)
        if label is not None and not page.title:
            raise ValueError("A label refers to a caption: give caption= too.")
        captioned = caption is not None or label is not None
        formatter = formatter_of(float_format)
        style = Style(captioned, label, booktabs, longtable, formatter, escape)
        return as_latex(page, style, width, font_size)

    def as_html(
        self,
        *,
        caption: str | None = None,
        float_format: FloatFormat = None,
        notes: Notes = True,
    ) -> str:
        """Export as an HTML fragment.

        Parameters
        ----------
        caption, float_format, notes
            As for ``as_latex``.

        Returns
        -------
        str
        """
        from .export.markup import as_html

        return as_html(self._for_paper(caption, notes), formatter_of(float_format))

    def as_markdown(
        self,
        *,
        caption: str | None = None,
        float_format: FloatFormat = None,
        notes: Notes = True,
    ) -> str:
        """Export as Markdown with pipe tables.

        Parameters
        ----------
        caption, float_format, notes
            As for ``as_latex``.

        Returns
        -------
        str

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> print(Table({"alpha": [-0.25]}, index=["Low"]).as_markdown(), end="")
        |     | alpha |
        | :-- | ----: |
        | Low | -0.25 |
        """
        from .export.markup import as_markdown

        return as_markdown(self._for_paper(caption, notes), formatter_of(float_format))

    def as_excel(
        self,
        path: str | os.PathLike[str] | IO[bytes],
        *,
        caption: str | None = None,
        notes: Notes = True,
    ) -> None:
        """Write an .xlsx workbook with every row. It needs the ``excel`` extra.

        Numbers keep their full precision: decimals, brackets and stars are the cells'
        formats. Text is never a formula.

        Parameters
        ----------
        path : str, path or binary file
            A file that exists is replaced.
        caption, notes
            As for ``as_latex``.

        Raises
        ------
        ValueError
            If the table exceeds Excel's limits on rows, columns or the text of a cell.

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> Table({"alpha": [-0.25]}, index=["=A1"]).as_excel("alphas.xlsx")
        """
        from .export.spreadsheet import as_excel

        page = self._for_paper(caption, notes)
        if not isinstance(path, str | os.PathLike):
            path.write(as_excel(page))
        elif Path(path).suffix.lower() == ".xlsx":
            Path(path).expanduser().write_bytes(as_excel(page))
        else:
            raise ValueError(
                f"as_excel writes an .xlsx workbook, so the name must end in .xlsx; "
                f"got {os.fspath(path)!r}."
            )
