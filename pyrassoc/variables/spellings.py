"""The many ways that labs spell genotypes and missing calls."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_WORDS

Pair = tuple[str, str]

MISSING = frozenset(map(str.upper, MISSING_WORDS)) | {
    "NC", "NOCALL", "NO CALL", "NO_CALL", "UNDETERMINED", "UND", "MISSING", "FAIL", "FAILED", "-",
    "---", ".", "?", "0", "N", "-9", "UNCALLABLE", "00:00", "INVALID", "NOAMP", "NO AMP",
    "NO AMPLIFICATION",
}  # fmt: skip
MISSING_WITH_ANY_CODING = (MISSING - {"0"}) | {"--", "./.", "00", "NN"}
_NEVER_ALLELES = frozenset(("", ".", "?", "NA", "-9"))
_SEPARATOR = re.compile(r"\s*[/|:_;,]\s*|(?<=\w)\s*>\s*(?=\w)|\s+")
_BASES = re.compile(r"[ACGT]+", re.IGNORECASE)


class SpellingError(ValueError):
    """A value that cannot be read; `at` is its position among the distinct values."""

    def __init__(self, at: int, problem: str) -> None:
        super().__init__(problem)
        self.at = at


@dataclass(frozen=True)
class Reading:
    """The alleles of each distinct value, or None for a missing call."""

    pairs: tuple[Pair | None, ...]
    half_called: bool


def is_bases(text: str) -> bool:
    return bool(_BASES.fullmatch(text))


def split(text: str, sep: str | int | None) -> Pair | None:
    """The two alleles of one value; None if it cannot be split."""
    if sep is None or sep == "":
        parts = _SEPARATOR.split(text) if sep is None else ["".join(text.split())]
        if len(parts) == 1 and re.fullmatch(r"\w+-\w+", text) and sep is None:
            parts = text.split("-")
        elif len(parts) == 1 and len(parts[0]) == 2:
            parts = list(parts[0])
    elif isinstance(sep, int):
        parts = [text[:sep], text[sep:]]
    else:
        # R takes a regular expression; a lone sign such as "|" is meant literally.
        parts = (
            text.split()
            if sep.isspace()
            else text.split(sep)
            if len(sep) == 1
            else re.split(sep, text)
        )
    if len(parts) == 1 and len(text) == 1 and sep is not None:
        parts.append("")  # half called, as in R
    return (parts[0].strip(), parts[1].strip()) if len(parts) == 2 else None


@lru_cache(maxsize=4096)
def read_genotypes(
    texts: tuple[str, ...], sep: str | int | None, na_values: frozenset[str]
) -> Reading:
    """Read one column's distinct values together, since some signs depend on their company."""
    pairs: dict[int, Pair] = {}
    for at, text in enumerate(text.strip() for text in texts):
        if text.upper() in MISSING or text in na_values:
            continue
        pair = split(text, sep)
        if pair is None:
            raise SpellingError(at, _why_unsplit(text, sep))
        pairs[at] = pair
    pairs = _in_one_case(pairs)
    absent = _NEVER_ALLELES | _signs_of_absence(pairs, texts)
    if any("+9" in pair for pair in pairs.values()):  # an indel of nine bases, as in BDKRB2
        absent -= {"-9"}
    called = {at: pair for at, pair in pairs.items() if absent.isdisjoint(pair)}
    half_called = any(not absent.issuperset(pair) for at, pair in pairs.items() if at not in called)
    return Reading(tuple(called.get(at) for at in range(len(texts))), half_called)


def _why_unsplit(text: str, sep: str | int | None) -> str:
    if text in ("1", "2"):
        return f"is a count, not two alleles; give {arg('name_genotypes')}, such as [0, 1, 2]"
    if len(text) == 1:
        return f"is a single allele; write a homozygote with both, or list it in {arg('na_values')}"
    if sep:
        return f"does not have two alleles separated by {sep!r}"
    return (
        "cannot be split into two alleles; write an indel as A/AT, or list a code for missing "
        f"calls in {arg('na_values')}"
    )


def _in_one_case(pairs: dict[int, Pair]) -> dict[int, Pair]:
    """Letter case means nothing, except in the textbook notation AA, Aa, aa."""
    alleles = list(dict.fromkeys(allele for pair in pairs.values() for allele in pair))
    if any(a != b and a.upper() == b.upper() for a, b in pairs.values()):
        letters = {allele.upper() for allele in alleles if allele.isalpha()} - {"N"}
        if len(letters) == 1:
            return pairs
    spelling: dict[str, str] = {}
    for allele in alleles:
        spelling.setdefault(
            allele.upper(), allele.upper() if len(allele) == 1 or is_bases(allele) else allele
        )
    return {at: (spelling[a.upper()], spelling[b.upper()]) for at, (a, b) in pairs.items()}


def _signs_of_absence(pairs: dict[int, Pair], texts: tuple[str, ...]) -> frozenset[str]:
    """0, N, X and - mark a missing allele, unless the column shows them to be alleles."""

    def partners(sign: str) -> set[str]:
        return (
            {a for pair in pairs.values() if sign in pair for a in pair} - {sign} - _NEVER_ALLELES
        )

    alleles = {allele for pair in pairs.values() for allele in pair} - _NEVER_ALLELES
    absent = set()
    as_in_vcf = alleles <= {"0", "1"} and any(re.search("0[/|]0", text) for text in texts)
    if not (as_in_vcf or any(allele.isdigit() for allele in partners("0"))):
        absent.add("0")
    absent.update(sign for sign in "NX" if all(map(is_bases, partners(sign))))
    if not partners("-"):
        absent.add("-")
    for at, text in enumerate(texts):
        if text.strip() == "--" and at in pairs and partners("-") - {"+"}:
            raise SpellingError(
                at,
                f"could be a missing call or two deletions; list it in {arg('na_values')}, or "
                "write it -/-",
            )
    return frozenset(absent)
