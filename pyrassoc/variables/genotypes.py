"""`snp`: a vector of genotype calls, with its reference genotype chosen as in R."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import matched
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Code, Reference, Values
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.variables import spellings
from pyrassoc.variables.factors import as_series, english_order, level_text
from pyrassoc.variables.snps import (
    SNPMark,
    copies_by_level,
    is_merged,
    mark_of,
    remarked,
    snp_array,
)
from pyrassoc.variables.spellings import Pair, SpellingError

_NAMED = ("A/A", "A/B", "B/B")
_EMPTY, _COUNTING = b"\xff", bytes(range(128))


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct values, in order of appearance; `codes` is -1 where it is empty."""

    codes: Any
    texts: tuple[str, ...]
    counts: list[int]

    @classmethod
    def of(cls, array: Any) -> Distinct:
        if isinstance(array, pd.Categorical) and array.codes.dtype == np.int8:
            # As bytes, short columns of codes are renumbered far faster than by hashing.
            raw = array.codes.tobytes()
            seen = bytes(dict.fromkeys(raw)).replace(_EMPTY, b"")
            codes = np.frombuffer(
                raw.translate(bytes.maketrans(seen, _COUNTING[: len(seen)])), np.int8
            )
            levels, counts = array.dtype.categories.to_numpy(), [raw.count(code) for code in seen]
            values = [levels[code] for code in seen]
        else:
            codes, uniques = pd.factorize(array)
            values = uniques.tolist()
            counts = np.bincount(codes + 1, minlength=len(values) + 1).tolist()[1:]
        return cls(codes, tuple(v if type(v) is str else level_text(v) for v in values), counts)


def reference_rule(ref: str) -> str:
    return matched(ref, ("common", "minor"), "the reference")


def _should_reverse(counts: Sequence[int], copies: Sequence[int], rule: str) -> bool:
    """Whether genotypes in alphabetical order go the other way round."""
    by_copies = dict(zip(copies, counts, strict=True))
    first, last = by_copies.get(0, 0), by_copies.get(2, 0)
    if rule == "minor":
        return last < first and len(counts) > 1
    return len(counts) == 3 and first < last  # R leaves two genotypes as they are


@lru_cache(maxsize=4096)
def genotype_levels(
    pairs: tuple[Pair | None, ...],
) -> tuple[tuple[str, ...], tuple[int, ...], SNPMark]:
    """The genotypes with a homozygote first, the level of each value, and the alleles."""
    called = [pair for pair in pairs if pair]
    alleles = tuple(dict.fromkeys([*(a for a, _ in called), *(b for _, b in called)]))
    ordered = sorted(alleles, key=english_order)
    homozygotes = [f"{a}/{a}" for a in ordered if (a, a) in called]
    typed = {pair for pair in called if pair[0] != pair[1]}
    heterozygote = ["/".join(typed.pop() if len(typed) == 1 else ordered)] if typed else []
    levels = (*homozygotes[:1], *heterozygote, *homozygotes[1:])
    lookup = [
        -1 if not pair else levels.index("/".join(pair) if pair[0] == pair[1] else heterozygote[0])
        for pair in pairs
    ]
    return levels, (*lookup, -1), SNPMark(alleles)


def _check_two_alleles(pairs: Sequence[Pair | None], counts: Sequence[int]) -> None:
    if len({allele for pair in pairs if pair for allele in pair}) <= 2:
        return
    tally = Counter[str]()
    for pair, count in zip(pairs, counts, strict=True):
        for allele in pair or ():
            tally[allele] += count
    usual = [allele for allele, _ in tally.most_common(2)]
    at = next(i for i, pair in enumerate(pairs) if pair and not set(pair) <= set(usual))
    raise SpellingError(at, f"has a third allele, besides {usual[0]} and {usual[1]}")


@dataclass
class GenotypeReader:
    """Reads columns under one set of options, and keeps count of what it took as missing."""

    sep: str | int | None = None
    name_genotypes: Sequence[Any] | None = None
    reorder: str = "common"
    allow_partial_missing: bool = False
    na_values: Code | Iterable[Code] = ()
    read_as_missing: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.rule = reference_rule(self.reorder)
        if not isinstance(self.sep, str | int | None):
            raise TypeError(f"{named('sep')} must be text, a position or None, not {self.sep!r}")
        extra = (
            [self.na_values] if isinstance(self.na_values, str | int | float) else self.na_values
        )
        self.missing = frozenset(map(level_text, extra))
        self.codes = (
            None if self.name_genotypes is None else list(map(level_text, self.name_genotypes))
        )
        if self.codes is not None and not len(self.codes) == len(set(self.codes)) == 3:
            raise ValueError(
                f"{named('name_genotypes')} must be three different codes, for A/A, A/B and B/B"
            )

    def read(
        self, array: Any, name: Any, index: pd.Index, distinct: Distinct | None = None
    ) -> pd.Categorical:
        """`name` and `index` place a value that cannot be read."""
        if own := mark_of(array.dtype):
            return array.copy() if own.listed else remarked(array, listed=True)
        distinct = distinct or Distinct.of(array)
        try:
            return self.decoded(distinct)
        except SpellingError as error:
            row = int(np.argmax(distinct.codes == error.at))
            label = index.tolist()[row]
            where = f"row {row} (counting from 0)" if label == row else f"row {label!r}"
            where = where if name is None else f"column {name!r}, {where}"
            raise ValueError(f"{where}: {distinct.texts[error.at]!r} {error}") from None

    def decoded(self, distinct: Distinct) -> pd.Categorical:
        """Raises a `SpellingError` for a value that cannot be read."""
        levels, lookup, mark = self._named(distinct) if self.codes else self.spelled(distinct)
        for text, count, level in zip(distinct.texts, distinct.counts, lookup, strict=False):
            if level < 0 and text:
                self.read_as_missing[text] += count
        return snp_array(np.array(lookup, np.int8)[distinct.codes], levels, mark)

    def spelled(self, distinct: Distinct) -> tuple[tuple[str, ...], Sequence[int], SNPMark]:
        """The genotypes with the reference first, the level of each value, and the alleles."""
        reading = spellings.read_genotypes(distinct.texts, self.sep, self.missing)
        if reading.half_called and self.allow_partial_missing:
            raise ValueError(
                "half-called genotypes cannot be analysed; leave allow_partial_missing off"
            )
        _check_two_alleles(reading.pairs, distinct.counts)
        levels, lookup, mark = genotype_levels(reading.pairs)
        counts = [0] * (len(levels) + 1)
        for level, count in zip(lookup, distinct.counts, strict=False):
            counts[level] += count
        if _should_reverse(counts[:-1], copies_by_level(levels), self.rule):
            return levels[::-1], [len(levels) - 1 - k if k >= 0 else k for k in lookup], mark
        return levels, lookup, mark

    def _named(self, distinct: Distinct) -> tuple[tuple[str, ...], Sequence[int], SNPMark]:
        assert self.codes is not None
        copies = []
        for at, text in enumerate(text.strip() for text in distinct.texts):
            if text in self.codes:
                copies.append(self.codes.index(text))
            elif text in self.missing or text.upper() in spellings.MISSING_WITH_ANY_CODING:
                copies.append(-1)
            else:
                raise SpellingError(at, f"is not one of name_genotypes: {', '.join(self.codes)}")
        seen = sorted(set(copies) - {-1})
        lookup = [seen.index(k) if k >= 0 else -1 for k in copies]
        return tuple(_NAMED[k] for k in seen), [*lookup, -1], SNPMark(("A", "B"))

    def report(self) -> None:
        warn_of_missing_calls(self.read_as_missing)


def warn_of_missing_calls(texts: Counter[str]) -> None:
    if texts.total():
        kinds = (f"{text!r}: {count:,}" for text, count in (+texts).most_common())
        total = counted(texts.total(), "genotype")
        warn(f"{total} read as missing, besides empty and NA cells ({some_of(kinds, 10)})")


@documented
def snp(
    x: Values,
    sep: str | int | None = None,
    name_genotypes: Sequence[Code] | None = None,
    reorder: Reference = "common",
    remove_spaces: bool = True,
    allow_partial_missing: bool = False,
    *,
    na_values: Code | Iterable[Code] = (),
) -> pd.Series:
    """Read genotype calls as a SNP.

    Parameters
    ----------
    x
        Calls such as "AG", "A/G", "A|G", "a g", "0/1" or "A/AT"; or two columns of alleles.
    $calls

    Returns
    -------
    pandas.Series
        A categorical column whose first category is the reference genotype.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.snp(["AG", "GG", "GG", "AA", None]).cat.categories.tolist()
    ['G/G', 'A/G', 'A/A']
    """
    given: Any = x
    if not isinstance(x, str) and np.ndim(given) == 2 and np.shape(given)[1] == 2:
        alleles = pd.DataFrame(given).astype(object).map(level_text, na_action="ignore").fillna("")
        x, sep = (alleles.iloc[:, 0] + "/" + alleles.iloc[:, 1]).replace("/", ""), "/"
    column = as_series(x, "x")
    reader = GenotypeReader(sep, name_genotypes, reorder, allow_partial_missing, na_values)
    calls = pd.Series(
        reader.read(column.array, column.name, column.index), column.index, name=column.name
    )
    reader.report()
    return calls


def reorder(x: pd.Series, ref: Reference = "common") -> pd.Series:
    """Choose which homozygote of a SNP is the reference.

    Parameters
    ----------
    x
        A SNP from `snp` or `setupSNP`.
    ref
        "common" for the more frequent homozygote, or "minor" for the rarer one.

    Returns
    -------
    pandas.Series
        The same calls, with the reference as the first category.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.reorder(ra.snp(["AG", "GG", "GG", "AA"]), "minor").cat.categories.tolist()
    ['A/A', 'A/G', 'G/G']
    """
    mark, rule = mark_of(getattr(x, "dtype", None)), reference_rule(ref)
    if mark is None or is_merged(x.cat.categories):
        raise TypeError("reorder needs a SNP made by snp or setupSNP")
    levels, codes = tuple(x.cat.categories), x.cat.codes.to_numpy()
    copies = copies_by_level(levels)
    counts = np.bincount(codes + 1, minlength=len(levels) + 1)[1:].tolist()
    if _should_reverse(counts, copies, rule) or (rule == "common" and copies == (1, 2)):
        levels, codes = levels[::-1], np.where(codes < 0, -1, len(levels) - 1 - codes)
    return pd.Series(snp_array(codes, levels, mark), x.index, name=x.name)
