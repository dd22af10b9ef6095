"""Rows that are not one subject each: repeated typings, and rows that stand for many."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Ints
from pyrassoc.study.files.sheet import Account
from pyrassoc.study.rows import id_columns
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import is_snp

# Two typings of one subject differ at a few SNPs in a hundred, and two people at about half.
_DISCORDANT = 0.2
_FEWEST_TO_OVERRULE = 5  # repeated ids, before their calls outweigh a stated column of ids
_MOST_CELLS = 200


def _merged_calls(codes: Ints) -> tuple[Ints, int]:
    """Of one subject's rows: the call that they agree on at each SNP, and how often they do not."""
    highest = codes.max(axis=0)
    clash = ((codes >= 0) & (codes != highest)).any(axis=0)
    return np.where(clash, -1, highest), int(clash.sum())


def _repeated_rows(table: pd.DataFrame) -> list[Ints]:
    labels = table.groupby(list(table), dropna=False, observed=True, sort=False).ngroup()
    return [rows.to_numpy() for rows in labels.groupby(labels).groups.values() if len(rows) > 1]


def _are_other_people(codes: Ints, by_id: list[Ints], stated: bool) -> bool:
    discordant = sum(_merged_calls(codes[rows])[1] > _DISCORDANT * codes.shape[1] for rows in by_id)
    return discordant > len(by_id) / 2 and (not stated or discordant >= _FEWEST_TO_OVERRULE)


def without_repeats(
    data: pd.DataFrame,
    id: Any,
    ignored: Collection[Any],
    log: Account,
    *,
    joined: bool,
    confirmed: bool,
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
    if _are_other_people(codes, _repeated_rows(phenotypes[named]), id is not None):
        problem = f"most rows that share their {named[-1]} have other genotypes"
        if joined:
            raise ValueError(f"{problem}, so it cannot tell whose phenotypes are whose")
        log.warn(f"{problem}, so each row counts as a subject of its own")
        return data
    dropped, ids, clashes = [], [], 0
    for rows in _repeated_rows(phenotypes):
        merged, differing = _merged_calls(codes[rows])
        if id is not None or not differing:
            codes[rows[0]], clashes = merged, clashes + differing
            dropped += rows[1:].tolist()
            ids.append(level_text(data[named[-1]].iloc[rows[0]]))
    if not dropped:
        return data
    lost = f"; {counted(clashes, 'call')} differed, and count as missing" if clashes else ""
    text = (
        f"{counted(len(ids), 'subject id')} repeated on more than one row ({some_of(ids)}): each "
        f"subject counts once{lost}"
    )
    if id is None and not confirmed:
        log.guess(f"{text}. Confirm with {arg('id', str(named[-1]))}")
    else:
        log.warn(text)
    columns = {name: column.array for name, column in data.items()}
    for name, column in zip(snps, codes.T, strict=True):
        columns[name] = pd.Categorical.from_codes(column, dtype=data[name].dtype)  # type: ignore[call-overload]
    kept = pd.DataFrame(columns, data.index).iloc[np.delete(np.arange(len(data)), dropped)]
    return kept.reset_index(drop=True) if isinstance(data.index, pd.RangeIndex) else kept


def warn_of_repeats_left(data: pd.DataFrame, id: Any, log: Account) -> None:
    """For a column of ids that no analysis would know by its heading."""
    if id in data.columns and id not in id_columns(data):
        ids = data[id].dropna()
        if len(repeated := ids[ids.duplicated()].unique()):
            log.warn(
                f"{counted(len(repeated), 'subject id')} on more than one row "
                f"({some_of(repeated)}): each row counts as a subject of its own"
            )


def frequency_column(data: pd.DataFrame) -> Any:
    """A column of whole numbers, if the others have each of their combinations on one row."""
    if not 4 <= len(data) <= _MOST_CELLS or not 3 <= data.shape[1] <= 8:
        return None
    for name, column in data.items():
        if column.dtype.kind in "iu" and column.min() >= 0 and column.sum() > 2 * len(data):
            rest = data.drop(columns=name)
            if not rest.duplicated().any() and len(data) >= 0.75 * math.prod(rest.nunique()):
                return name
    return None
