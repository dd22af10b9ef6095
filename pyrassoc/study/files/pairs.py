"""Two columns a SNP, one for each allele."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyrassoc.study.basis import CERTAIN, GUESS, STATED
from pyrassoc.study.codebook.entries import ALLELE, COPIES, MISSING, SAME, Column, Entry
from pyrassoc.study.files.calls import CallRecogniser
from pyrassoc.study.files.codings import PLAIN
from pyrassoc.study.files.names import names_gene, names_snp
from pyrassoc.variables import spellings
from pyrassoc.variables.detect import SNP_LIKE_NAME
from pyrassoc.variables.genotypes import Distinct

_ALLELE = r"(?:all?ele?o?|all?|a)[\W_]?"
# The endings of the first heading and the second. The first kind says that these are alleles.
_NAMED = (rf"(.+?)[\W_]*{_ALLELE}1\W?", rf"(.+?)[\W_]*{_ALLELE}2\W?")
_NAMED_FIRST = (rf"{_ALLELE}1[\W_]+(.+)", rf"{_ALLELE}2[\W_]+(.+)")
_NAMED_BY_LETTER = (r"(.+?)[\W_]*allele[\W_]?a", r"(.+?)[\W_]*allele[\W_]?b")
_NUMBERED = (
    (r"(.+?)[\W_]+1\W?", r"(.+?)[\W_]+2\W?"),
    (r"(.+?)[\W_]*a", r"(.+?)[\W_]*b"),
    (r"(.+?)[\W_]+x", r"(.+?)[\W_]+y"),
    (r"(.+)", r"(.+?)(?:[\W_]+[12]|[\W_]*b)"),
)
_UNHEADED = re.compile(r"X(\.\d+)?|Unnamed: \d+|\.\.\.\d+")
_USUAL_LETTERS = re.compile(r"[ACGT]+|[BDILS+-]|INS|DEL")


def _stem(first: str, second: str) -> tuple[str, bool] | None:
    """The SNP's name, and whether the headings call the columns alleles."""
    named = _NAMED, _NAMED_FIRST, _NAMED_BY_LETTER
    if first[:1] == second[:1]:
        for patterns in (*named, *_NUMBERED):
            a, b = (re.fullmatch(*x, re.I) for x in zip(patterns, (first, second), strict=True))
            if a and b and a[1] == b[1]:
                # In BRCA1 and COL1A1 the ending is part of a name, as nothing sets it apart.
                glued = re.search(r"(?i)[^\W_]al*1\W?$", first) and not names_snp(a[1])
                return a[1], patterns in named and not glued
    return (first, False) if _UNHEADED.fullmatch(second) else None


def _alleles(array: Any, missing: Collection[str]) -> Any:
    distinct = Distinct.of(array)
    absent = (spellings.MISSING - {"0", "-"}) | set(missing)
    texts = ["" if text.upper() in absent or text in absent else text for text in distinct.texts]
    return np.array([*texts, ""], dtype=object)[distinct.codes]


def joined_calls(first: Any, second: Any, missing: Collection[str], zero: bool = False) -> Any:
    """Calls such as A/G. A - is an allele if it stands beside another; with `zero`, so is 0."""
    a, b = _alleles(first, missing), _alleles(second, missing)
    symbols = {*a, *b} - {""}
    for sign, may_be_allele in (("0", zero and len(symbols) == 2), ("-", len(symbols) == 2)):
        if sign in symbols and not (may_be_allele and ((a == sign) != (b == sign)).any()):
            a, b = np.where(a == sign, "", a), np.where(b == sign, "", b)
    return np.where((a == "") & (b == ""), None, a + "/" + b)


def _are_alleles(
    first: Any, second: Any, missing: Collection[str], named: bool, known: bool
) -> bool:
    """`named` headings call the columns alleles, and `known` ones say that this is a SNP."""
    a, b = _alleles(first, missing), _alleles(second, missing)
    symbols = {symbol.upper() for symbol in {*a, *b}} - {""}
    if not symbols or any(re.search(r"\w[/|]\w", symbol) for symbol in symbols):
        return False
    if all(symbol.isdigit() for symbol in symbols):
        # Two SNPs as counts have their zeros apart; a failed call has two at once.
        lone_zeros = np.count_nonzero((a == "0") != (b == "0"))
        counts = len(symbols) > 2 and lone_zeros > len(a) / 10
        return not counts and (named or (known and len(symbols - {"0"}) <= 2))
    letters = symbols - {"0", "-"}
    if named:
        return known or any(map(_USUAL_LETTERS.fullmatch, letters))
    single = [symbol for symbol in letters if len(symbol) == 1]
    usual = known or all(map(_USUAL_LETTERS.fullmatch, letters))
    return usual and bool(single) and (len(letters) <= 2 or len(single) == len(letters))


def _paired_headings(names: list[str], free: Collection[str]) -> dict[int, tuple[str, bool]]:
    """By the position of the first of each pair."""
    taken, pairs = set(names), {}
    for j, (first, second) in enumerate(pairwise(names)):
        if first in free and second in free and (found := _stem(first, second)):
            stem, named = found
            # snp_1, snp_2 and snp_3 are three SNPs.
            third = second.removesuffix("2") + "3"
            series = stem.lower() in ("snp", "rs") or (third in taken and third.startswith(stem))
            if (stem not in taken or stem == first) and (named or not series):
                pairs[j] = found
    return pairs


def _partners_adjacent(names: list[str]) -> list[int]:
    """An order of the columns in which rs1_a2 follows rs1_a1, wherever it stood."""
    at = {name: j for j, name in enumerate(names)}
    places = list(map(float, range(len(names))))
    for j, name in enumerate(names):
        first = re.sub(r"(?i)(?<=[ae])([\W_]?)2$", r"\g<1>1", name)
        if first != name and first in at and (_stem(first, name) or ("", False))[1]:
            places[j] = at[first] + 0.5
    return sorted(range(len(names)), key=places.__getitem__)


class Pair(NamedTuple):
    """A `known` pair has a name that suggests a SNP, or is in the user's codebook."""

    headings: list[Any]
    known: bool


def found_pairs(
    columns: Mapping[Any, Column], missing: Collection[str], free: Collection[Any]
) -> dict[str, Pair]:
    """Among the `free` columns, by the SNP's name."""
    unordered = list(columns)
    headings = [unordered[j] for j in _partners_adjacent(list(map(str, unordered)))]
    names = list(map(str, headings))
    candidates = _paired_headings(names, set(map(str, free)))
    # Where the pairs are most of the table, they are its SNPs whatever they are called.
    throughout = len(candidates) >= max(3, 0.3 * len(names)) and not any(map(names_snp, names))
    found, taken = {}, -1
    for j, (stem, named) in candidates.items():
        known = throughout or names_snp(stem) or names_gene(stem)
        first, second = (columns[x].array for x in headings[j : j + 2])
        if j > taken and _are_alleles(first, second, missing, named, known):
            found[stem], taken = Pair(headings[j : j + 2], known), j + 1
    return found


def _second_is_left_blank(columns: list[Column], missing: Collection[str]) -> bool:
    """As GeneMapper writes homozygotes. None of them is then written with both alleles."""
    first, second = _alleles(columns[0].array, {*missing, "0"}), columns[1].cells()
    lone = np.count_nonzero((first != "") & (second == ""))
    return bool(lone > len(first) / 4) and not ((first != "") & (first == second)).any()


def _copies_of_alleles(entry: Entry) -> dict[str, str]:
    """From the meanings of calls such as A/G."""
    copies: dict[str, str] = {}
    for call in entry.values_meaning(*COPIES):
        a, b = call.split("/")
        if (k := entry.meanings[call]) != "1":
            copies |= dict.fromkeys((a, b), str(int(k) // 2))
    for a, b in (call.split("/") for call in entry.values_meaning("1")):
        copies[a] = copies.get(a, "0" if copies.get(b, "1") == "1" else "1")
        copies.setdefault(b, str(1 - int(copies[a])))
    return copies


def allele_entries(
    name: str,
    pair: Pair,
    columns: list[Column],
    recogniser: CallRecogniser | None,
    missing: Collection[str],
) -> dict[Any, Entry]:
    """No entries for a pair that is no SNP. Without a `recogniser`, it is not to be read."""
    first, second = (column.array for column in columns)
    if blank := _second_is_left_blank(columns, missing):
        second = np.where(columns[1].cells() == "", columns[0].cells(), columns[1].cells())
    calls = Column(name, pd.array(joined_calls(first, second, missing, zero=True), dtype=object))
    entry = (
        recogniser.entry(calls, True, place=columns[0].heading)
        if recogniser
        else Entry(ALLELE, STATED)
    )
    if entry.coding != PLAIN:
        problem = entry.problem or ("" if recogniser is None else "it has no two alleles")
        unread = Entry(ALLELE, GUESS if problem else STATED, name=name, problem=problem)
        return dict.fromkeys(pair.headings, unread) if pair.known else {}
    copies = _copies_of_alleles(entry)
    certain = bool(SNP_LIKE_NAME.search(name)) and not blank
    found = {}
    for column in columns:
        meanings = {value: copies.get(value, MISSING) for value in column.counts}
        meanings |= {"": SAME} if blank and column is columns[1] else {}
        doubt = "" if certain else f"two columns{', the second blank' * blank}"
        found[column.heading] = Entry(
            ALLELE, CERTAIN if certain else GUESS, meanings, name, PLAIN, doubt
        )
    return found
