"""Phenotypes from a second table, joined by the subjects' ids."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, held_warnings, some_of
from pyrassoc.study.columns import FAMILY, SUBJECT
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.ids import loosely, rows_by_id
from pyrassoc.study.rows import has_ids
from pyrassoc.variables.factors import level_text

_FIRST_COLUMNS = 30


def _texts(values: Any) -> pd.Series:
    ids = pd.Series(np.asarray(values, dtype=object))
    return ids.map(lambda value: level_text(value).strip(), na_action="ignore").astype(object)


def _loosely(ids: pd.Series) -> pd.Series:
    return ids.map(loosely, na_action="ignore")


def _might_be_ids(column: pd.Series) -> bool:
    return column.dtype.kind not in "fmM" and column.nunique() > 0.8 * len(column)


def _counts_rows(ids: pd.Series) -> bool:
    return ids.tolist() in ([str(k + start) for k in range(len(ids))] for start in (0, 1))


def _candidates(frame: pd.DataFrame, other: pd.DataFrame, id: str | None) -> dict[Any, pd.Series]:
    """Columns that may hold the ids; None stands for the row names."""
    if id in frame.columns:
        return {id: _texts(frame[id])}
    leading = frame.columns[:_FIRST_COLUMNS]
    found: dict[Any, pd.Series] = {
        x: _texts(frame[x]) for x in leading if SUBJECT.fullmatch(str(x))
    }
    if has_ids(frame.index):
        found[None] = _texts(frame.index)
    if all(map(_counts_rows, found.values())):
        guessed = [x for x in leading if x in other.columns or (x == leading[0] and not found)]
        found |= {x: _texts(frame[x]) for x in guessed if _might_be_ids(frame[x])}
    return found


def matching_ids(
    ours: pd.DataFrame, theirs: pd.DataFrame, id: str | None
) -> tuple[Any, Any, float] | None:
    """The two columns that share the most ids, and the share of our rows that they match."""
    ranked = []
    for a, x in _candidates(ours, theirs, id).items():
        for b, y in _candidates(theirs, ours, id).items():
            share = float(_loosely(x).isin(_loosely(y).dropna()).mean())
            # Two columns of row numbers match perfectly, whoever is in the rows.
            telling = share > 0.5 and not (_counts_rows(x) and _counts_rows(y))
            ranked.append(((share > 0 and a == b, telling, share), (a, b, share)))
    return max(ranked, key=lambda x: x[0])[1] if ranked else None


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
    log.warn(f"{source} repeats {counted(len(repeated), 'id')} ({some_of(repeated)}). {outcome}")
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
    table = theirs.drop(columns=[found[1]], errors="ignore").reset_index(drop=True)
    other = _single_rows(other, table, pheno.source, log)
    with held_warnings() as said:
        at = rows_by_id(own.where(own.notna(), None).tolist(), other.tolist())
    log.warnings += said
    for ids, lacking, source in (
        (own[at < 0].fillna("no id"), "phenotypes", sheet.source),
        (other[~np.isin(np.arange(len(other)), at)], "genotypes", pheno.source),
    ):
        if len(ids):
            log.warn(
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
    log.facts.append(("Phenotypes", f"from {pheno.source}, joined by {by}"))
    if id is None and not all(x is None or SUBJECT.fullmatch(str(x)) for x in found[:2]):
        log.guess(f"the tables were joined by {by}. Confirm or change that with {arg('id')}")
    if id is None:
        _check_same_people(sheet.frame, table, by)
    if id is not None and id not in ours.columns:
        table.insert(0, id, own[kept].to_numpy())
    frame = pd.concat([_without_shared(sheet.frame, table, pheno.source, log), table], axis=1)

    def place(name: str, row: int) -> str:
        if name in table.columns:
            return f"{pheno.source}, {pheno.place(name, int(rows[row]))}"
        return sheet.place(name, row)

    return replace(sheet, frame=frame, place=place), id or found[0]


def _check_same_people(frame: pd.DataFrame, table: pd.DataFrame, by: str) -> None:
    """A second column of ids that both tables have must mostly agree."""
    for name in (x for x in table.columns if x in frame.columns):
        ours, theirs = (_loosely(_texts(own[name])) for own in (frame, table))
        are_ids = _might_be_ids(frame[name]) and frame[name].dtype.kind == "O"
        if are_ids and ours.isin(theirs).mean() > 0.5 and (ours != theirs).mean() > 0.5:
            raise ValueError(
                f"joined by {by}, most subjects have another {name!r} in each table, so these are "
                f"not the same people; name the column of ids with {arg('id')}"
            )


def _without_shared(
    frame: pd.DataFrame, table: pd.DataFrame, source: str, log: Account
) -> pd.DataFrame:
    """A column that both tables have is taken from that of phenotypes."""
    shared = [name for name in table.columns if name in frame.columns]
    for name in shared:
        ours, theirs = _texts(frame[name]), _texts(table[name])
        if differing := int((ours.notna() & (ours != theirs)).sum()):
            log.warn(
                f"both tables have {name!r}, and differ in {counted(differing, 'subject')}; that "
                f"of {source} is used"
            )
    return frame.drop(columns=shared)
