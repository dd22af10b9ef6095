"""Phenotype, covariate and sample files in PLINK's conventions."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.io.columns import ColumnReader
from pyrassoc.io.grid import Grid
from pyrassoc.io.read import SPREADSHEET_MAGIC, read_grid
from pyrassoc.io.source import FilePath, decode, read_bytes
from pyrassoc.study import columns
from pyrassoc.study.genotyped.samples import Samples
from pyrassoc.study.ids import loosely

_INDIVIDUAL = re.compile(r"#?IID", re.IGNORECASE)
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]|\u200b")
_WIDE_NUMBER = re.compile(r"[\u2212\uff10-\uff19]")
_OXFORD_TYPES = frozenset("0DCPB")
_ROWS_INSPECTED = 2000


@dataclass(frozen=True)
class Layout:
    """`ids` are the positions of IID, or of FID and IID.

    `pedigree` and `sex` are columns whose place, and not their name, shows what they are; `codes`
    are those that the file declares categorical. `is_plink` for the layouts that PLINK reads.
    `guessed` says what was only guessed, if anything.
    """

    names: list[str]
    header_rows: int
    ids: list[int]
    pedigree: Sequence[str] = ()
    sex: Sequence[str] = ()
    codes: Sequence[str] = ()
    is_plink: bool = False
    guessed: str = ""


def named_ids(names: Collection[Any]) -> list[int]:
    """The id columns by their headings; one named IID always wins."""

    def first(pattern: re.Pattern[str]) -> list[int]:
        return [j for j, name in enumerate(names) if pattern.fullmatch(str(name))][:1]

    individual = first(_INDIVIDUAL) or first(columns.SUBJECT)
    return first(columns.FAMILY) + individual if individual else []


def matching_ids(
    names: Sequence[Any], column: Callable[[int], Sequence[str]], samples: Samples
) -> list[int]:
    """As `named_ids`; but of several headings such as id and sample_id, the one that fits best."""
    ids = named_ids(names)
    rivals = [j for j, name in enumerate(names) if columns.SUBJECT.fullmatch(str(name))]
    if len(rivals) < 2 or _INDIVIDUAL.fullmatch(str(names[ids[-1]])):
        return ids
    known = set(samples.ids)
    hits = {j: len(known.intersection(column(j))) for j in rivals}
    best = max(rivals, key=hits.__getitem__)
    for j in rivals:
        if hits[j] > 0.9 * hits[best] and column(j) != column(best):
            raise ValueError(
                f"both {names[best]} and {names[j]} could be the sample ids; head the right one IID"
            )
    return [*ids[:-1], best]


def _oxford_layout(rows: list[list[str]]) -> Layout | None:
    """A .sample file: its second row gives each column's type, 0 for the ids and the call rate."""
    if len(rows) < 3 or rows[1][0] != "0" or not _OXFORD_TYPES.issuperset(rows[1]):
        return None
    top, types = rows[:2]
    if set(types) == {"0"} and top[0].upper() != "ID_1":
        return None
    ids = [0, 1] if types[1:2] == ["0"] and top[1].lower() != "missing" else [0]
    of_type = {
        kind: [name for name, t in zip(top, types, strict=True) if t == kind] for kind in "0D"
    }
    return Layout(top, 2, ids, pedigree=of_type["0"], codes=of_type["D"], is_plink=True)


def _is_pedigree(rows: list[list[str]]) -> bool:
    """Whether a file without a header is laid out as a .fam: two parents and sex after the ids."""
    _, ids, fathers, mothers, sexes = list(map(set, zip(*rows, strict=True)))[:5]
    parents = (fathers | mothers) - {"0"}
    # 0, 1 and 2 in both columns are likelier two traits than the ids of the only parents.
    related = not parents or (parents <= ids and not parents <= {"1", "2"})
    return related and sexes <= {"0", "1", "2", "-9", "NA"}


@dataclass(frozen=True)
class _Start:
    """The first rows of a file in which no heading names the ids, beside the genotyped samples.

    `values` has each column's distinct cells and `known` the samples' ids, as `loosely` has them.
    """

    rows: list[list[str]]
    samples: Samples
    values: list[set[str]]
    known: set[str]

    @classmethod
    def of(cls, rows: list[list[str]], samples: Samples) -> _Start:
        values = [set(map(loosely, column)) for column in zip(*rows, strict=True)]
        return cls(rows, samples, values, set(map(loosely, samples.ids)))

    def hits(self, j: int) -> int:
        return len(self.known & self.values[j])

    def repeats(self, j: int) -> bool:
        """Ages may all be among numeric ids, but unlike ids they repeat."""
        return len(self.values[j]) < 0.9 * len(self.values[0])

    def hits_of_pairs(self) -> int:
        """The samples that are found if the first two columns are FID and IID."""
        pairs = {loosely((row[0], row[1])) for row in self.rows}
        if self.samples.family:
            return len(pairs.intersection(map(loosely, self.samples.subjects)))
        if not (self.hits(0) or self.hits(1)):  # PLINK writes FID_IID into a VCF or BGEN file
            return len(self.known.intersection(loosely("_".join(row[:2])) for row in self.rows))
        return 0 if self.repeats(1) else self.hits(1)

    def id_columns(self) -> int:
        """1 for IID alone, or 2 for FID and IID."""
        width = len(self.values)
        # A phenotype or an age can equal a few numeric ids by chance, but not most of them.
        paired = width > 1 and self.hits_of_pairs() > self.hits(0) / 2
        return 1 + (paired or (width > 2 and not self.hits(0)))

    def are_rivals(self) -> bool:
        """Whether the first two columns differ, and either alone could be the ids."""
        if len(self.values) < 2 or all(row[0] == row[1] for row in self.rows):
            return False
        if self.samples.family and self.hits_of_pairs() > self.hits(0) / 2:
            return False
        few, many = sorted((self.hits(0), self.hits(1)))
        return few > many / 2

    def has_header(self, first: int) -> bool:
        """`first` is the first column after the ids."""
        rows, top = self.rows, self.rows[0]

        def numeric(cells: list[str]) -> Any:
            texts = pd.Series(cells[first:], dtype=object)
            return pd.to_numeric(texts, errors="coerce").notna() | texts.isin(MISSING_AMONG_NUMBERS)

        words_over_numbers = len(rows) > 1 and (numeric(rows[1]) & ~numeric(top)).any()
        word_over_groups = first < len(top) and all(
            len(self.values[j]) * 5 <= len(rows) and [row[j] for row in rows].count(top[j]) == 1
            for j in range(first, len(top))
        )
        is_sample = loosely(top[first - 1]) in self.known
        return not is_sample and bool(words_over_numbers or word_over_groups or not top[0])


def _without_header(start: _Start, first: int, path: FilePath) -> Layout:
    rows, width = start.rows, len(start.values)
    names = [*("FID", "IID")[-first:], *(f"column {j + 1}" for j in range(first, width))]
    layout = Layout(names, 0, list(range(first)), is_plink=True)
    guessed = [f"the ids were taken from column {first}"] if start.are_rivals() else []
    is_fam = str(path).lower().endswith(".fam")
    if first == 2 and width > 4 and (is_fam or _is_pedigree(rows)):
        layout = replace(layout, pedigree=names[2:4], sex=names[4:5])
        guessed += [] if is_fam else ["columns 3 to 5 were taken as parents and sex, as in a .fam"]
    if not guessed:
        return layout
    advice = "add one, with IID over the ids"
    return replace(layout, guessed=f"{path} has no header, so {' and '.join(guessed)}; {advice}")


def _with_unknown_header(start: _Start, first: int, path: FilePath) -> Layout:
    rows, top = start.rows, start.rows[0]
    hits = list(map(start.hits, range(len(top))))
    hits[1:2] = [start.hits_of_pairs()] if top[1:] else []
    row_numbers = not top[0] and [row[0] for row in rows[1:4]] in (["1", "2", "3"], ["0", "1", "2"])
    # After a filter, R's row names may pass for numeric ids.
    if not top[0] and len(top) > 1 and any(row[0] != row[1] for row in rows[1:]):
        hits[1] = 0 if start.repeats(1) else start.hits(1)
    rivals = [j for j in range(first, len(top)) if hits[j] > max(hits[first - 1] * 0.9, 2)]
    if row_numbers or rivals or (first == 2 and not top[0]):
        raise ValueError(f"{path}: it is not clear which column has the sample ids; head it IID")
    guessed = (
        f"{path}: the first row was taken as a header, and column {first} ({top[first - 1]!r}) as "
        "the sample ids; to state that, head it IID"
    )
    return Layout(top, 1, list(range(first)), guessed=guessed)


def _layout(rows: list[list[str]], samples: Samples, path: FilePath) -> Layout:
    top = rows[0]
    if oxford := _oxford_layout(rows):
        return oxford
    if ids := matching_ids(top, lambda j: [row[j] for row in rows[1:]], samples):
        return Layout(top, 1, ids, is_plink=bool(_INDIVIDUAL.fullmatch(top[ids[-1]])))
    start = _Start.of(rows, samples)
    first = start.id_columns()
    laid_out = _with_unknown_header if start.has_header(first) else _without_header
    return laid_out(start, first, path)


def read_file(path: FilePath, samples: Samples) -> tuple[pd.DataFrame, Layout]:
    """The file, with its ids as text."""
    content = read_bytes(path)
    if not content.startswith(SPREADSHEET_MAGIC) and not re.search(rb'[,;"\0]', content):
        text = decode(content, path)
        if not text.isascii():
            text = _WIDE_SPACE.sub(" ", text)
        lines = text.split("\n", _ROWS_INSPECTED)[:_ROWS_INSPECTED]
        start = [line.split() for line in lines if line.strip()]
        plain = text.isascii() or not _WIDE_NUMBER.search(text)
        if plain and len(start) > 1 and len({len(row) for row in start}) == 1:
            layout = _layout(start, samples, path)
            plain_content = content if content.isascii() else text.encode()
            del text, lines  # a biobank's covariates are a hundred megabytes
            if (frame := _read_plain(plain_content, layout)) is not None:
                return frame, layout
    grid = read_grid(content, path, None, None, None)
    layout = _layout(
        [grid.row(i) for i in range(min(len(grid.lines), _ROWS_INSPECTED))], samples, path
    )
    for _ in range(layout.header_rows):
        grid = grid.without_first_row()
    return _typed(grid, layout, path), layout


def _read_plain(content: bytes, layout: Layout) -> pd.DataFrame | None:
    """The fast way, for whitespace between plain fields; None if any row is irregular."""
    missing: Any = {j: ["NA"] for j in range(len(layout.names)) if j not in layout.ids}
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+",
            header=layout.header_rows - 1 if layout.header_rows else None,
            dtype=dict.fromkeys(layout.ids, object),
            keep_default_na=False,
            na_values=missing,
            low_memory=False,
        )
    except pd.errors.ParserError:
        return None
    if frame.shape[1] != len(layout.names) or (frame.iloc[:, -1] == "").any():
        return None
    return frame.set_axis(layout.names, axis=1)


def _typed(grid: Grid, layout: Layout, path: FilePath) -> pd.DataFrame:
    if not grid.lines:
        raise ValueError(f"{path} has a header but no rows")
    reader = ColumnReader(grid, path, None)
    typed = {
        j: reader.texts[grid.cells[:, j]] if j in layout.ids else reader.column(j, name)
        for j, name in enumerate(layout.names)
    }
    return pd.DataFrame(typed).set_axis(layout.names, axis=1)
