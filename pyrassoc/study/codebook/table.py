"""A codebook as the table that users read, correct and hand back."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import type_name
from pyrassoc.base.missing import MISSING_WORDS
from pyrassoc.base.warn import some_of
from pyrassoc.io import read
from pyrassoc.io.columns import number_in
from pyrassoc.io.source import FilePath, read_bytes
from pyrassoc.study.basis import CERTAIN, GUESS, STATED, Basis
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.entries import ALLELE, MEANINGS, MISSING, SNP, Column, Entry
from pyrassoc.variables.factors import level_text, sorted_levels

HEADINGS = ("column", "role", "name", "value", "meaning", "n", "basis")
_NEEDED = ("column", "role", "value", "meaning")
_MOST_LISTED = 12  # of a variable's values; one with more has a single row
_GUARDED = re.compile(r"^'(?=[-+=@])")  # as `io.write` keeps text from being run as a formula


def _listed_values(column: Column, entry: Entry) -> list[str]:
    meant = [value for value, meaning in entry.meanings.items() if meaning]
    if entry.role in (words.ID, words.IGNORE):
        return meant
    if entry.role in (SNP, ALLELE):
        return sorted(
            {*column.counts, *meant}, key=lambda value: (entry.meanings.get(value) or "~", value)
        )
    if len(column.counts) > _MOST_LISTED and not entry.decodes:
        return meant
    values = sorted_levels(dict.fromkeys([*column.counts, *meant]))
    return sorted(values, key=lambda value: number_in(value, ".")) if column.numeric else values


def as_table(columns: Mapping[Any, Column], entries: Mapping[Any, Entry]) -> pd.DataFrame:
    rows = []
    for heading, column in columns.items():
        entry, filled = entries[heading], column.counts.total()
        counts = {**column.counts, "": len(column.array) - filled}
        listed = [
            (value, counts.get(value, int(entry.role == words.ID)))
            for value in _listed_values(column, entry)
        ]
        rest = filled - sum(counts.get(value, 0) for value, _ in listed if value)
        if not listed or (rest and "" not in entry.meanings):
            listed.insert(0, ("", rest))
        rows += [
            (str(heading), entry.role, entry.name, x, entry.meanings.get(x, ""), n, entry.basis)
            for x, n in listed
        ]
    return pd.DataFrame(rows, columns=list(HEADINGS))


class _Row(NamedTuple):
    place: str
    column: str
    role: str
    name: str
    value: str
    meaning: str
    basis: str


def _cells(source: FilePath | pd.DataFrame) -> tuple[str, list[str], list[tuple[str, list[str]]]]:
    """The codebook's name, its headings, and each row's place and text. "NA" is text too."""
    if isinstance(source, pd.DataFrame):
        texts = source.astype(object).map(level_text, na_action="ignore").fillna("")
        places = (f"row {label!r}" for label in source.index)
        rows = list(zip(places, texts.to_numpy().tolist(), strict=True))
        return "the codebook", list(map(str, source.columns)), rows
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise TypeError(
            f"{named('codebook')} must be a file or a DataFrame, not {type_name(source)}"
        )
    grid = read.read_grid(read_bytes(source), source, None, None, None)
    rows = [(f"line {line}", grid.row(i)) for i, line in enumerate(grid.lines)]
    return str(source), rows[0][1], rows[1:]


def _rows(source: FilePath | pd.DataFrame) -> Iterator[_Row]:
    title, headings, rows = _cells(source)
    at = {heading.strip().lower(): j for j, heading in reversed(list(enumerate(headings)))}
    if lacking := [heading for heading in _NEEDED if heading not in at]:
        raise ValueError(
            f"{title} is no codebook: it needs the columns {', '.join(_NEEDED)}, but has no "
            f"{some_of(lacking)}"
        )
    for place, cells in rows:
        column, role, name, value, meaning, basis = (
            _GUARDED.sub("", cells[at[field]].strip()) if field in at else ""
            for field in _Row._fields[1:]
        )
        if column or role or value or meaning:
            meaning = re.sub(r"^(\d)[.,]0+$", r"\1", " ".join(meaning.lower().split()))
            yield _Row(
                f"{title}, {place}", column, role.lower(), name, value, meaning, basis.lower()
            )


def _only(rows: list[_Row], field: str) -> str:
    """A role or a name may stand in any of a column's rows, but they must agree."""
    given = [row for row in rows if getattr(row, field)]
    for row in given:
        if getattr(row, field) != getattr(given[0], field):
            raise ValueError(
                f"{row.place}: column {row.column!r} has the {field} {getattr(row, field)!r} here, "
                f"but {getattr(given[0], field)!r} in an earlier row"
            )
    return getattr(given[0], field) if given else ""


def _meanings(rows: list[_Row], role: str) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for row in () if role == words.IGNORE else rows:
        if row.meaning and row.meaning not in MEANINGS[role]:
            raise ValueError(
                f"{row.place}: {row.meaning!r} is no meaning for the role {role}; those are "
                f"{', '.join(MEANINGS[role])}"
            )
        if not row.value and row.meaning in ("", MISSING):
            continue
        if not row.value and row.meaning != words.SAME:
            raise ValueError(f"{row.place}: the meaning {row.meaning!r} has no value")
        if meanings.setdefault(row.value, row.meaning) != row.meaning:
            raise ValueError(f"{row.place}: {row.value!r} of {row.column!r} has a second meaning")
    return meanings


def _entry(rows: list[_Row]) -> Entry:
    first, role, name = rows[0], _only(rows, "role"), _only(rows, "name")
    if not first.column:
        raise ValueError(f"{first.place}: this row names no column")
    if role not in MEANINGS:
        raise ValueError(
            f"{first.place}: the role of {first.column!r} must be one of {', '.join(MEANINGS)}, "
            f"not {role!r}"
        )
    if role == ALLELE and not name:
        raise ValueError(f"{first.place}: the allele column {first.column!r} needs its SNP's name")
    # Any other basis is that of the recogniser, on a row that was handed back.
    basis: Basis = GUESS if {row.basis for row in rows} <= {CERTAIN, GUESS} else STATED
    return Entry(role, basis, _meanings(rows, role), name, own=True, seen=True)


def read_codebook(source: FilePath | pd.DataFrame) -> dict[str, Entry]:
    """By heading. Columns of the codebook that are not known here are the user's notes."""
    by_column: dict[str, list[_Row]] = {}
    for row in _rows(source):
        by_column.setdefault(row.column, []).append(row)
    entries = {column: _entry(rows) for column, rows in by_column.items()}
    for name, headings in words.allele_pairs(entries).items():
        if len(headings) != 2:
            raise ValueError(
                f"the codebook needs two allele columns named {name!r}, but has {len(headings)}: "
                f"{some_of(headings)}"
            )
    for role in (words.ID, words.SEX):
        if len(headings := [x for x, entry in entries.items() if entry.role == role]) > 1:
            raise ValueError(
                f"the codebook gives the role {role} to {some_of(headings)}; keep one, and make "
                "the others variables"
            )
    return entries


def _number(text: str) -> object:
    """A spreadsheet turns 01 and 1.0 into 1, and True into TRUE."""
    numbers = (number_in(text, mark) for mark in ".,")
    is_logical = text.lower() in ("true", "false")
    return next((x for x in numbers if x == x), text.lower() if is_logical else text)


def _for_column(entry: Entry, column: Column) -> Entry:
    """With the values spelled as the column has them."""
    if not entry.meanings or entry.meanings.keys() >= column.counts.keys():
        return entry
    loose = {_number(x): meaning for x, meaning in entry.meanings.items() if x not in column.counts}
    respelled = {
        value: loose[_number(value)]
        for value in column.counts
        if value not in entry.meanings and _number(value) in loose
    }
    # In a file, NA and the like are empty cells; a DataFrame may still have them as text.
    empty = {value: MISSING for value in column.counts if value in MISSING_WORDS}
    return replace(entry, meanings={**empty, **entry.meanings, **respelled})


def matched(
    given: Mapping[str, Entry], columns: Mapping[Any, Column], source: str
) -> dict[Any, Entry]:
    """The user's entries, by the table's own headings."""
    heading_of = {" ".join(str(heading).split()): heading for heading in columns}
    heading_of |= {str(heading): heading for heading in columns}
    if absent := [repr(name) for name in given if name not in heading_of]:
        raise ValueError(
            f"the codebook has the column {some_of(absent)}, which {source} lacks; it has "
            f"{some_of(columns, 10)}"
        )
    return {
        heading_of[name]: _for_column(entry, columns[heading_of[name]])
        for name, entry in given.items()
    }
