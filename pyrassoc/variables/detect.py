"""Which columns of a lab's table hold genotypes."""

from __future__ import annotations

import re
from collections import Counter

from pyrassoc.base.warn import warn
from pyrassoc.variables import spellings
from pyrassoc.variables.genotypes import Distinct

_RS_NUMBER = re.compile(r"rs\d+", re.IGNORECASE)
SNP_LIKE_NAME = re.compile(r"rs\d|snp", re.IGNORECASE)
_PHENOTYPE_NAME = re.compile(r"race|ethnic\w*|ancestry|state|group|status|site|arm", re.IGNORECASE)
_USUAL_ALLELES = ({"0", "1"}, {"1", "2"}, {"A", "B"}, {"D", "I"}, {"L", "S"}, {"+", "-"})
_MOST_SPELLINGS = 40
_CLEAR_MAJORITY = 0.8


def holds_genotypes(
    name: str, distinct: Distinct, is_numeric: bool, codes: list[str] | None, sep: str | int | None
) -> bool:
    verdict = genotype_verdict(name, distinct, is_numeric, codes, sep)
    if verdict is None:
        warn(f"column {name!r} was not taken as a SNP; if it is one, name it in colSNPs")
    return bool(verdict)


def genotype_verdict(
    name: str, distinct: Distinct, is_numeric: bool, codes: list[str] | None, sep: str | int | None
) -> bool | None:
    """None if in doubt. A column with a few slips still counts, so that reading it names them."""
    if _RS_NUMBER.fullmatch(name):
        return True
    named_like_one = bool(SNP_LIKE_NAME.search(name))
    verdict = _verdict(distinct, is_numeric, codes, named_like_one, sep)
    if verdict and not named_like_one and _PHENOTYPE_NAME.fullmatch(name):
        return None  # such as a race coded AA and CA
    return None if named_like_one and not verdict else verdict


def _verdict(
    distinct: Distinct,
    is_numeric: bool,
    codes: list[str] | None,
    named_like_one: bool,
    sep: str | int | None,
) -> bool | None:
    calls = Counter[str]()
    for text, count in zip(distinct.texts, distinct.counts, strict=True):
        if text.strip().upper() not in spellings.MISSING_WITH_ANY_CODING:
            calls[text.strip()] += count
    if not calls or len(calls) > _MOST_SPELLINGS:
        return named_like_one and not calls
    if codes is not None:
        # Numbers alone do not tell a SNP from a phenotype coded 0, 1, 2.
        matching = sum(calls[code] for code in codes) >= _CLEAR_MAJORITY * calls.total()
        return matching and (named_like_one or not is_numeric)
    if is_numeric:
        return (named_like_one and len(calls) <= 5) or (None if _pairs_up(calls) else False)
    verdict = _reads_as_alleles(calls, named_like_one, None)
    if sep and not verdict:
        verdict = _reads_as_alleles(calls, named_like_one, sep) or verdict
    return None if not verdict and _pairs_up(calls) else verdict


def _pairs_up(calls: Counter[str]) -> bool:
    """Whether the values are two alleles run together, as 11, 12, 22 or 4G4G, 4G5G, 5G5G are."""
    halves = {text[: len(text) // 2] for text in calls if text == text[: len(text) // 2] * 2}
    return 1 < len(calls) <= 4 and all(
        text.startswith(tuple(halves)) or text.endswith(tuple(halves)) for text in calls
    )


def _commonest_alleles(pairs: dict[str, spellings.Pair], calls: Counter[str]) -> set[str]:
    tally = Counter[str]()
    for text, pair in pairs.items():
        for allele in pair:
            tally[allele] += calls[text]
    return {allele for allele, _ in tally.most_common(2)}


def _are_usual(alleles: set[str]) -> bool:
    return "-" in alleles or any(alleles <= usual for usual in _USUAL_ALLELES)


def _reads_as_alleles(
    calls: Counter[str], named_like_one: bool, sep: str | int | None
) -> bool | None:
    if all(map(spellings.is_bases, calls)) and any(len(text) > 1 for text in calls):
        return True
    pairs = {text: pair for text in calls if (pair := spellings.split(text.upper(), sep))}
    alleles = _commonest_alleles(pairs, calls)
    fitting = [text for text, pair in pairs.items() if alleles.issuperset(pair)]
    if sum(calls[text] for text in fitting) < _CLEAR_MAJORITY * calls.total():
        return False
    homozygotes = {pairs[text] for text in fitting if pairs[text][0] == pairs[text][1]}
    if not homozygotes and all(">" in text for text in fitting):
        return None  # A>G alone names a variant, and is no call
    if named_like_one or all(map(spellings.is_bases, alleles)) or len(homozygotes) == 2:
        return True
    return (_are_usual(alleles) or None) if homozygotes else False
