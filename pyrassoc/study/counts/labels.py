"""What the headings and row labels of a table of counts say: group, genotype, or neither."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.study.files.codings import copies_in_words
from pyrassoc.study.words import CASE, CONTROL, UNKNOWN, case_position, folded, side_of

UNNAMED = ("A/A", "A/B", "B/B")
_IN_WORDS = ("WT/WT", "WT/MUT", "MUT/MUT")
_GLUED = re.compile(r"(?i)(controls?(?!e)|ctrls?|cases?|unaff(?:ected)?|aff(?:ected)?|patients?)")
_SIZE = re.compile(r"(?i)\bn\s*=\s*[\d,. ]*\d")
_PAIR = re.compile(r"(?<![\w/])([^\W_]+|[+-])\s?/\s?([^\W_]+|[+-])(?![\w/])|\b([ACGT]) ([ACGT])\b")
_FILLER = re.compile(r"(?i)n|no|num(ber)?|counts?|cop(y|ies)|genotypes?|of|in|with|obs(erved)?")
_COUNT = re.compile(r"(?i)\b(n|no|number|counts?)\b")
_SHARE = re.compile(r"(?i)%|\b(per ?cent\w*|pct|perc|prop\w*|freq\w*|share)\b")
_TOTAL = re.compile(r"(?i)\b(totals?|all|overall|sum|combined|missing|size)\b")
_STATISTIC = re.compile(
    r"(?i:\b(p|pval\w*|odds|ci|chi\w*|hwe?|hardy|maf|eaf|raf|df|aic|bic|expected|year|chr\w*|"
    r"pos(ition)?|bp|pmid|score|nos|quality|lower|upper|alleles?|age)\b|χ)|\ba?OR\b"
)


@dataclass(frozen=True)
class Label:
    """`genotype` is in one spelling for all its forms, and `rest` is what else the text says."""

    text: str
    genotype: str | None
    rest: str

    @property
    def is_share(self) -> bool:
        plain = _spaced(self.text)
        return bool(_SHARE.search(plain)) and not _COUNT.search(plain)

    @property
    def is_aside(self) -> bool:
        """A total or a statistic."""
        return bool(_TOTAL.search(self.rest) or _STATISTIC.search(self.rest))


def _spaced(text: str) -> str:
    return re.sub(r"[_.]", " ", _GLUED.sub(r" \1 ", _SIZE.sub(" ", text)))


def _halves(word: str) -> tuple[str, str] | None:
    half = word[: len(word) // 2]
    is_double = half and word.casefold() == half.casefold() * 2 and not word.isdigit()
    return (half, word[len(half) :]) if is_double else None


def _as_pair(word: str, alleles: Collection[str]) -> tuple[int, tuple[str, str]] | None:
    """Two alleles run together, and how sure that is."""
    if pair := _halves(word):
        return 2, pair
    for first in alleles:
        if word.startswith(first) and word[len(first) :] in alleles:
            return 1, (first, word[len(first) :])
    return (0, (word[0], word[1])) if re.fullmatch(r"[ACGT]{2}|AB", word) else None


def _label(text: str, alleles: Collection[str]) -> Label:
    plain = _spaced(text)
    genotype = None
    found = _PAIR.search(plain)
    if found and not any(side_of(x) != UNKNOWN and len(x) > 2 for x in found.groups() if x):
        genotype = "/".join(filter(None, found.groups()))
        plain = f"{plain[: found.start()]} {plain[found.end() :]}"
    words = re.findall(r"[^\W_]+", _SHARE.sub(" ", plain))
    if genotype is None:
        pairs = [(pair, k) for k, word in enumerate(words) if (pair := _as_pair(word, alleles))]
        spans = [(k, n) for n in (3, 2, 1) for k in reversed(range(len(words) - n + 1))]
        named = [x for x in spans if copies_in_words(" ".join(words[x[0] :][: x[1]])) is not None]
        coded = [
            k for k, word in enumerate(words) if re.fullmatch(r"(?i)[0-3]|[0-2]{2}|hom[12]", word)
        ]
        if pairs:
            (_, halves), k = max(pairs, key=lambda x: (x[0][0], x[1]))
            genotype = "/".join(halves)
            del words[k]
        elif named and [word.lower() for word in words] != ["normal"]:
            k, n = named[0]
            genotype = _IN_WORDS[copies_in_words(" ".join(words[k : k + n])) or 0]
            del words[k : k + n]
        elif coded:
            genotype = words.pop(coded[-1]).lower()
    kept = [x for k, x in enumerate(words) if not _FILLER.fullmatch(x) or _negates(words, k)]
    return Label(text, genotype, " ".join(kept))


def _negates(words: Sequence[str], k: int) -> bool:
    """As in "No diabetes", but not in "No. of cases"."""
    return words[k].lower() == "no" and not any(
        _FILLER.fullmatch(x) or _GLUED.fullmatch(x) for x in words if x != words[k]
    )


def labels_of(texts: Iterable[str]) -> list[Label]:
    """They are read together, since the homozygotes show what the alleles are."""
    texts = list(texts)
    words = (word for text in set(texts) for word in re.findall(r"[^\W_]+", _spaced(text)))
    alleles = sorted({allele for word in words for allele in _halves(word) or ()})
    known = {text: _label(text, alleles) for text in set(texts)}
    return [known[text] for text in texts]


def key_of(genotype: str) -> str:
    return "/".join(sorted(genotype.split("/")))


def in_order(genotypes: Iterable[str]) -> tuple[list[str | None], tuple[str, ...]]:
    """The keys of 0, 1 and 2 copies, with None for one that is absent; and the genotypes' names.

    Numbers ascend, and the heterozygote goes in the middle. Otherwise the file's order holds.
    """
    spelled: dict[str, str] = {}
    for genotype in genotypes:
        spelled.setdefault(key_of(genotype), genotype)
    keys = list(spelled)
    pairs = {key: key.split("/") for key in keys if "/" in key}
    mixed = [key for key, (a, b) in pairs.items() if a != b]
    order: list[str | None] = [key for key in keys if key not in mixed]
    if set(spelled.values()) <= set(_IN_WORDS):
        return [key_of(x) if key_of(x) in keys else None for x in _IN_WORDS], _IN_WORDS
    if len(keys) == 3 and all(map(str.isdigit, keys)):
        return [*sorted(keys)], UNNAMED
    if len(keys) == 3 and len(pairs) == len(mixed) <= 1:
        order[1:1] = mixed
        return order, UNNAMED
    alleles = list(dict.fromkeys(x for key in [*order, *mixed] for x in pairs.get(str(key), [])))
    if len(pairs) < len(keys) or len(alleles) != 2:
        raise ValueError(f"{some_of(spelled.values(), 6)} are not the three genotypes of a SNP")
    a, b = alleles
    names = f"{a}/{a}", spelled[mixed[0]] if mixed else f"{a}/{b}", f"{b}/{b}"
    return [key_of(name) if key_of(name) in keys else None for name in names], names


def sides_of(
    groups: Iterable[str], case: Sequence[str] | None, control: Sequence[str] | None
) -> dict[str, int]:
    """CASE or CONTROL for those of `groups` that are one; nothing unless there are both."""
    texts = list(dict.fromkeys(groups))
    sides = {}
    for argument, side, wanted in (("case", CASE, case), ("control", CONTROL, control)):
        for name in wanted or ():
            words = folded(" ".join(re.findall(r"[^\W_]+", name)))
            same = [text for text in texts if folded(text) == words]
            same = same or [text for text in texts if f" {words} " in f" {folded(text)} "]
            if not same:
                raise ValueError(
                    f"{arg(argument, name)} is none of the groups: {some_of(texts, 8)}"
                )
            sides.update(dict.fromkeys(same, side))
    rest = [text for text in texts if text not in sides]
    if not sides and len(texts) == 2 and (at := case_position(*texts)) is not None:
        return {texts[at]: CASE, texts[1 - at]: CONTROL}
    for side in {CASE, CONTROL} - set(sides.values()):
        sole = rest if len(rest) == 1 and (case or control) else []
        sides.update(dict.fromkeys(sole or [x for x in rest if side_of(x) == side], side))
    return sides if len(set(sides.values())) == 2 else {}
