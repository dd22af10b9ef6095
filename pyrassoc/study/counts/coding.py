"""Which of a table's classes of subjects are tested, in what order, and how sure that is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyrassoc.base.warn import some_of
from pyrassoc.study.counts.labels import Form, Genotype, labels_of, words_of
from pyrassoc.study.files.codings import copies_in_words

UNNAMED = ("A/A", "A/B", "B/B")
_IN_WORDS = ("WT/WT", "WT/MUT", "MUT/MUT")
_NUMBERINGS = (("0", "1", "2"), ("00", "01", "11"), ("11", "12", "22"))
_ALLELE = re.compile(
    r"(?i:alleles? )(\w+)|(\w+)(?i: alleles?)|([A-Za-z]|(?i:ins|del)|[A-Z][a-z]{2}|\d[A-Z])"
)
_ALLELE_PAIRS = ({"A", "B"}, {"I", "D"}, {"INS", "DEL"})
_EXPOSED, _UNEXPOSED = r"null|carriers?", r"present|non ?(null|carriers?)"


@dataclass(frozen=True)
class Coding:
    """Three genotypes by their copies of an allele; or two classes, the reference first.

    `found` has None for a class that the table lacks, and `names` are for printing.
    """

    found: tuple[Genotype | None, ...]
    names: tuple[str, ...]
    is_guess: bool = False
    of_alleles: bool = False

    @property
    def labels(self) -> list[str]:
        """As the file has them."""
        return [x.name if x else name for x, name in zip(self.found, self.names, strict=True)]

    def account(self) -> str:
        if len(self.found) == 3:
            absent = [x for x, found in zip(self.names, self.found, strict=True) if not found]
            return f"0, 1 and 2 copies are {', '.join(self.labels)}" + "".join(
                f", and nobody has {name}" for name in absent
            )
        return "{} {!r} is compared with {!r}".format(
            "allele" if self.of_alleles else "the class", *self.labels[::-1]
        )


def allele_in(genotype: Genotype) -> str | None:
    found = _ALLELE.fullmatch(genotype.name)
    return next(filter(None, found.groups())) if found else None


def _of_pairs(pairs: Sequence[Genotype]) -> Coding:
    """The first homozygote has 0 copies."""
    by_key = {x.key: x for x in pairs}
    ordered = sorted((x.name.split("/") for x in pairs), key=lambda x: x[0] != x[1])
    alleles = list(dict.fromkeys(allele for pair in ordered for allele in pair))
    if len(alleles) != 2:
        raise _no_snp(pairs)
    a, b = alleles
    wanted = [Genotype(name, Form.PAIR) for name in (f"{a}/{a}", f"{a}/{b}", f"{b}/{b}")]
    found = tuple(by_key.get(x.key) for x in wanted)
    names = tuple((x or y).name for x, y in zip(found, wanted, strict=True))
    return Coding(found, names, is_guess=None in found)


def _is_heterozygote(genotype: Genotype) -> bool:
    if genotype.form is Form.PAIR:
        return len(set(genotype.name.split("/"))) == 2
    return any(word.casefold().startswith(("het", "ht")) for word in words_of(genotype.name))


def _of_three(three: Sequence[Genotype]) -> Coding:
    by_copies = {copies_in_words(x.name): x for x in three}
    if set(by_copies) == {0, 1, 2}:
        return Coding((by_copies[0], by_copies[1], by_copies[2]), _IN_WORDS)
    if all(x.name.isdigit() for x in three):
        ordered = sorted(three, key=lambda x: int(x.name))
        return Coding(tuple(ordered), UNNAMED, tuple(x.name for x in ordered) not in _NUMBERINGS)
    mixed, others = (
        [*filter(_is_heterozygote, three)],
        [x for x in three if not _is_heterozygote(x)],
    )
    if len(mixed) != 1:
        return Coding(tuple(three), UNNAMED, is_guess=True)
    is_plain = [x.key for x in others] == ["hom1", "hom2"]
    return Coding((others[0], mixed[0], others[1]), UNNAMED, is_guess=not is_plain)


def _of_two(first: Genotype, second: Genotype) -> Coding:
    """Null genotypes and carriers are compared with the others; else the second with the first."""
    if re.fullmatch(_EXPOSED, first.key) or re.fullmatch(_UNEXPOSED, second.key):
        first, second = second, first
    alleles = allele_in(first), allele_in(second)
    if alleles[0] and alleles[1]:
        upper = {alleles[0].upper(), alleles[1].upper()}
        is_said = "allele" in first.key or upper <= set("ACGT") or upper in _ALLELE_PAIRS
        return Coding((first, second), (alleles[0], alleles[1]), not is_said, of_alleles=True)
    is_presence = re.fullmatch(_UNEXPOSED, first.key) and re.fullmatch(_EXPOSED, second.key)
    is_merger = {first.form, second.form} == {Form.PAIR, Form.MERGED}
    return Coding((first, second), (first.name, second.name), not (is_presence or is_merger))


def _as_stated(every: Sequence[Genotype], named: Sequence[str]) -> Coding:
    by_name = {x.name: x for x in every}
    found = tuple(by_name.get(name) for name in named)
    if None in found and not set(by_name) <= set(named):
        raise ValueError(f"{named[found.index(None)]!r} is none of {some_of(by_name, 6)}")
    if len(named) == 2:
        return Coding(found, tuple(named), of_alleles=all(allele_in(by_name[x]) for x in named))
    pairs = [x.genotype for x in labels_of(named) if x.genotype and x.genotype.form is Form.PAIR]
    is_snp = len(pairs) == 3 and [*map(_is_heterozygote, pairs)] == [False, True, False]
    return Coding(found, tuple(x.name for x in pairs) if is_snp else UNNAMED)


def _no_snp(genotypes: Iterable[Genotype]) -> ValueError:
    return ValueError(
        f"{some_of((x.name for x in genotypes), 6)} are not the three genotypes of a SNP"
    )


def _finest(every: list[Genotype]) -> list[Genotype]:
    """Three genotypes if there are three; else two, or two classes of subjects or alleles."""
    pairs = [x for x in every if x.form is Form.PAIR]
    if len(every) == 3 and len(pairs) < 2 and Form.MERGED not in {x.form for x in every}:
        return every  # nothing shows that one is made of the others
    singles = [x for x in every if x.is_single]
    subjects = [x for x in every if x.form is not Form.UNKNOWN or not allele_in(x)]
    unmerged = [x for x in subjects if x.form is not Form.MERGED and "carrier" not in x.key]
    choices = [(singles, 3), (unmerged, 3), (pairs, 2), (singles, 2), (subjects, 2)]
    return pairs if len(pairs) >= 3 else next((x for x, n in choices if len(x) == n), every)


def _beside_a_total(only: Genotype) -> Coding:
    if only.form is Form.PAIR:
        raise ValueError(f"it has only {only.name} (a SNP's name belongs in its first row)")
    is_said = only.form in (Form.PRESENCE, Form.MERGED, Form.STATED)
    return Coding((None, only), ("others", only.name), is_guess=not is_said)


def coding_of(genotypes: Iterable[Genotype], named: Sequence[str] = ()) -> Coding:
    """The finest reading of the classes that a table lists. It may list coarser ones too."""
    by_key: dict[str, Genotype] = {}
    for genotype in genotypes:
        by_key.setdefault(genotype.key, genotype)
    every = list(by_key.values())
    if sum(x.name in named for x in every) >= 2:
        return _as_stated(every, named)
    finest = _finest(every)
    if len(finest) > 1 and all(x.form is Form.PAIR for x in finest):
        return _of_pairs(finest)
    match finest:
        case [only]:
            return _beside_a_total(only)
        case [first, second]:
            return _of_two(first, second)
        case [_, _, _]:
            return _of_three(finest)
    raise _no_snp(every)
