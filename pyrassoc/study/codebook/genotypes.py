"""A SNP from its values' meanings. The meanings decide the copies; the values lend their names."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyrassoc.study.codebook.entries import CARRIER, COPIES, NOT_HOMOZYGOUS, Column
from pyrassoc.study.files import codings
from pyrassoc.variables import spellings
from pyrassoc.variables.genotypes import genotype_levels
from pyrassoc.variables.snps import SNPMark, snp_array

UNNAMED = ("A", "B")
_TWO_GROUPS = ((COPIES[0], CARRIER), (NOT_HOMOZYGOUS, COPIES[2]))
_TWO_GROUPS_TEXT = ", or ".join(f"{first!r} and {second!r}" for first, second in _TWO_GROUPS)


class Levels(NamedTuple):
    """`names` by meaning, the reference first. `lone` values are one allele among pairs."""

    names: dict[str, str]
    mark: SNPMark
    lone: tuple[str, ...] = ()
    spelled: bool = False


def _of_alleles(copies: set[str], alleles: tuple[str, str]) -> Levels:
    other, effect = alleles
    names = f"{other}/{other}", f"{other}/{effect}", f"{effect}/{effect}"
    return Levels(
        {k: x for k, x in zip(COPIES, names, strict=True) if k in copies}, SNPMark(alleles)
    )


def _as_spelled(meant: Mapping[str, str]) -> Levels | None:
    """None unless the values spell the genotypes of two alleles."""
    respelled, coding = codings.respelling(list(meant), named=True, once=True)
    texts = tuple(respelled.get(value, value) for value in meant)
    try:
        pairs = spellings.read_genotypes(texts, None, frozenset()).pairs
    except spellings.SpellingError:
        return None
    if None in pairs or len({allele for pair in pairs for allele in pair or ()}) > 2:
        return None
    levels, lookup, mark = genotype_levels(pairs)
    found = {(k, levels[at]) for k, at in zip(meant.values(), lookup, strict=False)}
    mixed = all((k == "1") == (len(set(level.split("/"))) == 2) for k, level in found)
    if not mixed or not len(found) == len(levels) == len(set(meant.values())):
        if coding != codings.PLAIN or all(a != b for a, b in filter(None, pairs)):
            return None
        shown = ", ".join(f"{value} = {k}" for value, k in meant.items())
        raise ValueError(
            f"{shown} cannot be copies of one allele. To merge genotypes, give the meanings "
            f"{_TWO_GROUPS_TEXT}"
        )
    return Levels(
        dict(sorted(found)), mark, tuple(respelled) if coding == codings.PLAIN else (), True
    )


def _allele_names(meant: Mapping[str, str]) -> tuple[str, str]:
    """WT and MUT for such words, else the homozygotes' own words, as with VIC, Both and FAM."""
    by_words = {(codings.copies_in_words(value), int(k)) for value, k in meant.items() if k != "1"}
    if by_words and by_words <= {(0, 2), (2, 0)}:
        return "MUT", "WT"
    if by_words & {(0, 0), (2, 2)}:
        return "WT", "MUT"
    first, last = ([x for x, meaning in meant.items() if meaning == k] for k in ("0", "2"))
    if len(first) == len(last) == 1 and all(x[0].isalpha() and "/" not in x for x in first + last):
        return first[0], last[0]
    return UNNAMED


def _of_two_groups(meant: Mapping[str, str]) -> Levels:
    for groups in _TWO_GROUPS:
        if set(meant.values()) <= set(groups):
            names = {k: " or ".join(x for x in meant if meant[x] == k) for k in groups}
            # With one slash each, they would pass for two genotypes.
            return Levels({k: x.replace("/", "|") for k, x in names.items() if x}, SNPMark(()))
    raise ValueError(f"two groups mean either {_TWO_GROUPS_TEXT}")


@lru_cache(maxsize=4096)
def _levels(called: tuple[tuple[str, str], ...], alleles: tuple[str, str] | None) -> Levels:
    meant = dict(called)
    if not set(meant.values()) <= set(COPIES):
        return _of_two_groups(meant)
    spelled = None if alleles else _as_spelled(meant)
    return spelled or _of_alleles(set(meant.values()), alleles or _allele_names(meant))


def snp_of(
    column: Column,
    meanings: Mapping[str, str],
    alleles: tuple[str, str] | None = None,
    key: Mapping[str, str] | None = None,
) -> tuple[pd.Categorical, Any]:
    """The SNP, and the rows that have one allele among pairs, or None. `key` renames the values."""
    shown = {value: (key or {}).get(value, value) for value in column.counts}
    called = [(shown[x], meanings[x]) for x in column.counts if meanings.get(x, "-")[0].isdigit()]
    levels = _levels(tuple(called), alleles)
    if len(called) > len(levels.names) and not (alleles or levels.spelled):
        # A misspelling that was given a meaning must not cost the genotypes their names.
        commonest = {meanings.get(x): shown[x] for x, _ in reversed(column.counts.most_common())}
        if set(commonest) & set(COPIES) == set(levels.names):
            levels = _levels(tuple(x for x in called if commonest[x[1]] == x[0]), None)
    at = {meaning: code for code, meaning in enumerate(levels.names)}
    lookup = np.array([*(at.get(meanings.get(x, ""), -1) for x in column.texts), -1], np.int8)
    lone = column.rows_with(x for x in shown if shown[x] in levels.lone) if levels.lone else None
    return snp_array(lookup[column.distinct.codes], levels.names.values(), levels.mark), lone


def snp_of_copies(copies: Any, alleles: tuple[str, str]) -> pd.Categorical:
    """From 0, 1, 2, and -1 for a missing call."""
    seen = np.unique(copies[copies >= 0])
    levels = _of_alleles(set(map(str, seen)), alleles)
    codes = np.where(copies < 0, -1, np.searchsorted(seen, copies)).astype(np.int8)
    return snp_array(codes, levels.names.values(), levels.mark)
