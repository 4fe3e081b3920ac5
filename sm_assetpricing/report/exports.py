"""The exports that tables and summaries share."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import IO

from .cells import FloatFormat, formatter_of, text_of
from .export import latex, markup, spreadsheet, text
from .grid import Page


class Exports:
    """Writes a page in each format. Names stay text in all of them."""

    def _page(self) -> Page:
        raise NotImplementedError

    def _captioned(self, caption: str | None) -> Page:
        page = self._page().for_paper()
        if caption is None:
            return page
        if not isinstance(caption, str):
            raise TypeError(f"caption must be text; got {caption!r}.")
        return replace(page, title=text_of(caption))

    def as_text(self) -> str:
        """Plain text that fits 80 columns."""
        return text.as_text(self._page())

    def as_latex(
        self,
        *,
        caption: str | None = None,
        label: str | None = None,
        booktabs: bool = False,
        float_format: FloatFormat = None,
        escape: bool = True,
        longtable: bool = False,
    ) -> str:
        r"""LaTeX for the body of a document. By default it needs no package.

        The type shrinks as far as 7 points to keep a table in one ``tabular`` on the
        page of a standard article. One that is still too large is cut, but never
        between an estimate and its error or interval.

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

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> table = Table({"alpha": [-0.251]}, index=["S&P"])
        >>> latex = table.as_latex(caption="Alphas", float_format="%.2f")
        >>> print(*latex.splitlines()[9:10])
        S\&P & $-0.25$ \\
        """
        page = self._captioned(caption)
        if label is not None and not page.title:
            raise ValueError("A label refers to a caption: give caption= too.")
        style = latex.Style(
            captioned=caption is not None or label is not None,
            label=label,
            booktabs=booktabs,
            longtable=longtable,
            formatter=formatter_of(float_format),
            escape=escape,
        )
        return latex.as_latex(page, style)

    def as_html(
        self, *, caption: str | None = None, float_format: FloatFormat = None
    ) -> str:
        """An HTML fragment. The options are those of ``as_latex``."""
        return markup.as_html(self._captioned(caption), formatter_of(float_format))

    def as_markdown(
        self, *, caption: str | None = None, float_format: FloatFormat = None
    ) -> str:
        """Markdown with pipe tables. The options are those of ``as_latex``.

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> print(Table({"alpha": [-0.25]}, index=["Low"]).as_markdown(), end="")
        |     | alpha |
        | :-- | ----: |
        | Low | -0.25 |
        """
        page = self._captioned(caption)
        return markup.as_markdown(page, formatter_of(float_format))

    def as_excel(
        self, path: str | os.PathLike[str] | IO[bytes], *, caption: str | None = None
    ) -> None:
        """Write an .xlsx workbook with every row. It needs the ``excel`` extra.

        Numbers keep their full precision: decimals, brackets and stars are the cells'
        formats. Text is never a formula.

        Parameters
        ----------
        path : str, path or binary file
            A file that exists is replaced.
        caption : str, optional
            In place of the title.

        Examples
        --------
        >>> from sm_assetpricing import Table
        >>> Table({"alpha": [-0.25]}, index=["=A1"]).as_excel("alphas.xlsx")
        """
        if not isinstance(path, str | os.PathLike):
            path.write(spreadsheet.as_excel(self._captioned(caption)))
            return
        if Path(path).suffix.lower() != ".xlsx":
            raise ValueError(
                f"as_excel writes an .xlsx workbook, so the name must end in .xlsx; "
                f"got {os.fspath(path)!r}."
            )
        Path(path).expanduser().write_bytes(
            spreadsheet.as_excel(self._captioned(caption))
        )
