"""A table of counts taken apart: its headings, its columns of labels and its columns of numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.io.columns import number_in
from pyrassoc.io.grid import Grid
from pyrassoc.io.source import FilePath
from pyrassoc.study.counts.labels import FOOTNOTE, Label, labels_of
from pyrassoc.study.files.names import names_gene, names_snp
from pyrassoc.study.words import UNKNOWN, side_of

ORDINALS = ("1st", "2nd", "3rd")  # what groups and genotypes without a name are called
NAME_HEADING = re.compile(r"(?i)snp|(rs|snp)?.?id|name|marker|variant|polymorphism")
GROUP_HEADING = re.compile(r"(?i)groups?|status|pheno(type)?|outcome|case[\W_]?control")
GENOTYPE_HEADING = re.compile(r"(?i)geno(types?)?|copies")
NOT_REPORTED = re.compile(r"(?i)n[./]?[rad]\.?|not (reported|available|given)")
MARKED = re.compile(rf"(.*[\d)%\]])(?: ?{FOOTNOTE.pattern}|[a-e])")
_BRACKETED = re.compile(r"([\d,. ]*\d)\s*(%?)\s*[(\[]\s*<?([\d,.]*\d)\s*(%?)\s*[)\]]")
_SLASH = re.compile(r" ?[/|] ?")
_PACKED = {n: re.compile(_SLASH.pattern.join([r"\d+"] * n)) for n in (2, 3)}
_KEY = {n: re.compile(" ?/ ?".join([r"([^\W_]+(?:\+[^\W_]+)?)"] * n)) for n in (2, 3)}
_NUMBERS_AS_HEADINGS = ("0 1 2", "1 2 3", "-1 0 1", "00 01 11", "11 12 22", "0 1 2 3 4 5")
_MOST_HEADER_ROWS = 4
_ROWS_LOOKED_AT = 200


class PercentagesError(ValueError):
    """No other reading of the labels can mend this."""


def _is_number(text: str) -> bool:
    return not np.isnan([number_in(text, mark) for mark in ".,"]).all()


def count_in(text: str, bracketed: bool = False) -> str:
    """The 8 of "8 (26.7)" or of "26.7% (8)". `bracketed` settles a case such as "20 (6)"."""
    if marked := MARKED.fullmatch(text):
        text = marked[1]
    found = _BRACKETED.fullmatch(text)
    if not found:
        return text
    first, sign, second, second_sign = found.groups()
    fraction = re.fullmatch(r"\d+[.,]\d\d?", first) and second.isdigit()
    return second if (sign or fraction or bracketed) and not second_sign else first


def _is_numeric(text: str) -> bool:
    return _is_number(count_in(text).removesuffix("%").strip()) or any(
        x.fullmatch(text) for x in _PACKED.values()
    )


def is_missing(text: str) -> bool:
    return text in MISSING_AMONG_NUMBERS or bool(NOT_REPORTED.fullmatch(text))


def names_variant(text: str) -> bool:
    return names_snp(text) or names_gene(text)


def _is_header(cells: list[str]) -> bool:
    """A row with any number is data, perhaps with a slip in it, unless it just numbers copies."""
    numbers = set(filter(_is_numeric, cells))
    if GROUP_HEADING.fullmatch(cells[0]) or GENOTYPE_HEADING.fullmatch(cells[0]):
        return True
    if " ".join(sorted(count_in(x).replace("/", "") for x in numbers)) in _NUMBERS_AS_HEADINGS:
        return not cells[0] or "/" in cells[0] or bool(NAME_HEADING.fullmatch(cells[0]))
    unreported = sum(bool(NOT_REPORTED.fullmatch(cell)) for cell in cells) > 2
    return not numbers and not unreported and any(cells[1:])


@dataclass(frozen=True)
class CountSheet:
    """`inherited` are the columns with no heading of their own, which took their neighbour's.

    `named` are the user's names of the genotypes. `packed` says that cells such as 22/272/713 were
    taken apart. With `of_studies` the rows are to be pooled. An array's order needs no headings.
    """

    body: Grid
    headings: list[str]
    inherited: frozenset[int]
    path: FilePath
    named: Sequence[str] = ()
    packed: bool = False
    of_studies: bool = False
    is_array: bool = False

    @classmethod
    def of(cls, grid: Grid, path: FilePath, named: Sequence[str]) -> CountSheet:
        grid = grid.with_total_row()
        rows: list[list[str]] = []
        while grid.titles and len(grid.titles[-1][1]) >= grid.kept[-1] - 1:
            cells = grid.title_cells(-1)
            labels = labels_of(cells[1:], named)
            if not any(
                x.genotype or side_of(x.rest) != UNKNOWN or names_variant(x.text) for x in labels
            ):
                break
            rows, grid = [cells, *rows], replace(grid, titles=grid.titles[:-1])
        grid.warn_of_titles(path)
        while grid.lines and len(rows) < _MOST_HEADER_ROWS and _is_header(grid.row(0)):
            rows, grid = [*rows, grid.row(0)], grid.without_first_row()
        if not grid.lines:
            raise ValueError(f"{path} has a header but no rows")
        headings, inherited = [], set()
        above = [""] * len(rows)
        for j in range(grid.cells.shape[1]):
            own = [row[j] for row in rows]
            first = next((i for i, text in enumerate(own) if text), len(own))
            above = above[:first] + own[first:]  # a merged cell reaches to the next heading
            headings.append(" ".join(filter(None, above)))
            if headings[-1] and not any(own):
                inherited.add(j)
        return cls(grid, headings, frozenset(inherited), path, named).unpacked()

    @cached_property
    def labels(self) -> list[Label]:
        return labels_of(self.headings, self.named)

    def first_cells(self, j: int) -> list[str]:
        texts = (self.body.texts[code] for code in self.body.cells[:_ROWS_LOOKED_AT, j])
        return [text for text in texts if not is_missing(text) or text.casefold() == "null"]

    def row_labels(self) -> list[Label]:
        """Of the first rows, in the last column of text that tells them apart."""
        columns = [
            self.body.column(j)[:3] for j in range(len(self.headings)) if j not in self.numeric
        ]
        blank = [""] * min(len(self.body.lines), 3)
        return labels_of(next((x for x in columns[::-1] if len(set(x)) > 1), blank), self.named)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that are mostly numbers, and not codes of groups or genotypes."""
        coded = [GROUP_HEADING, GENOTYPE_HEADING]
        if sum(bool(x.genotype and not x.rest) for x in self.labels) != 3:  # wild, het, variant
            coded.append(NAME_HEADING)
        return [
            j
            for j, heading in enumerate(self.headings)
            if 2 * sum(map(_is_numeric, cells := self.first_cells(j))) >= max(len(cells), 1)
            and not all(map(_PACKED[2].fullmatch, cells))
            and (j in self.inherited or not any(pattern.fullmatch(heading) for pattern in coded))
        ]

    def is_share(self, j: int) -> bool:
        cells = self.first_cells(j)
        if any(map(_BRACKETED.fullmatch, cells)):
            return False
        return self.labels[j].is_share or {cell[-1] for cell in cells} == {"%"}

    def _packed_columns(self) -> dict[int, int]:
        """With the number of counts in each one's cells."""
        return {
            j: n
            for j, heading in enumerate(self.headings)
            for n in (2, 3)
            if any(map(_PACKED[n].fullmatch, self.first_cells(j)))
            and (n == 3 or _KEY[2].search(heading))
        }

    def unpacked(self) -> CountSheet:
        """With a cell for each count of 22/272/713, and of 60/100 under "case/control"."""
        if not (parts := self._packed_columns()):
            return self
        rows = [(line, self.body.row(i)) for i, line in enumerate(self.body.lines)]
        if "TEST" in self.headings:  # PLINK's --model has a row for each test
            rows = [(line, row) for line, row in rows if "GENO" in row] or rows
        for j in range(len(self.headings) if set(parts.values()) == {3} else 0):
            keys = self.first_cells(j)
            if j not in parts and keys and all(map(_KEY[3].fullmatch, keys)):
                return self._unpacked_down(rows, [j, *parts])
        cells = [
            [x for j, text in enumerate(row) for x in self._parts(text, parts.get(j, 1), line)]
            for line, row in rows
        ]
        headings = [
            x for j in range(len(self.headings)) for x in self._part_headings(j, parts.get(j, 1))
        ]
        body = Grid.of(cells, [line for line, _ in rows], self.body.delimiter)
        return replace(self, body=body, headings=headings, inherited=frozenset(), packed=True)

    def _unpacked_down(self, rows: list[tuple[int, list[str]]], packed: list[int]) -> CountSheet:
        """Each row has its own key, such as CC/TT/CT, and so becomes three."""
        cells: list[tuple[str, ...]] = []
        for line, row in rows:
            columns = [
                self._parts(text, 3, line) if j in packed else [text] * 3
                for j, text in enumerate(row)
            ]
            cells += zip(*columns, strict=True)
        lines = np.repeat([line for line, _ in rows], 3).tolist()
        return replace(self, body=Grid.of(cells, lines, self.body.delimiter))

    def _parts(self, text: str, count: int, line: int) -> list[str]:
        if count == 1 or is_missing(text):
            return [text] * count
        if len(parts := _SLASH.split(text)) != count:
            wanted = "three" if count == 3 else "two"
            raise ValueError(f"{self.path}, line {line}: {text!r} is not {wanted} counts")
        return parts

    def _part_headings(self, j: int, count: int) -> list[str]:
        """By the column's own key, or else by the only one that the other headings have."""
        heading = self.headings[j]
        if count == 1:
            return [heading]
        if own := [*_KEY[count].finditer(heading)]:
            before, after = heading[: own[-1].start()], heading[own[-1].end() :]
            return [f"{before} {part} {after}".strip() for part in own[-1].groups()]
        keys = {found.groups() for x in self.headings if (found := _KEY[3].search(x))}
        if {"AFF", "UNAFF"} <= set(self.headings):
            keys = {("2", "1", "0")}  # PLINK puts the homozygote of A1 first
            heading = "controls" if heading == "UNAFF" else "cases"
        return [
            f"{heading} {part}".strip() for part in (keys.pop() if len(keys) == 1 else ORDINALS)
        ]
