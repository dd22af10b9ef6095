"""Which columns are SNPs, and in what coding, as entries of a codebook."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.study.basis import CERTAIN, GUESS, STATED, Basis
from pyrassoc.study.codebook.entries import (
    CARRIER,
    MISSING,
    NOT_HOMOZYGOUS,
    SNP,
    VARIABLE,
    Column,
    Entry,
)
from pyrassoc.study.codebook.genotypes import UNNAMED
from pyrassoc.study.files import codings
from pyrassoc.study.files.codings import PLAIN
from pyrassoc.study.files.names import is_snp_number, names_gene, names_phenotype, names_snp
from pyrassoc.study.files.sheet import Sheet
from pyrassoc.study.words import case_position, key_in
from pyrassoc.variables import spellings
from pyrassoc.variables.detect import SNP_LIKE_NAME, genotype_verdict
from pyrassoc.variables.genotypes import Distinct, GenotypeReader
from pyrassoc.variables.snps import copies_by_level, is_snp
from pyrassoc.variables.spellings import SpellingError

# The kinds of guess that leave a column untested
DOUBTFUL, DERIVED = "doubtful", "derived"
WORDS, TWO_GROUPS = "words such as WT, HET, MUT", "two groups"
_MOST_GENOTYPES = 10  # of a marker with several alleles, such as APOE
_FEWEST_IN_SERIES = 5
_IN_BASES = re.compile(r"(?i)[ACGT]+\W?[ACGT]+")
_NO_SNP, _IN_DOUBT = Entry(VARIABLE, CERTAIN), Entry(VARIABLE, GUESS, doubt=DOUBTFUL)


class _StrayValueError(ValueError):
    def __init__(self, value: str, problem: str) -> None:
        super().__init__(problem)
        self.value = value


@dataclass(frozen=True)
class _Candidate:
    """`present` counts the values that are not missing. A `sure` column is known to be a SNP."""

    heading: str
    counts: Counter[str]
    present: Counter[str]
    numeric: bool
    sure: bool
    alleles: tuple[str, str] | None = None

    @cached_property
    def named(self) -> bool:
        return self.sure or names_snp(self.heading)

    @cached_property
    def gene(self) -> bool:
        return names_gene(self.heading)

    def snp(self, copies: Mapping[str, Any], coding: str, certain: bool = False) -> Entry:
        if strays := [value for value in self.present if value not in copies]:
            raise _StrayValueError(strays[0], f"is not one of {some_of(copies)}{_if_failed()}")
        meanings = {x: str(copies.get(x, MISSING)) for x in self.counts}
        basis: Basis = CERTAIN if certain else GUESS
        return Entry(SNP, basis, meanings, coding=coding, doubt="" if certain else coding)


def _if_failed() -> str:
    return f"; if it stands for a failed call, list it in {arg('na_values')}"


def counts_coding(codes: Sequence[str]) -> str:
    return f"{', '.join(codes)} for 0, 1, 2 copies of allele B"


class CallRecogniser:
    """Holds each column against the rest of its table. `codes` are for 0, 1 and 2 copies."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[Any, Column],
        codes: Sequence[str] | None,
        absent: Collection[str],
    ) -> None:
        self._sheet, self._codes, self._absent = sheet, codes, absent
        self._reader = GenotypeReader(na_values=absent)
        values = {x: set(self._called(column.counts)) for x, column in columns.items()}
        # How many of the SNPs' columns have each value
        self._seen = Counter(x for name in values if names_snp(str(name)) for x in values[name])
        self._once = any(codings.written_once(x) for x in values.values() if len(x) <= 4)
        self.series = _numbered_series(values)

    def _called(self, counts: Counter[str]) -> Counter[str]:
        def absent(text: str) -> bool:
            return text.upper() in spellings.MISSING_WITH_ANY_CODING or text in self._absent

        return Counter(
            {x: n for x, n in counts.items() if x in (self._codes or ()) or not absent(x)}
        )

    def entry(
        self, column: Column, sure: bool, missing: Collection[str] = (), place: Any = None
    ) -> Entry:
        """A SNP with its coding, a SNP with a problem, or a variable.

        `missing` are further codes of this column, and `place` its heading in the file if other.
        """
        if is_snp(column.array):
            levels = tuple(column.array.dtype.categories)
            meanings = dict(zip(levels, map(str, copies_by_level(levels)), strict=True))
            return Entry(SNP, STATED, meanings, coding="prepared SNPs")
        heading = column.heading
        counts = Counter({x: n for x, n in column.counts.items() if x not in missing})
        found = _Candidate(
            str(heading),
            counts,
            self._called(counts),
            column.numeric,
            sure,
            self._sheet.alleles.get(heading),
        )
        try:
            entry = self._by_key(found) or self._decoded(found)
        except _StrayValueError as error:
            row = int(column.rows_with([error.value]).argmax())
            where = self._sheet.place(heading if place is None else place, row)
            return Entry(SNP, GUESS, problem=f"{where}: {error.value!r} {error}")
        return replace(entry, meanings={**entry.meanings, **dict.fromkeys(missing, MISSING)})

    def _by_key(self, found: _Candidate) -> Entry | None:
        """A heading such as "rs1 (0=CC, 1=TT, 2=CT)" has its own key."""
        key = key_in(found.heading)
        if self._codes or not key or not found.present.keys() <= key.keys():
            return None
        labels = Counter({key[value]: count for value, count in found.present.items()})
        try:
            entry = self._decoded(replace(found, counts=labels, present=labels, numeric=False))
        except _StrayValueError:
            return None
        if entry.role != SNP:
            return None
        copies = {value: entry.meanings[key[value]] for value in found.present}
        return found.snp(copies, "codes with a key in the heading")

    def _decoded(self, found: _Candidate) -> Entry:
        ways = self._as_given, _as_two_groups, _as_words, self._as_counts, self._as_alleles
        return next(filter(None, (way(found) for way in ways)))

    def _as_given(self, found: _Candidate) -> Entry | None:
        if not self._codes or found.alleles:
            return None
        fitting = (
            sum(found.present[code] for code in self._codes) >= 0.8 * found.present.total() > 0
        )
        if not (fitting and (found.named or found.gene or not found.numeric)):
            return None
        coding = f"{', '.join(self._codes)} for A/A, A/B, B/B"
        entry = found.snp({code: k for k, code in enumerate(self._codes)}, coding, certain=True)
        return replace(entry, basis=STATED, alleles=UNNAMED)

    def _count_codes(self, found: _Candidate) -> Sequence[str] | None:
        """With 1 and 2 alone, the file's other SNPs tell; without them, 1 is the first genotype."""
        if self._codes and found.present.keys() <= set(self._codes):
            return self._codes
        from_zero = found.alleles or self._seen["0"] >= max(self._seen["3"], 1)
        return codings.count_codes(found.present, "012" if from_zero else "123")

    def _as_counts(self, found: _Candidate) -> Entry | None:
        present = found.present
        digits = sum(n for x, n in present.items() if re.fullmatch(r"-?\d(\.\d+)?", x))
        if digits <= present.total() / 2:
            return None
        codes = self._count_codes(found)
        if found.named and (found.sure or codes or len(present) <= 5):
            # A stray code is then named, with its line.
            codes = codes or list("123" if present["3"] > present["0"] else "012")
        elif not (codes and found.gene and len(present) == 3):
            return _IN_DOUBT if _might_be_counts(found, codes is not None) else _NO_SNP
        copies = {code: k for k, code in enumerate(codes)}
        if found.alleles:
            entry = found.snp(copies, "counts of a named allele", certain=True)
            return replace(entry, basis=STATED, alleles=found.alleles)
        certain = codes is self._codes or self._plainly_copies(found, codes)
        return replace(found.snp(copies, counts_coding(codes), certain), alleles=UNNAMED)

    def _plainly_copies(self, found: _Candidate, codes: Sequence[str]) -> bool:
        """0 and 1 alone may be carriers, and a 3 in another SNP may mean that 0 is no call."""
        whole = found.sure or is_snp_number(found.heading)
        shown = all(code in found.present or self._seen[code] for code in "02")
        return whole and codes[0] == "0" and shown and not self._seen["3"]

    def _as_alleles(self, found: _Candidate) -> Entry:
        respelled: Mapping[str, str] = {}
        coding = PLAIN
        if 0 < len(found.present) <= _MOST_GENOTYPES:
            known = found.named or found.gene
            respelled, coding = codings.respelling(found.present, known, self._once and found.named)
        texts = tuple(respelled.get(value, value) for value in found.counts)
        distinct = Distinct(None, texts, list(found.counts.values()))
        if not (verdict := found.sure or _verdict(found, distinct, bool(respelled))):
            return _IN_DOUBT if verdict is None else _NO_SNP
        try:
            levels, lookup, _ = self._reader.spelled(distinct)
        except SpellingError as error:
            value = list(found.counts)[error.at]
            coded = "third allele" in str(error) and re.fullmatch(r"([^ACGT1-4])\W?\1", value)
            raise _StrayValueError(value, f"{error}{_if_failed() if coded else ''}") from None
        by_level = (*copies_by_level(levels), MISSING)
        copies = {value: by_level[at] for value, at in zip(found.counts, lookup, strict=False)}
        numbered = found.sure or bool(SNP_LIKE_NAME.search(found.heading))
        in_full = coding in (PLAIN, codings.INSTRUMENT)
        return found.snp(copies, coding, in_full and (numbered or _are_usual(levels)))


def _might_be_counts(found: _Candidate, fits_codes: bool) -> bool:
    unnamed = fits_codes and len(found.present) == 3 and not names_phenotype(found.heading)
    return unnamed or found.named or (found.gene and len(found.present) <= 4)


def _verdict(found: _Candidate, distinct: Distinct, respelled: bool) -> bool | None:
    """None if in doubt."""
    present = found.present
    verdict = genotype_verdict(found.heading, distinct, found.numeric and not respelled, None, None)
    if not verdict and (found.gene or found.named) and 1 < len(present) <= _MOST_GENOTYPES:
        as_pairs = sum(n for x, n in present.items() if spellings.split(x, None))
        short = all(len(x) == 2 for x in present) or not found.numeric
        return respelled or (short and as_pairs > 0.8 * present.total()) or None
    return verdict or codings.is_textbook(present) or verdict


def _are_usual(levels: Sequence[str]) -> bool:
    """All three genotypes of two bases, or of an insertion and a deletion."""
    alleles = set("/".join(levels).split("/"))
    return len(levels) == 3 and (alleles <= set("ACGT") or alleles == {"D", "I"})


def _as_words(found: _Candidate) -> Entry | None:
    if len(found.present) > _MOST_GENOTYPES:
        return None
    copies = codings.in_words(found.present, found.named or found.gene)
    if copies is None:
        return None
    if len(set(copies.values())) < 3 <= len({codings.plain_words(value) for value in copies}):
        first, second = [x for x in copies if list(copies.values()).count(copies[x]) > 1][:2]
        raise _StrayValueError(second, f"and {first!r} would be one genotype")
    return found.snp(copies, WORDS)


def _as_two_groups(found: _Candidate) -> Entry | None:
    """A deleted gene, as null and present or as - and +; any two words, if the user names it."""
    if len(found.counts) != 2 or found.numeric or not (found.named or found.gene):
        return None
    values = sorted(found.counts, key=found.counts.__getitem__, reverse=True)
    nulls = [x for x in values if x.lower() == "null" or (set(values) == {"+", "-"} and x == "-")]
    kept = [x for x in values if x not in nulls]
    if not all(map(_names_group, kept)):
        return None
    if len(nulls) == 1:
        return found.snp({kept[0]: NOT_HOMOZYGOUS, nulls[0]: 2}, TWO_GROUPS)
    if not found.sure or len(found.present) < 2 or codings.in_words(values, False):
        return None
    carriers = case_position(*values)
    reference, other = values[::-1] if carriers == 0 else values
    return found.snp({reference: 0, other: CARRIER}, TWO_GROUPS)


def _names_group(text: str) -> bool:
    """Whether it is a word or a plus, and nothing that could spell a call."""
    if text.lower() in ("+", "no") or text.lower().startswith("non"):
        return True
    is_call = (
        spellings.is_bases(text) or spellings.split(text, None) or codings.from_instrument([text])
    )
    return len(text) > 1 and text[0].isalpha() and not is_call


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


def without_look_alikes(
    entries: Mapping[Any, Entry], columns: Mapping[Any, Column]
) -> dict[Any, Entry]:
    """New entries for the guessed SNPs that the file's other SNPs speak against."""
    snps = {x: entry for x, entry in entries.items() if entry.role == SNP and entry.coding}
    guessed = [x for x, entry in snps.items() if entry.basis == GUESS]
    changed = {
        x: Entry(VARIABLE, GUESS, doubt=DERIVED) for x in guessed if _derived(x, snps, columns)
    }
    unnamed = {x for x in snps if not (names_snp(str(x)) or names_gene(str(x)))}
    # Where the headings name the SNPs, AC and CC under another one may be kinds of tumour.
    if len(unnamed) < len(snps) and unnamed <= set(guessed):
        for x in unnamed:
            called = snps[x].values_meaning("0", "1", "2")
            full = {"0", "1", "2"} <= set(snps[x].meanings.values())
            if snps[x].coding == PLAIN and not (full and re.search(r"\w", "".join(called))):
                changed[x] = _IN_DOUBT
    return changed


def _derived(heading: Any, snps: Collection[Any], columns: Mapping[Any, Column]) -> bool:
    """As rs1_dom is: named after another SNP, and settled by its calls."""
    text, column = str(heading), columns[heading]
    cuts = [found.start() for found in re.finditer(r"[\W_]+|(?<=\d)(?=[^\W\d])", text)]
    stems = {text[:cut] for cut in cuts} | {text[cut:].lstrip("_. -") for cut in cuts}
    for stem in (x for x in stems if x in snps and x != heading):
        pairs = {x for x in zip(columns[stem].cells(), column.cells(), strict=True) if all(x)}
        if len(column.counts) > 1 and len(pairs) == len(dict(pairs)):
            return True
    return False
