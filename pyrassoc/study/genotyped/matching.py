"""Tables of phenotypes, covariates or samples, matched to the genotyped samples."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Ints
from pyrassoc.study import columns, rows
from pyrassoc.study.genotyped.layouts import Layout, matching_ids, named_ids, read_file
from pyrassoc.study.genotyped.samples import Samples, after_family, refuse_duplicates
from pyrassoc.study.genotyped.tables import Table
from pyrassoc.study.ids import rows_by_id, share_ids
from pyrassoc.variables.factors import level_text


class NoMatchError(ValueError):
    """A table has none of the genotyped samples, under any reading of the ids."""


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
    unknown = samples.family is None and not share_ids(given[-1], samples.ids)
    if unknown and iid_only:  # PLINK writes FID_IID into a VCF
        ours = [list(map(after_family, samples.ids))]
    elif unknown and len(given) == 2:
        theirs = [["_".join(pair) for pair in zip(*given, strict=True)]]
    elif len(given) == 2 and samples.family is not None and not iid_only:
        theirs, ours = given, [samples.family, samples.ids]
    if "SID" in frame and samples.sources is not None:
        theirs, ours = [*theirs, list(map(level_text, frame["SID"]))], [*ours, samples.sources]
    if len(ours) == 1:
        return theirs[0], ours[0]
    return list(zip(*theirs, strict=True)), list(zip(*ours, strict=True))


def _rows_of(
    frame: pd.DataFrame, ids: list[int], samples: Samples, name: object, iid_only: bool, once: bool
) -> Ints:
    """For each sample, its row in the table, or -1. With `once`, a sample may have only one."""
    theirs, ours = _keys(frame, ids, samples, iid_only)
    found = rows_by_id(ours, theirs)
    if (found < 0).all():
        by_iid = share_ids(*_keys(frame, ids, samples, True)) and not iid_only
        advice = f"; {arg('iid_only', True)} would match them" if by_iid else ""
        raise (ValueError if advice else NoMatchError)(
            f"no sample of {name} is in the genotype data: its ids are like "
            f"{some_of(map(repr, theirs[:2]))}, and theirs like {some_of(map(repr, ours[:2]))}"
            f"{advice}"
        )
    if once and len(set(theirs)) < len(theirs):
        genotyped = {theirs[row] for row in found[found >= 0].tolist()}
        refuse_duplicates([key for key in theirs if key in genotyped], name)
    # Several samples of one subject share its row; two subjects with one id cannot.
    people = samples.subjects if samples.sources else range(len(ours))
    matched = {
        who: key for who, key, row in zip(people, ours, found.tolist(), strict=True) if row >= 0
    }
    refuse_duplicates(
        list(matched.values()), f"{name} is matched by IID alone, and by that the genotype data"
    )
    return found


def _cleaned(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.rename(columns=str).infer_objects().reset_index(drop=True)
    if frame.columns.has_duplicates:
        raise ValueError(
            f"column names repeat: {some_of(frame.columns[frame.columns.duplicated()])}"
        )
    return frame


def _own_columns(samples: Samples, names: Any) -> pd.DataFrame | None:
    """A column of a data set, if `names` names one."""
    if samples.frame is None or not isinstance(names, str):
        return None
    if names in samples.frame.columns:
        return samples.frame[[names]].reset_index(drop=True)
    if not os.path.exists(names):
        raise ValueError(f"{names!r} is neither a column of the data nor a file")
    return None


def _in_order(table: Any, samples: Samples, argument: str) -> pd.DataFrame:
    """For genotypes without ids of their own."""
    if isinstance(table, str | os.PathLike) or named_ids(getattr(table, "columns", [])):
        raise ValueError(
            f"the genotypes have no sample ids to match {argument} to; give it without ids and in "
            "their order, or give the genotypes as a DataFrame indexed by id"
        )
    index = rows.common_index({argument: table}) if samples.index is None else samples.index
    if len(index) != len(samples.ids):
        raise ValueError(
            f"{named(argument)} has {len(index):,} rows, but there are {len(samples.ids):,} samples"
        )
    return _cleaned(rows.paired_table(table, index, argument))


def _are_ids(index: pd.Index | None) -> bool:
    return index is not None and index.nlevels == 1 and rows.has_ids(index)


def _has_ids(table: pd.Series | pd.DataFrame) -> bool:
    return rows.has_ids(table.index) or bool(named_ids(getattr(table, "columns", [])))


def match(table: Any, samples: Samples, argument: str, iid_only: bool = False) -> Table:
    """A file, DataFrame or Series by sample id; for genotypes in memory, also an array."""
    is_file = isinstance(table, str | os.PathLike)
    everybody = np.ones(len(samples.ids), dtype=bool)
    if (own := _own_columns(samples, table)) is not None:
        return Table(own, everybody, is_one_column=True)
    if isinstance(table, Mapping) and not any(map(np.ndim, table.values())):
        table = pd.Series(table)
    one = not is_file and not isinstance(table, Mapping) and np.ndim(table) == 1
    parts = table.values() if isinstance(table, Mapping) else [table]
    labelled = is_file or any(map(rows.is_labelled, parts))
    by_id = is_file or any(_has_ids(part) for part in parts if rows.is_labelled(part))
    if samples.in_memory and not (by_id and _are_ids(samples.index)):
        return Table(_in_order(table, samples, argument), everybody, is_one_column=one)
    if isinstance(table, Mapping):
        table = rows.table_of(table)
    elif not labelled:
        raise TypeError(
            f"{named(argument)} is matched by sample id, never by order: give a file or a DataFrame"
        )
    return _by_id(table, samples, argument, iid_only, one)


def _by_id(table: Any, samples: Samples, argument: str, iid_only: bool, one: bool) -> Table:
    is_file = isinstance(table, str | os.PathLike)
    frame, layout = (
        read_file(table, samples) if is_file else _of_frame(pd.DataFrame(table), argument, samples)
    )
    name = table if is_file else argument
    found = _rows_of(
        frame, layout.ids, samples, name, iid_only, once=argument not in ("keep", "remove")
    )
    if layout.guessed:
        guess(layout.guessed)
    wanted = [
        j
        for j, heading in enumerate(layout.names)
        if j not in layout.ids and heading not in ("", "Unnamed: 0", "SID")
    ]
    values = _cleaned(frame.iloc[:, wanted]).reindex(found).reset_index(drop=True)
    pedigree = [*layout.pedigree, *(x for x in values.columns if columns.names_people(x))]
    extra = len(frame) - len(np.unique(found[found >= 0]))
    not_traits = [*pedigree, *layout.sex]
    return Table(
        values, found >= 0, extra, pedigree, not_traits, one, layout.is_plink, layout.codes
    )


def _are_flags(values: Any) -> bool:
    array = np.asarray(values) if np.ndim(values) == 1 else np.zeros(0)
    return array.dtype.kind in "bO" and pd.api.types.infer_dtype(array) == "boolean"


def members(given: Any, samples: Samples, argument: str, iid_only: bool) -> Bools:
    """The samples of a file, a table, a mask, or a list of ids or of pairs of FID and IID."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        return match(given, samples, argument, iid_only).found
    if _are_flags(given):
        flags = match(given, samples, f"{argument}, being a mask,", iid_only).values.iloc[:, 0]
        return flags.eq(True).fillna(False).to_numpy(dtype=bool)
    wanted = list({tuple(map(str, x)) if isinstance(x, tuple) else str(x) for x in given})
    places = np.array([rows_by_id(samples.ids, wanted), np.full(len(samples.ids), -1)])
    if samples.family is not None:
        places[1] = rows_by_id(samples.subjects, wanted)
    if (places < 0).all():
        raise NoMatchError(f"{arg(argument)} names none of the samples")
    if unknown := sorted(str(wanted[k]) for k in np.setdiff1d(np.arange(len(wanted)), places)):
        warn(f"{arg(argument)} names {counted(len(unknown), 'unknown sample')}: {some_of(unknown)}")
    return places.max(axis=0) >= 0
