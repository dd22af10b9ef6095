"""The one place where a table's values get their meaning: from a codebook, and nothing else."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools
from pyrassoc.io.grid import Grid
from pyrassoc.io.read import typed_frame
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.entries import ALLELE, MISSING, SNP, Column, Entry, name_of
from pyrassoc.study.codebook.genotypes import snp_of
from pyrassoc.study.files.sheet import Sheet
from pyrassoc.study.words import key_in
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import is_snp, remarked
from pyrassoc.variables.status import StatusMark


@dataclass
class Contents:
    """A table's variables and SNPs, by their names in the data set.

    `headings` are each SNP's columns in the file. `single` marks the calls that were written as one
    allele among others written with two. `lost` counts the texts that became missing calls.
    """

    variables: dict[Any, Any] = field(default_factory=dict)
    snps: dict[Any, pd.Categorical] = field(default_factory=dict)
    headings: dict[Any, list[Any]] = field(default_factory=dict)
    single: dict[Any, Bools] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)


def _check_values(column: Column, entry: Entry, sheet: Sheet) -> None:
    """Where values are decoded, each needs a row; a call needs a meaning too."""
    is_call = entry.role in (SNP, ALLELE)
    for value in column.counts if entry.decodes and entry.role != words.ID else ():
        if value not in entry.meanings or (is_call and not entry.meanings[value]):
            place = sheet.place(column.heading, int(column.rows_with([value]).argmax()))
            fault = "has no meaning in" if value in entry.meanings else "is not listed in"
            raise ValueError(
                f"{sheet.source}, {place}: {value!r} in column {column.heading!r} {fault} the "
                "codebook"
            )


def _without_missing(column: Column, entry: Entry, sheet: Sheet) -> Any:
    """A column that only its codes for a missing value made text is then numbers."""
    if not (codes := [x for x in entry.values_meaning(MISSING) if x in column.counts]):
        return remarked(column.array, listed=False) if is_snp(column.array) else column.array.copy()
    values = pd.Series(column.array).mask(column.rows_with(codes))
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories().array
    if column.numeric or entry.role == words.ID:
        return values.array
    grid = Grid.of(column.cells()[:, None], range(2, len(values) + 2), sheet.delimiter)
    return typed_frame(["x"], grid, sheet.source, sheet.decimal, codes)["x"].array


def _variable(column: Column, entry: Entry, sheet: Sheet) -> Any:
    values = _without_missing(column, entry, sheet)
    controls, cases = entry.values_meaning(words.CONTROL), entry.values_meaning(words.CASE)
    if not (entry.own and (controls or cases)):
        return values
    if not (controls and cases):
        raise ValueError(f"the codebook needs both a case and a control for {column.heading!r}")
    cells, present = column.cells(), pd.Series(values).dropna().drop_duplicates()
    meaning = {value: entry.meanings[cells[row]] for row, value in present.items()}
    groups = [[x for x in meaning if meaning[x] == k] for k in (words.CONTROL, words.CASE, "")]
    mark = StatusMark(*(tuple(map(level_text, group)) for group in groups[:2]))
    levels = pd.Index([value for group in groups for value in group], name=mark)
    return pd.Categorical(np.asarray(values, dtype=object), dtype=pd.CategoricalDtype(levels))


def joined_alleles(name: Any, columns: list[Column], entries: list[Entry]) -> tuple[Column, Entry]:
    """Two columns of alleles as one of calls such as A/G."""
    for allele in entries[0].values_meaning(*words.COPIES):
        if (
            entries[1].meanings.get(allele, entries[0].meanings[allele])
            != entries[0].meanings[allele]
        ):
            raise ValueError(
                f"the codebook gives {allele!r} two meanings in the columns of {name!r}"
            )
    first, second = (column.cells() for column in columns)
    first, second = (
        np.where(np.isin(own, entry.values_meaning(words.SAME)), other, own)
        for own, other, entry in ((first, second, entries[0]), (second, first, entries[1]))
    )
    calls = first + "/" + second
    alleles = {**entries[0].meanings, **entries[1].meanings}
    meanings, unread = {}, ["/"]
    for call, a, b in set(zip(calls, first, second, strict=True)):
        both = [alleles.get(x, MISSING) for x in (a, b)]
        called = sum(meaning in words.COPIES for meaning in both)
        meanings[call] = str(sum(map(int, both))) if called == 2 else MISSING
        unread += [call] if not called and entries[0].decodes else []
    calls[np.isin(calls, unread)] = None
    return Column(name, pd.array(calls, dtype=object)), replace(entries[0], meanings=meanings)


def _add_snp(found: Contents, name: Any, column: Column, entry: Entry) -> None:
    if is_snp(column.array) and not entry.own:
        found.snps[name] = remarked(column.array, listed=True)
        return
    key = None if entry.alleles else key_in(str(column.heading))
    try:
        found.snps[name], single = snp_of(column, entry.meanings, entry.alleles, key)
    except ValueError as error:
        raise ValueError(f"the codebook, column {column.heading!r}: {error}") from None
    if single is not None:
        found.single[name] = single
    for value in () if entry.seen else entry.values_meaning(MISSING):
        found.lost[value] += column.counts[value]


def _add_marker(found: Contents, name: Any, columns: list[Column], entries: list[Entry]) -> None:
    """One whose values have no meanings stays as it is in the file, as a variable."""
    column, entry = columns[0], entries[0]
    found.headings[name] = [x.heading for x in columns]
    if len(columns) == 2:
        if not entry.coding:
            found.variables |= {x.heading: x.array.copy() for x in columns}
        column, entry = joined_alleles(name, columns, entries)
    if entry.coding:
        _add_snp(found, name, column, entry)
    else:
        found.variables[name] = column.array.copy()


def applied(sheet: Sheet, columns: Mapping[Any, Column], entries: Mapping[Any, Entry]) -> Contents:
    found, pairs = Contents(), words.allele_pairs(entries)
    kept = {x: entry for x, entry in entries.items() if entry.role != words.IGNORE}
    names = [name_of(x, entry) for x, entry in kept.items() if entry.role != ALLELE]
    if repeated := [name for name, count in Counter([*names, *pairs]).items() if count > 1]:
        raise ValueError(f"the codebook gives several columns the name {some_of(repeated)}")
    for heading, entry in kept.items():
        _check_values(columns[heading], entry, sheet)
    for heading, entry in kept.items():
        name = name_of(heading, entry)
        own = pairs[name] if entry.role == ALLELE else [heading]
        if entry.role not in (SNP, ALLELE):
            found.variables[name] = _variable(columns[heading], entry, sheet)
        elif heading == own[0]:
            _add_marker(found, name, [columns[x] for x in own], [entries[x] for x in own])
    return found
