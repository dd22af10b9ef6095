"""Subjects by their ids: repeated rows, and phenotypes from a second table."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Ints
from pyrassoc.study.columns import FAMILY, SUBJECT
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.rows import has_ids, id_columns
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import is_snp

_FIRST_COLUMNS = 30


def _texts(values: Any) -> pd.Series:
    ids = pd.Series(np.asarray(values, dtype=object))
    return ids.map(lambda value: level_text(value).strip(), na_action="ignore").astype(object)


def _loosely(ids: pd.Series) -> pd.Series:
    """Without letter case, and the leading zeros that a spreadsheet drops."""
    return ids.map(lambda text: re.sub(r"^0+(?=\d+$)", "", text.casefold()), na_action="ignore")


def _candidates(frame: pd.DataFrame, id: str | None) -> dict[Any, pd.Series]:
    """Columns that may hold the ids; None stands for the row names."""
    if id in frame.columns:
        return {id: _texts(frame[id])}
    names = [x for x in frame.columns[:_FIRST_COLUMNS] if SUBJECT.fullmatch(str(x))]
    found: dict[Any, pd.Series] = {name: _texts(frame[name]) for name in names}
    if has_ids(frame.index):
        found[None] = _texts(frame.index)
    first = frame.iloc[:, 0]
    if not found and first.nunique() > 0.8 * len(frame) and first.dtype.kind not in "fmM":
        found[frame.columns[0]] = _texts(first)
    return found


def matching_ids(
    ours: pd.DataFrame, theirs: pd.DataFrame, id: str | None
) -> tuple[Any, Any, float] | None:
    """The two columns that share the most ids, and the share of our rows that they match."""
    pairs = [
        (a, b, float(_loosely(x).isin(_loosely(y).dropna()).mean()))
        for a, x in _candidates(ours, id).items()
        for b, y in _candidates(theirs, id).items()
    ]
    # Two columns of row numbers would match perfectly, so a shared heading comes first.
    return max(pairs, key=lambda x: (x[2] > 0 and x[0] == x[1], x[2]), default=None)


def _keys(ours: pd.DataFrame, theirs: pd.DataFrame, names: tuple[Any, Any]) -> list[pd.Series]:
    frames = ours, theirs
    keys = [
        _texts(frame.index if name is None else frame[name])
        for frame, name in zip(frames, names, strict=True)
    ]
    families = [[x for x in f.columns[:_FIRST_COLUMNS] if FAMILY.fullmatch(str(x))] for f in frames]
    if all(families) and keys[0].dropna().duplicated().any():  # numbered within families
        keys = [
            _texts(frame[family[0]]) + " " + key
            for frame, family, key in zip(frames, families, keys, strict=True)
        ]
    return keys


def _single_rows(ids: pd.Series, table: pd.DataFrame, source: str, log: Account) -> pd.Series:
    """The ids that have one row, or several that agree."""
    ids = ids.dropna()
    repeated = ids[ids.duplicated()].unique()
    if not len(repeated):
        return ids
    ids = ids[~pd.concat([ids, table.iloc[ids.index]], axis=1, ignore_index=True).duplicated()]  # type: ignore[call-overload]
    clashing = ids[ids.duplicated()].unique()
    outcome = "Their rows agree, and count once"
    if len(clashing):
        outcome = f"Those whose rows differ were not used: {some_of(clashing)}"
    log.doubts.append(
        f"{source} repeats {counted(len(repeated), 'id')} ({some_of(repeated)}). {outcome}"
    )
    return ids[~ids.isin(clashing)]


def joined(sheet: Sheet, pheno: Sheet, id: str | None, log: Account) -> tuple[Sheet, Any]:
    """The subjects who are in both tables, and the column of their ids."""
    ours, theirs = sheet.frame, pheno.frame
    if id is not None and id not in ours.columns and id not in theirs.columns:
        raise ValueError(
            f"{arg('id', id)} is a column of neither {sheet.source} nor {pheno.source}"
        )
    found = matching_ids(ours, theirs, id)
    if found is None:
        raise ValueError(
            f"{sheet.source} and {pheno.source} each need a column of ids; name it with {arg('id')}"
        )
    own, other = _keys(ours, theirs, found[:2])
    if not found[2]:
        raise ValueError(
            f"no id of {sheet.source} ({some_of(own.dropna(), 3)}) is in {pheno.source} "
            f"({some_of(other.dropna(), 3)}); name the column with {arg('id')}"
        )
    loose = _loosely(own), _loosely(other)
    gained = loose[0].isin(loose[1].dropna()) & ~own.isin(other.dropna())
    if gained.any() and all(
        x.nunique() == y.nunique() for x, y in zip(loose, (own, other), strict=True)
    ):
        log.doubts.append(
            f"{counted(int(gained.sum()), 'id')} matched only without letter case and leading "
            f"zeros ({some_of(own[gained], 3)})"
        )
        other = loose[1].map(dict(zip(loose[0], own, strict=True))).fillna(other)

    table = theirs.drop(columns=[found[1]], errors="ignore").reset_index(drop=True)
    other = _single_rows(other, table, pheno.source, log)
    at = pd.Index(other).get_indexer(own)
    for ids, lacking, source in (
        (own[at < 0].fillna("no id"), "phenotypes", sheet.source),
        (other[~other.isin(own)], "genotypes", pheno.source),
    ):
        if len(ids):
            log.doubts.append(
                f"left out {counted(len(ids), 'subject')} of {source} without {lacking} "
                f"({some_of(ids)})"
            )
    kept = np.flatnonzero(at >= 0)
    if not len(kept):
        raise ValueError(f"no subject of {sheet.source} has a single row in {pheno.source}")
    sheet = sheet.take(kept)
    rows = other.index[at[kept]]
    table = table.iloc[rows].set_axis(sheet.frame.index)
    by = " and ".join(dict.fromkeys("the row names" if x is None else str(x) for x in found[:2]))
    log.facts.append(f"Phenotypes: from {pheno.source}, joined by {by}.")
    if id is not None and id not in ours.columns:
        table.insert(0, id, own[kept].to_numpy())
    frame = pd.concat([_without_shared(sheet.frame, table, pheno.source, log), table], axis=1)

    def place(name: str, row: int) -> str:
        if name in table.columns:
            return f"{pheno.source}, {pheno.place(name, int(rows[row]))}"
        return sheet.place(name, row)

    return replace(sheet, frame=frame, place=place), id or found[0]


def _without_shared(
    frame: pd.DataFrame, table: pd.DataFrame, source: str, log: Account
) -> pd.DataFrame:
    """A column that both tables have is taken from that of phenotypes."""
    shared = [name for name in table.columns if name in frame.columns]
    for name in shared:
        ours, theirs = _texts(frame[name]), _texts(table[name])
        if differing := int((ours.notna() & (ours != theirs)).sum()):
            log.doubts.append(
                f"both tables have {name!r}, and differ in {counted(differing, 'subject')}; that "
                f"of {source} is used"
            )
    return frame.drop(columns=shared)


def _merged_calls(codes: Ints) -> tuple[Ints, int]:
    """Of one subject's rows: the call that they agree on at each SNP, and how often they do not."""
    highest = codes.max(axis=0)
    clash = ((codes >= 0) & (codes != highest)).any(axis=0)
    return np.where(clash, -1, highest), int(clash.sum())


def without_repeats(
    data: pd.DataFrame, id: Any, ignored: Collection[Any], log: Account
) -> pd.DataFrame:
    """Rows with the same id and phenotypes are one subject, typed again.

    Unless `id` is given, their calls must agree too: ids may be numbered within each centre.
    """
    named = [id] if id is not None else id_columns(data)
    if not named or not (repeats := data.duplicated(named, keep=False)).any():
        return data
    snps = [name for name, column in data.items() if is_snp(column)]
    phenotypes = data.drop(columns=[*snps, *ignored]).reset_index(drop=True)
    phenotypes = phenotypes[(repeats & data[named[-1]].notna()).to_numpy()]
    codes = np.column_stack([data[name].cat.codes for name in snps])
    dropped, ids, clashes = [], [], 0
    labels = phenotypes.groupby(list(phenotypes), dropna=False, observed=True, sort=False).ngroup()
    for rows in (rows.to_numpy() for rows in labels.groupby(labels).groups.values()):
        merged, differing = _merged_calls(codes[rows])
        if len(rows) > 1 and (id is not None or not differing):
            codes[rows[0]], clashes = merged, clashes + differing
            dropped += rows[1:].tolist()
            ids.append(level_text(data[named[-1]].iloc[rows[0]]))
    if not dropped:
        return data
    lost = f"; {counted(clashes, 'call')} differed, and count as missing" if clashes else ""
    log.doubts.append(
        f"{counted(len(ids), 'subject id')} repeated on more than one row ({some_of(ids)}): each "
        f"subject counts once{lost}"
    )
    columns = {name: column.array for name, column in data.items()}
    for name, column in zip(snps, codes.T, strict=True):
        columns[name] = pd.Categorical.from_codes(column, dtype=data[name].dtype)  # type: ignore[call-overload]
    kept = pd.DataFrame(columns, data.index).iloc[np.delete(np.arange(len(data)), dropped)]
    return kept.reset_index(drop=True) if isinstance(data.index, pd.RangeIndex) else kept
