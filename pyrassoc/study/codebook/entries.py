"""A codebook's entry for each column, and the columns that entries describe."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pyrassoc.base.arguments import arg, function
from pyrassoc.study.basis import Basis
from pyrassoc.variables.genotypes import Distinct

# Users keep codebooks, so none of these words may ever be dropped or change its meaning.
ID, SNP, ALLELE, SEX, VARIABLE, IGNORE = "id", "snp", "allele", "sex", "variable", "ignore"
MISSING, CASE, CONTROL, MALE, FEMALE, SAME = "missing", "case", "control", "male", "female", "same"
COPIES = ("0", "1", "2")
CARRIER, NOT_HOMOZYGOUS = "1 or 2", "0 or 1"  # a marker with two groups, beside "0" and "2"
MEANINGS = {
    ID: (MISSING, IGNORE),
    SNP: (*COPIES, CARRIER, NOT_HOMOZYGOUS, MISSING),
    ALLELE: (*COPIES[:2], SAME, MISSING),
    SEX: (MALE, FEMALE, MISSING),
    VARIABLE: (CASE, CONTROL, MISSING),
    IGNORE: (),
}


def by_codebook() -> str:
    """The end of any advice on how to state a reading."""
    return f"in a codebook, which {function('ra.codebook')} writes and {arg('codebook')} reads"


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    heading: Any
    array: Any

    @cached_property
    def distinct(self) -> Distinct:
        return Distinct.of(self.array)

    @cached_property
    def texts(self) -> list[str]:
        """Each of the `distinct` values as a codebook spells it."""
        return [text.strip() for text in self.distinct.texts]

    @cached_property
    def counts(self) -> Counter[str]:
        """In order of appearance, without empty cells."""
        counts = Counter[str]()
        for text, count in zip(self.texts, self.distinct.counts, strict=True):
            if text:
                counts[text] += count
        return counts

    @property
    def numeric(self) -> bool:
        return self.array.dtype.kind in "iufb"

    def cells(self) -> Any:
        """Every row as text, with "" for an empty one."""
        return np.array([*self.texts, ""], dtype=object)[self.distinct.codes]

    def rows_with(self, values: Iterable[str]) -> Any:
        wanted = set(values)
        return np.array([*(text in wanted for text in self.texts), False])[self.distinct.codes]


@dataclass(frozen=True)
class Entry:
    """What one column is. A value without a meaning is absent from `meanings`, or has "".

    The first four fields are those of a codebook's rows. The others say how a recogniser came to
    them: `coding` for the summary, the `doubt` that guesses of one kind share, the `problem` that
    leaves a SNP unread, and the `alleles` (other, then effect) if the values do not spell them.
    `own` marks an entry that the user wrote or changed, and `seen` one that the user handed back.
    """

    role: str
    basis: Basis
    meanings: Mapping[str, str] = field(default_factory=dict)
    name: str = ""
    coding: str = ""
    doubt: str = ""
    problem: str = ""
    alleles: tuple[str, str] | None = None
    own: bool = False
    seen: bool = False

    def values_meaning(self, *meanings: str) -> tuple[str, ...]:
        return tuple(value for value, meaning in self.meanings.items() if meaning in meanings)

    @property
    def decodes(self) -> bool:
        """Whether it says more of the values than which are missing."""
        return any(meaning not in ("", MISSING) for meaning in self.meanings.values())


def name_of(heading: Any, entry: Entry) -> Any:
    """What the data set calls the column."""
    return entry.name or heading


def allele_pairs(entries: Mapping[Any, Entry]) -> dict[str, list[Any]]:
    """The headings of the allele columns, by their SNP's name."""
    pairs: dict[str, list[Any]] = {}
    for heading, entry in entries.items():
        if entry.role == ALLELE:
            pairs.setdefault(entry.name, []).append(heading)
    # rs1_a1 is the first allele, even if rs1_a2 stands before it.
    alike = {name: len(set(map(len, map(str, own)))) == 1 for name, own in pairs.items()}
    return {name: sorted(own, key=str) if alike[name] else own for name, own in pairs.items()}
