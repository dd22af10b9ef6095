"""Rows of cells from text or a spreadsheet, with the header found."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrassoc.base.warn import some_of, warn
from pyrassoc.io.source import PIECE, FilePath, NoTableError
from pyrassoc.io.workbook import sheet_values

Row = tuple[int, list[str]]  # the line number, and the cells

MAX_LINES = 20_000_000
MAX_LINE_LENGTH = 50_000_000
MAX_CELLS = 500_000_000
_DELIMITERS = ("\t", ";", ",", " ", "|")
_SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 2**20
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


@dataclass(frozen=True)
class Grid:
    """Each cell is an index into `texts`, the distinct trimmed values; 0 is the empty one.

    `titles` are the rows above the table, whole, and `kept` the positions of the table's columns
    in them. `total` is a last row of totals, which is no part of the table.
    """

    cells: NDArray[np.int32]
    texts: list[str]
    lines: list[int]
    delimiter: str | None
    titles: Sequence[Row] = ()
    kept: Sequence[int] = ()
    total: tuple[int, NDArray[np.int32]] | None = None

    @classmethod
    def of(cls, rows: Any, lines: Iterable[int], delimiter: str | None = None) -> Grid:
        """From a rectangle of text."""
        texts = np.array(rows, dtype=object)
        codes, distinct = pd.factorize(np.concatenate([np.array([""], object), texts.ravel()]))
        cells = codes[1:].astype(np.int32).reshape(texts.shape)
        return cls(cells, distinct.tolist(), list(lines), delimiter)

    def column(self, j: int) -> list[str]:
        return [self.texts[code] for code in self.cells[:, j]]

    def title_cells(self, i: int) -> list[str]:
        """A row of `titles`, with a cell for each column of the table."""
        cells = self.titles[i][1]
        return [cells[j].strip() if j < len(cells) else "" for j in self.kept]

    def warn_of_titles(self, path: FilePath) -> None:
        if titles := [" ".join(filter(None, cells)) for _, cells in self.titles]:
            shown = some_of((repr(title[:60]) for title in titles), 2)
            warn(f"{path}: text above the table was left out: {shown}")

    def row(self, i: int) -> list[str]:
        return [self.texts[code] for code in self.cells[i]]

    def with_total_row(self) -> Grid:
        if self.total is None:
            return self
        line, cells = self.total
        return replace(
            self, cells=np.vstack([self.cells, cells[self.kept]]), lines=[*self.lines, line]
        )

    def without_first_row(self) -> Grid:
        return replace(self, cells=self.cells[1:], lines=self.lines[1:])


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, since a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline=None)
        start = end


def _check_lines(text: str, path: FilePath) -> None:
    if len(text) > MAX_LINES and max(map(text.count, "\n\r")) > MAX_LINES:
        raise ValueError(f"{path} has more than {MAX_LINES:,} lines, the limit for a table")
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        start = max(text.rfind(end, start, start + MAX_LINE_LENGTH + 1) for end in "\n\r") + 1
        if not start:
            raise ValueError(
                f"{path} has a line of more than {MAX_LINE_LENGTH:,} characters, the limit for a "
                "table"
            )


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines = _lines(text)
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            if '"' in line:
                yield (
                    number,
                    [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)],
                )
            elif cells := line.split():
                yield number, cells
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(map(str.strip, cells)):
            yield reader.line_num, cells


def _fit(text: str, delimiter: str) -> tuple[float, int]:
    """The share of the first rows that this delimiter splits equally, and into how many cells."""
    try:
        widths = [len(cells) for _, cells in islice(_split(text, delimiter), _SAMPLE_ROWS)]
    except csv.Error:
        return 0.0, 0
    width, count = Counter(reversed(widths)).most_common(1)[0] if widths else (0, 0)
    return (count / len(widths) if width > 1 else 0.0), width


def _guessed_delimiter(text: str) -> str:
    fits = {candidate: _fit(text, candidate) for candidate in _DELIMITERS}
    # Spaces, bars and commas also occur inside cells, so the earlier sign has the say.
    first = next((sign for sign, (share, _) in fits.items() if share >= 0.5), None)
    if first == ";":
        # Decimal commas add at most a cell to each, so a wider split shows lists inside cells.
        for sign in ",|":
            (share, width), (own_share, own_width) = fits[sign], fits[";"]
            if share >= own_share and (width > own_width + 1 or share == 1 > own_share):
                return sign
        if fits[" "][0] == 1 > fits[";"][0] and fits[" "][1] > fits[";"][1] + 1:
            return " "
    best = max(fits, key=lambda sign: fits[sign][0])
    return first or (best if fits[best][0] else ",")


def text_grid(text: str, path: FilePath, delimiter: str | None, quiet: bool = False) -> Grid:
    """If `quiet`, the caller looks at the titles, and warns of those that it leaves out."""
    _check_lines(text, path)
    if declared := re.match(r'"?sep=(.)"?(?=\r|\n)', text):  # Excel's own hint
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is None:
        delimiter = _guessed_delimiter(text)
    delimiter = {"\\t": "\t", "tab": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1:
        raise ValueError(f"the column separator must be one character, not {delimiter!r}")
    if len(text) > MAX_CELLS and text.count(delimiter) > MAX_CELLS:
        raise ValueError(f"{path} has more than {MAX_CELLS:,} cells, the limit for a table")
    try:
        return _grid(_split(text, delimiter), path, delimiter, quiet)
    except csv.Error as error:
        raise ValueError(f"{path} cannot be split into cells: {error}") from None


def _cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def sheet_grid(
    content: bytes, path: FilePath, sheet: str | int | None, quiet: bool = False
) -> Grid:
    rows = (
        (number, list(map(_cell_text, cells)))
        for number, cells in enumerate(sheet_values(content, path, sheet), 1)
        if cells.count("") < len(cells)
    )
    return _grid((row for row in rows if _filled(row[1])), path, None, quiet)


def _grid(rows: Iterable[Row], path: FilePath, delimiter: str | None, quiet: bool) -> Grid:
    rows = iter(rows)
    sample = list(islice(rows, _SAMPLE_ROWS))
    if not sample:
        raise NoTableError(f"{path} is empty")
    width = Counter(len(cells) for _, cells in reversed(sample)).most_common(1)[0][0]
    start = _first_table_row(sample, width, path)
    if len(sample[start][1]) == width - 1:
        # R writes no heading over the row names; other programs end data rows with a separator.
        trailing = not any(cells[-1].strip() for _, cells in sample[start + 1 :])
        sample[start][1].insert(width if trailing else 0, "")

    index, lines, blocks = {"": 0}, [], []
    rows = chain(sample[start:], rows)
    while block := list(islice(rows, max(_CELLS_AT_ONCE // width, 1))):
        flat: list[str] = []
        for number, cells in block:
            if len(cells) < width or _filled(cells[width:]):
                if cells[0].startswith("#"):
                    continue
                raise ValueError(
                    f"{path}, line {number}: {len(cells)} cells where other rows have {width}"
                )
            flat += cells[:width]
            lines.append(number)
        codes, distinct = pd.factorize(np.array(flat, dtype=object))
        for code, text in enumerate(distinct):
            if delimiter and "\n" in text and text.count(delimiter) >= width - 1 > 0:
                last = lines[(np.argmax(codes == code) - len(flat)) // width]
                raise ValueError(
                    f"{path}, line {last - text.count(chr(10))}: a stray quotation mark joins the "
                    f"lines up to {last}"
                )
        lookup = [index.setdefault(text.strip().strip("\u200b"), len(index)) for text in distinct]
        blocks.append(np.array(lookup, dtype=np.int32)[codes].reshape(-1, width))
    cells_array, texts = np.concatenate(blocks), list(index)
    label = texts[next(filter(None, cells_array[-1]), 0)]
    total = None
    if len(lines) > 2 and _TOTAL.fullmatch(label):
        warn(f"{path}, line {lines[-1]}: the row {label!r} was left out")
        total, cells_array = (lines.pop(), cells_array[-1]), cells_array[:-1]
    kept = np.flatnonzero(cells_array.any(axis=0)).tolist()
    grid = Grid(cells_array[:, kept], texts, lines, delimiter, sample[:start], kept, total)
    if not quiet:
        grid.warn_of_titles(path)
    return grid


def _first_table_row(sample: list[Row], width: int, path: FilePath) -> int:
    """Titles above a table are too short for it, or fill few of its columns."""
    fullest = max(_filled(cells[:width]) for _, cells in sample)
    for i, (_, cells) in enumerate(sample):
        filled = _filled(cells)
        fits = len(cells) >= width - 1 and not _filled(cells[width:])
        comment = cells[0].startswith("##") or cells[0].startswith("# ") or cells[0] == "#"
        # R's write.csv of one column heads it, and leaves the heading of the row names empty.
        full = filled > fullest / 2 or (i == 0 and len(cells) == width == 2 and not cells[0])
        if fits and full and not (comment and filled < fullest):
            return i
    raise NoTableError(f"{path} has no row that could be a header")
