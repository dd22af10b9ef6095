"""Which columns of a sheet are SNPs, and in what coding. One bad column does not stop the rest."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Bools
from pyrassoc.study.files import codings
from pyrassoc.study.files.names import names_gene, names_phenotype, names_snp
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.variables import spellings
from pyrassoc.variables.detect import genotype_verdict
from pyrassoc.variables.genotypes import Distinct, GenotypeReader
from pyrassoc.variables.snps import SNPMark, column_arrays, is_snp, remarked, snp_array
from pyrassoc.variables.spellings import SpellingError

PLAIN = "two alleles in a cell"
_MOST_GENOTYPES = 10  # of a marker with several alleles, such as APOE
_FEWEST_IN_SERIES = 5
_MOST_REASONS = 10
_IN_BASES = re.compile(r"(?i)[ACGT]+\W?[ACGT]+")


def _if_failed() -> str:
    return f"; if it stands for a failed call, list it in {arg('na_values')}"


@dataclass
class Calls:
    """The SNPs of a sheet, the columns that are unusable, and those that are in doubt.

    `single` marks the calls that were written as one allele among others written with two, and
    `counts` are the SNPs that came as counts, in which a male's one copy may be a 1.
    """

    snps: dict[Any, pd.Categorical] = field(default_factory=dict)
    codings: dict[Any, str] = field(default_factory=dict)
    unusable: dict[Any, str] = field(default_factory=dict)
    doubtful: list[Any] = field(default_factory=list)
    single: dict[Any, Bools] = field(default_factory=dict)
    counts: set[Any] = field(default_factory=set)

    def leave_out(self, name: Any, reason: str) -> None:
        self.snps.pop(name, None)
        self.unusable[name] = reason

    def account(self, log: Account) -> None:
        by_coding = defaultdict(list)
        for name in self.snps:
            by_coding[self.codings[name]].append(name)
        parts = [
            coding if len(by_coding) == 1 else f"{coding} ({some_of(names, 3)})"
            for coding, names in by_coding.items()
        ]
        log.facts.insert(0, f"Genotypes: {'; '.join(parts)}.")
        for name, reason in list(self.unusable.items())[:_MOST_REASONS]:
            log.doubts.append(f"column {name!r} was left out: {reason}")
        if rest := list(self.unusable)[_MOST_REASONS:]:
            log.doubts.append(f"left out for the like: {some_of(rest, 20)}")
        if self.doubtful:
            log.doubts.append(
                f"{counted(len(self.doubtful), 'column')} might hold genotypes but did not count "
                f"as such: {some_of(self.doubtful, 20)}. To test them, name all the SNPs with "
                f"{arg('snps')}; to silence this, list them with {arg('exclude')}"
            )


@dataclass
class CallReader:
    """`chosen` are the columns that the user named, and `codes` those for 0, 1 and 2 copies."""

    chosen: Collection[Any] | None
    excluded: Collection[Any]
    codes: Sequence[str] | None
    reader: GenotypeReader

    def _present(self, distinct: Distinct) -> Counter[str]:
        found = Counter[str]()
        for text, count in zip(map(str.strip, distinct.texts), distinct.counts, strict=True):
            absent = (
                text.upper() in spellings.MISSING_WITH_ANY_CODING or text in self.reader.missing
            )
            if text in (self.codes or ()) or not absent:
                found[text] += count
        return found

    def read(self, sheet: Sheet, log: Account) -> Calls:
        calls, columns = Calls(), {}
        for name, array in zip(sheet.frame.columns, column_arrays(sheet.frame), strict=True):
            if name in self.excluded or (self.chosen is not None and name not in self.chosen):
                continue
            columns[name] = array, (distinct := Distinct.of(array)), self._present(distinct)
        values = {name: set(present) for name, (_, _, present) in columns.items()}
        ends = Counter(x for name in values if names_snp(str(name)) for x in values[name])
        usual = "123" if ends["3"] > ends["0"] else "012"
        once = any(codings.written_once(x) for x in values.values() if len(x) <= 4)
        series = set() if self.chosen or sheet.genotypes else _numbered_series(values)
        prepared = self.chosen is None and any(is_snp(array) for array, _, _ in columns.values())
        for name, (array, distinct, present) in columns.items():
            if is_snp(array):
                if self.chosen is not None or array.dtype.categories.name.listed:
                    calls.snps[name] = remarked(array, listed=True)
                    calls.codings[name] = "prepared SNPs"
                continue
            if prepared:  # whoever prepared the data has chosen its SNPs
                continue
            sure = self.chosen is not None or name in sheet.genotypes or name in series
            column = _Column(name, distinct, present, array.dtype.kind in "iufb", sure, calls)
            try:
                if not self._as_copies(column, sheet.alleles.get(name), usual):
                    self._as_alleles(column, once)
            except SpellingError as error:
                where = sheet.place(name, int(np.argmax(distinct.codes == error.at)))
                text = distinct.texts[error.at]
                coded = "third allele" in str(error) and re.fullmatch(r"([^ACGT1-4])\W?\1", text)
                calls.leave_out(name, f"{where}: {text!r} {error}{_if_failed() if coded else ''}")
        if series:
            log.doubts.append(
                f"no heading names a SNP, so {some_of(x for x in columns if x in series)} were "
                f"taken as counts of alleles; to confirm or change that, give {arg('snps')}"
            )
        if ranked := [x for x in calls.snps if calls.codings[x] == _counts_coding("123")]:
            log.doubts.append(
                f"{some_of(ranked)}: 1, 2 and 3 were taken as 0, 1 and 2 copies, with 2 as the "
                f"heterozygote. To confirm or change that, give {arg('name_genotypes', [1, 2, 3])}"
            )
        return calls

    def _as_copies(self, column: _Column, alleles: tuple[str, str] | None, usual: str) -> bool:
        present = column.present
        if self.codes and not alleles:
            fitting = sum(present[code] for code in self.codes) >= 0.8 * present.total() > 0
            if fitting and (column.named or column.gene or not column.numeric):
                coding = f"{', '.join(self.codes)} for A/A, A/B, B/B"
                self._count(column, self.codes, ("A", "B"), coding)
                return True
        if len(present) <= _MOST_GENOTYPES and (words := codings.in_words(present)):
            self._copies(column, words, ("WT", "MUT"), "words such as WT, HET, MUT")
            return True
        digits = Counter({x: n for x, n in present.items() if re.fullmatch(r"-?\d(\.\d+)?", x)})
        if digits.total() <= present.total() / 2:
            return False
        given = self.codes if self.codes and set(present) <= set(self.codes) else None
        codes = given or codings.count_codes(present, usual)
        if column.named and (column.sure or codes or len(present) <= 5):
            # A stray code is then named, with its line.
            codes = codes or list("123" if present["3"] > present["0"] else "012")
        elif not (codes and column.gene and len(present) == 3):
            unnamed = codes and len(present) == 3 and not names_phenotype(str(column.name))
            if unnamed or column.named or (column.gene and len(present) <= 4):
                column.calls.doubtful.append(column.name)
            return True
        coding = "counts of a named allele" if alleles else _counts_coding(codes)
        self._count(column, codes, alleles or ("A", "B"), coding)
        return True

    def _count(
        self, column: _Column, codes: Sequence[str], alleles: tuple[str, str], coding: str
    ) -> None:
        self._copies(column, {code: k for k, code in enumerate(codes)}, alleles, coding)
        column.calls.counts.add(column.name)

    def _copies(
        self, column: _Column, copies: Mapping[str, int], alleles: tuple[str, str], coding: str
    ) -> None:
        """The genotype without a copy is the reference, however rare it is."""
        texts = [text.strip() for text in column.distinct.texts]
        for at, text in enumerate(texts):
            if text in column.present and text not in copies:
                raise SpellingError(at, f"is not one of {some_of(copies)}{_if_failed()}")
        lookup = [copies[text] if text in column.present else -1 for text in texts]
        for text, count, k in zip(texts, column.distinct.counts, lookup, strict=True):
            if k < 0 and text:
                self.reader.read_as_missing[text] += count
        column.take(snp_of_copies(np.array([*lookup, -1])[column.distinct.codes], alleles), coding)

    def _as_alleles(self, column: _Column, once: bool) -> None:
        present, name = column.present, column.name
        respelled, coding = None, PLAIN
        if 0 < len(present) <= _MOST_GENOTYPES:
            respelled, coding = _respelling(column, once)
        texts = tuple((respelled or {}).get(x.strip(), x) for x in column.distinct.texts)
        distinct = replace(column.distinct, texts=texts)
        numeric = column.numeric and not respelled
        verdict = column.sure or genotype_verdict(str(name), distinct, numeric, None, None)
        if not verdict and (column.gene or column.named) and 1 < len(present) <= _MOST_GENOTYPES:
            as_pairs = sum(n for x, n in present.items() if spellings.split(x, None))
            short = all(len(x) == 2 for x in present) or not column.numeric
            verdict = bool(respelled or (short and as_pairs > 0.8 * present.total())) or None
        if verdict is None:
            column.calls.doubtful.append(name)
        if verdict:
            column.take(self.reader.decoded(distinct), coding)
            if respelled and coding == PLAIN:
                lone = [x.strip() in respelled for x in column.distinct.texts]
                column.calls.single[name] = np.array([*lone, False])[distinct.codes]


@dataclass(frozen=True)
class _Column:
    """`present` counts the values that are not missing. A `sure` column is known to be a SNP."""

    name: Any
    distinct: Distinct
    present: Counter[str]
    numeric: bool
    sure: bool
    calls: Calls

    @property
    def named(self) -> bool:
        return self.sure or names_snp(str(self.name))

    @property
    def gene(self) -> bool:
        return names_gene(str(self.name))

    def take(self, snp: pd.Categorical, coding: str) -> None:
        self.calls.snps[self.name], self.calls.codings[self.name] = snp, coding


def _counts_coding(codes: Sequence[str]) -> str:
    return f"{', '.join(codes)} for 0, 1, 2 copies of allele B"


def snp_of_copies(copies: Any, alleles: tuple[str, str]) -> pd.Categorical:
    other, effect = alleles
    genotypes = f"{other}/{other}", f"{other}/{effect}", f"{effect}/{effect}"
    seen = np.unique(copies[copies >= 0])
    codes = np.where(copies < 0, -1, np.searchsorted(seen, copies)).astype(np.int8)
    return snp_array(codes, [genotypes[k] for k in seen], SNPMark(alleles))


def _respelling(column: _Column, once: bool) -> tuple[Mapping[str, str] | None, str]:
    """With `once`, other columns of the file write a homozygote as one allele."""
    present = column.present
    if all(len(text) == 2 for text in present):
        return None, PLAIN
    if calls := codings.from_instrument(present):
        return calls, "calls such as Homozygous A/A"
    if (column.named or column.gene or len(present) > 2) and (
        calls := codings.run_together(present)
    ):
        return calls, "alleles run together"
    lone = {x: f"{x}/{x}" for x in present if len(x) == 1 and x.isalpha()}
    usual = all(re.fullmatch(r"(?i)([ACGT\W]|ins|del)+", text) for text in present)
    if usual or column.named or column.gene:
        calls = codings.written_once(present)
        if calls or (once and column.named and len(lone) == len(present)):
            return calls or lone, "a homozygote as one allele"
        if len(lone) < len(present):
            return lone or None, PLAIN
    return None, PLAIN


def _numbered_series(values: Mapping[Any, set[str]]) -> set[Any]:
    """Such as M1 to M50, all with counts, in a file where no heading names a SNP."""
    if any(names_snp(str(name)) or names_gene(str(name)) for name in values):
        return set()
    if any(len(x) > 1 and all(map(_IN_BASES.fullmatch, x)) for x in values.values()):
        return set()
    by_stem = defaultdict(set)
    for name, present in values.items():
        stem = re.fullmatch(r"(\D*)\d+", str(name))
        if stem and present <= set("012") and not names_phenotype(str(name)):
            by_stem[stem[1]].add(name)
    longest = max(by_stem.values(), key=len, default=set())
    full = sum(len(values[name]) == 3 for name in longest)
    return longest if full >= _FEWEST_IN_SERIES else set()
