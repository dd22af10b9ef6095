"""Tables of phenotypes, covariates or samples, matched to the genotyped samples."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS, MISSING_IN_PLINK_TEXT, PLINK_CODE
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.genome.blocks import Samples, Source, refuse_duplicates
from pyrassoc.genome.sample_tables import Layout, matching_ids, named_ids, read_file
from pyrassoc.study import columns, rows
from pyrassoc.variables.factors import as_factor, is_factor, is_number, level_text


class NoMatchError(ValueError):
    """A table has none of the genotyped samples, under any reading of the ids."""


@dataclass(frozen=True)
class Matched:
    """`values` has a row for each genotyped sample; `extra` counts rows that matched none.

    Unasked, no `pedigree` column is a covariate, and none of `not_traits` the trait.
    `is_one_column` if the user gave a vector or a column's name, and so has chosen it.
    """

    values: pd.DataFrame
    found: Bools
    extra: int = 0
    pedigree: Sequence[str] = ()
    not_traits: Sequence[str] = ()
    is_one_column: bool = False


def _of_frame(frame: pd.DataFrame, argument: str, samples: Samples) -> tuple[pd.DataFrame, Layout]:
    """Ids from FID and IID columns or index levels, or else from the index."""
    if named_ids(frame.index.names) and not named_ids(frame.columns):
        frame = frame.reset_index()
    if not named_ids(frame.columns):
        if frame.index.nlevels > 1 or not rows.has_ids(frame.index):
            raise ValueError(
                f"{named(argument)} needs sample ids, in a column or an index named IID"
            )
        frame = frame.reset_index(names="IID")
    frame = frame.copy()
    ids = matching_ids(list(frame), lambda j: list(map(level_text, frame.iloc[:, j])), samples)
    for j in ids:
        frame.isetitem(j, frame.iloc[:, j].map(level_text).to_numpy(object))
    return frame, Layout(list(map(str, frame.columns)), 1, ids)


def _keys(
    frame: pd.DataFrame, ids: list[int], samples: Samples, iid_only: bool
) -> tuple[list[Any], list[Any]]:
    """The table's keys and the samples', from the parts of an id that both have."""
    given = [frame.iloc[:, j].tolist() for j in ids]
    theirs, ours = [given[-1]], [samples.ids]
    unknown = samples.family is None and set(given[-1]).isdisjoint(samples.ids)
    if unknown and iid_only:  # PLINK writes FID_IID into a VCF
        ours = [list(map(_after_family, samples.ids))]
    elif unknown and len(given) == 2:
        theirs = [["_".join(pair) for pair in zip(*given, strict=True)]]
    elif len(given) == 2 and samples.family is not None and not iid_only:
        theirs, ours = given, [samples.family, samples.ids]
    if "SID" in frame and samples.sources is not None:
        theirs, ours = [*theirs, list(map(level_text, frame["SID"]))], [*ours, samples.sources]
    if len(ours) == 1:
        return theirs[0], ours[0]
    return list(zip(*theirs, strict=True)), list(zip(*ours, strict=True))


def _after_family(joined: str) -> str:
    half = joined[len(joined) // 2 + 1 :]
    return half if joined == f"{half}_{half}" else joined.split("_", 1)[-1]


def _rows_of(
    frame: pd.DataFrame, ids: list[int], samples: Samples, name: object, iid_only: bool, once: bool
) -> Ints:
    """For each sample, its row in the table, or -1. With `once`, a sample may have only one."""
    theirs, ours = _keys(frame, ids, samples, iid_only)
    row_of = {key: row for row, key in enumerate(theirs)}
    found = np.array([row_of.get(key, -1) for key in ours])
    if (found < 0).all():
        plain = _keys(frame, ids, samples, True)
        advice = (
            ""
            if set(plain[0]).isdisjoint(plain[1])
            else f"; {arg('iid_only', True)} would match them"
        )
        raise (ValueError if advice else NoMatchError)(
            f"no sample of {name} is in the genotype data: its ids are like "
            f"{some_of(map(repr, theirs[:2]))}, and theirs like {some_of(map(repr, ours[:2]))}"
            f"{advice}"
        )
    if once and len(row_of) < len(theirs):
        genotyped = set(ours)
        refuse_duplicates([key for key in theirs if key in genotyped], name)
    # Several samples of one subject share its row; two subjects with one id cannot.
    subjects = dict(zip(samples.subjects, ours, strict=True)) if samples.sources else None
    matched = Counter(key for key in (subjects.values() if subjects else ours) if key in row_of)
    refuse_duplicates(
        list(matched.elements()), f"{name} is matched by IID alone, and by that the genotype data"
    )
    return found


def _with_missing(column: pd.Series) -> pd.Series:
    """PLINK's codes for a missing value, which may be all that made a column text."""
    if is_number(column):
        return column.mask(column == PLINK_CODE)
    if column.dtype.kind not in "OU":
        return column
    if not is_factor(column):
        known = column.mask(column.isin(MISSING_AMONG_NUMBERS))
        numbers = pd.to_numeric(known, errors="coerce")
        is_text = pd.api.types.infer_dtype(column) == "string"
        if is_text and known.count() < column.count() and numbers.count() == known.count():
            return _with_missing(numbers)
    return column.mask(column.astype(object).isin({*MISSING_IN_PLINK_TEXT, PLINK_CODE}))


def _cleaned(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.rename(columns=str).infer_objects().reset_index(drop=True)
    if frame.columns.has_duplicates:
        raise ValueError(
            f"column names repeat: {some_of(frame.columns[frame.columns.duplicated()])}"
        )
    return pd.DataFrame({name: _with_missing(x) for name, x in frame.items()}, frame.index)


def _own_columns(source: Source, names: Any) -> pd.DataFrame | None:
    """A column of a data set, if `names` names one."""
    if source.frame is None or not isinstance(names, str):
        return None
    if names in source.frame.columns:
        return source.frame[[names]].reset_index(drop=True)
    if not os.path.exists(names):
        raise ValueError(f"{names!r} is neither a column of the data nor a file")
    return None


def _in_order(table: Any, source: Source, argument: str) -> pd.DataFrame:
    """For genotypes without ids of their own."""
    if isinstance(table, str | os.PathLike) or named_ids(getattr(table, "columns", [])):
        raise ValueError(
            f"the genotypes have no sample ids to match {argument} to; give it without ids and in "
            "their order, or give the genotypes as a DataFrame indexed by id"
        )
    index = rows.common_index({argument: table}) if source.index is None else source.index
    if len(index) != len(source.samples.ids):
        raise ValueError(
            f"{named(argument)} has {len(index):,} rows, but there are "
            f"{len(source.samples.ids):,} samples"
        )
    return _cleaned(rows.paired_table(table, index, argument))


def _are_ids(index: pd.Index | None) -> bool:
    return index is not None and index.nlevels == 1 and rows.has_ids(index)


def _has_ids(table: pd.Series | pd.DataFrame) -> bool:
    return rows.has_ids(table.index) or bool(named_ids(getattr(table, "columns", [])))


def match(table: Any, source: Source, argument: str, iid_only: bool = False) -> Matched:
    """A file, DataFrame or Series by sample id; for genotypes in memory, also an array."""
    samples, is_file = source.samples, isinstance(table, str | os.PathLike)
    everybody = np.ones(len(samples.ids), dtype=bool)
    if (own := _own_columns(source, table)) is not None:
        return Matched(own, everybody, is_one_column=True)
    if isinstance(table, Mapping) and not any(map(np.ndim, table.values())):
        table = pd.Series(table)
    one = not is_file and not isinstance(table, Mapping) and np.ndim(table) == 1
    parts = table.values() if isinstance(table, Mapping) else [table]
    labelled = is_file or any(map(rows.is_labelled, parts))
    by_id = is_file or any(_has_ids(part) for part in parts if rows.is_labelled(part))
    if not source.files and not (by_id and _are_ids(source.index)):
        return Matched(_in_order(table, source, argument), everybody, is_one_column=one)
    if isinstance(table, Mapping):
        table = rows.table_of(table)
    elif not labelled:
        raise TypeError(
            f"{named(argument)} is matched by sample id, never by order: give a file or a DataFrame"
        )
    frame, layout = (
        read_file(table, samples) if is_file else _of_frame(pd.DataFrame(table), argument, samples)
    )
    name = table if is_file else argument
    found = _rows_of(
        frame, layout.ids, samples, name, iid_only, once=argument not in ("keep", "remove")
    )
    wanted = [
        j
        for j, heading in enumerate(layout.names)
        if j not in layout.ids and heading not in ("", "Unnamed: 0", "SID")
    ]
    values = _cleaned(frame.iloc[:, wanted]).reindex(found).reset_index(drop=True)
    values = values.assign(**{code: as_factor(values[code]) for code in layout.codes})
    pedigree = [*layout.pedigree, *(x for x in values.columns if columns.names_people(x))]
    extra = len(frame) - len(np.unique(found[found >= 0]))
    return Matched(values, found >= 0, extra, pedigree, [*pedigree, *layout.sex], one)
