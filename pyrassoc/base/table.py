"""A table of text, and that table as HTML, LaTeX, Markdown or plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING, Any

from pyrassoc.base.p_text import p_text
from pyrassoc.base.signs import console_text, latex_text

if TYPE_CHECKING:
    import pandas as pd

_MOST_COLUMNS = 40
_P_COLUMN = re.compile(r"(?i)(.*[\W_])?p([\W_].*)?|HWE")
# Word keeps only styles that are written on each cell. The classes keep MathJax off users' text.
_TABLE = (
    '<table class="pyrassoc tex2jax_ignore mathjax_ignore" cellpadding="2" '
    'style="border-collapse:collapse;margin-top:8px;font-variant-numeric:tabular-nums">'
)
_RULE = "1px solid"


def decimals_for(values: Sequence[float], digits: int = 3) -> int:
    """The same for a whole column, and enough for `digits` of a typical value."""
    sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
    typical = sizes[len(sizes) // 2] if sizes else 1
    return min(max(digits - 1 - math.floor(math.log10(typical)), 0), 12)


def number_text(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if value > 0 else "−∞"
    return f"{value:z.{decimals}f}".replace("-", "−")


def _column_texts(name: str, column: pd.Series, p: bool) -> list[str]:
    if column.dtype.kind != "f":
        texts = [
            "" if gone else f"{value:.6g}" if isinstance(value, float) else str(value)
            for value, gone in zip(column, column.isna(), strict=True)
        ]
        return [x.replace("\\%", "%") for x in texts] if name == "comments" else texts
    return _number_texts(name, column.astype(float).tolist(), p)


def _number_texts(name: str, values: list[float], p: bool) -> list[str]:
    known = [value for value in values if math.isfinite(value)]
    is_p = (p or _P_COLUMN.fullmatch(name)) and "log" not in name.replace("log-additive", "")
    if is_p and all(0 <= value <= 1 for value in known):
        return ["0" if value == 0 else p_text(value) for value in values]
    if len(known) > 2 and 0.5 < sum(value % 1 == 0 for value in known) / len(known) < 1:
        return [number_text(x, 0 if x % 1 == 0 else decimals_for([x], 4)) for x in values]
    most = decimals_for(known, 4)
    exact = (k for k in range(most) if all(round(value, k) == value for value in known))
    decimals = next(exact, most)
    return [
        f"{value:.2g}" if 0 < abs(value) < 10.0**-decimals else number_text(value, decimals)
        for value in values
    ]


@dataclass(frozen=True)
class Table:
    """Equal neighbours in any but the last row of `header` are one cell.

    A row with a single cell spans the table: it heads a section if it is in `headings`, and is else
    a remark. The first `labels` columns are text, and the others numbers.
    """

    header: Sequence[Sequence[str]]
    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: Sequence[str] = ()
    labels: int = 1
    headings: frozenset[int] = frozenset()

    @classmethod
    def of_frame(
        cls, frame: pd.DataFrame, title: str = "", notes: Sequence[str] = (), *, p: bool = False
    ) -> Table:
        """Its first rows, without the index and empty columns. With `p`, numbers are p-values."""
        import pandas as pd

        shown = frame.iloc[: pd.get_option("display.max_rows"), :_MOST_COLUMNS]
        columns = [(str(name), x) for name, x in shown.items() if x.notna().any() or shown.empty]
        rows = list(zip(*(_column_texts(name, x, p) for name, x in columns), strict=True))
        for noun, part, whole in zip(("rows", "columns"), shown.shape, frame.shape, strict=True):
            if part < whole:
                notes = [*notes, f"The first {part} of {whole:,} {noun}."]
        labels = next((j for j, (_, x) in enumerate(columns) if x.dtype.kind in "iuf"), 1)
        return cls([[name for name, _ in columns]], rows, title, notes, labels)

    @property
    def width(self) -> int:
        return len(self.header[-1])

    def spans(self, row: Sequence[str]) -> bool:
        return len(row) == 1 < self.width

    def header_cells(self, i: int) -> list[tuple[str, int]]:
        """Each cell of a header row, with the number of columns that it covers."""
        if i == len(self.header) - 1:
            return [(text, 1) for text in self.header[i]]
        return [(text, len(list(run))) for text, run in groupby(self.header[i])]

    def _flat_header(self) -> list[str]:
        return [" ".join(filter(None, parts)) for parts in zip(*self.header, strict=True)]

    def html(self, look: str = "") -> str:
        """`look` is a style for every cell."""

        def cell(tag: str, text: str, side: str, span: int = 1, *styles: str) -> str:
            style = ";".join(
                [f"text-align:{side}", "padding:2px 8px", *filter(None, (*styles, look))]
            )
            columns = f' colspan="{span}"' if span > 1 else ""
            return f'<{tag}{columns} style="{style}">{escape(text)}</{tag}>'

        def side(j: int) -> str:
            return "left" if j < self.labels else "right"

        lines = [_TABLE]
        if self.title:
            style = "caption-side:top;text-align:left;font-weight:bold;padding:4px 8px"
            lines.append(f'<caption style="{style}">{escape(self.title)}</caption>')
        lines.append("<thead>")
        for i in range(len(self.header)):
            top, last = "" if i else f"border-top:{_RULE}", i == len(self.header) - 1
            cells = [
                cell("th", text, side(j) if last else "center", span, top,
                     f"border-bottom:{_RULE}" if last or text else "")
                for j, (text, span) in enumerate(self.header_cells(i))
            ]  # fmt: skip
            lines.append(f"<tr>{''.join(cells)}</tr>")
        lines.append("</thead><tbody>")
        for i, row in enumerate(self.rows):
            bottom = f"border-bottom:{_RULE}" if i == len(self.rows) - 1 else ""
            if self.spans(row):
                own = "font-weight:bold;padding-top:8px" if i in self.headings else "font-size:90%"
                cells = [cell("td", row[0], "left", self.width, own, bottom)]
            else:
                cells = [
                    cell("td", text, side(j), 1, "white-space:nowrap", bottom)
                    for j, text in enumerate(row)
                ]
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join([*lines, "</tbody></table>", *map(note_html, self.notes)])

    def latex(self) -> str:
        """For the packages booktabs and longtable."""

        def line(cells: Sequence[str]) -> str:
            return " & ".join(cells) + r" \\"

        sides = "l" * self.labels + "r" * (self.width - self.labels)
        lines = [r"{\footnotesize\setlength{\tabcolsep}{3pt}", rf"\begin{{longtable}}{{{sides}}}"]
        if self.title:
            lines.append(rf"\caption{{{latex_text(self.title)}}} \\")
        lines.append(r"\toprule")
        for i in range(len(self.header) - 1):
            cells = self.header_cells(i)
            lines.append(line([rf"\multicolumn{{{n}}}{{c}}{{{latex_text(x)}}}" for x, n in cells]))
        lines += [line(list(map(latex_text, self.header[-1]))), r"\midrule"]
        for i, row in enumerate(self.rows):
            texts = list(map(latex_text, row))
            if self.spans(row):
                text = rf"\textbf{{{texts[0]}}}" if i in self.headings else texts[0]
                texts = [rf"\multicolumn{{{self.width}}}{{p{{0.9\linewidth}}}}{{{text}}}"]
            lines.append(line(texts))
        notes = [rf"\noindent {latex_text(note)}\par" for note in self.notes]
        return "\n".join([*lines, r"\bottomrule", r"\end{longtable}", *notes, "}"]) + "\n"

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return f"| {' | '.join([*cells, *[''] * (self.width - len(cells))])} |"

        lines = [f"**{_markdown_text(self.title)}**", ""] if self.title else []
        lines.append(line(list(map(_markdown_text, self._flat_header()))))
        lines.append(line([":--"] * self.labels + ["--:"] * (self.width - self.labels)))
        remarks, section = [], ""
        for i, row in enumerate(self.rows):
            texts = list(map(_markdown_text, row))
            if i in self.headings:
                lines.append(line([f"**{(section := texts[0]).strip()}**"]))
            elif self.spans(row):  # Markdown has no merged cells
                remarks.append(f"{section}. {texts[0]}" if section else texts[0])
            else:
                lines.append(line(texts))
        notes = [*remarks, *map(_markdown_text, self.notes)]
        return "\n\n".join(["\n".join(lines), *notes]) + "\n"

    def text(self) -> str:
        header, *rows = (list(map(console_text, row)) for row in (self._flat_header(), *self.rows))
        full = [header, *(row for row in rows if not self.spans(row))]
        widths = [max(map(len, column)) for column in zip(*full, strict=True)]

        def line(row: Sequence[str]) -> str:
            if self.spans(row):
                return row[0]
            cells = enumerate(zip(row, widths, strict=True))
            padded = (x.ljust(n) if j < self.labels else x.rjust(n) for j, (x, n) in cells)
            return "  ".join(padded).rstrip()

        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        lines = [self.title, rule, line(header), rule, *map(line, rows), rule, *self.notes]
        return console_text("\n".join(filter(None, lines)))


def note_html(note: Any) -> str:
    style = "font-size:90%;max-width:60em;margin:4px 8px"
    return f'<p class="note tex2jax_ignore mathjax_ignore" style="{style}">{escape(str(note))}</p>'


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$~&#@]", r"\\\g<0>", " ".join(text.split()))
