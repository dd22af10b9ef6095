"""Codings of calls beyond two alleles in a cell: words, counts, and alleles written once.

Each function takes a column's distinct values, without the missing ones, and gives their meaning,
or None if they are not in that coding.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from pyrassoc.study.words import folded
from pyrassoc.variables import spellings

PLAIN, INSTRUMENT = "two alleles in a cell", "calls such as Homozygous A/A"
_WILD = r"wt|wild ?(type)?|w|normal|ref(erence)?|major|common"
_MUTANT = r"mut(ant|ated)?|mt|m|var(iant)?|alt|minor|rare|polymorphic"
_HOMOZYGOTE = r"homo?(z|zyg|zygous|zygote|zigoto?)?"
_WORDS = (
    re.compile(rf"({_HOMOZYGOTE} ?)?({_WILD})( ?{_HOMOZYGOTE})?"),
    re.compile(rf"(het|ht|hetero?|heteroz[yi]g\w*)( ?({_MUTANT}))?"),
    re.compile(rf"({_HOMOZYGOTE} ?)?({_MUTANT})( ?{_HOMOZYGOTE})?|{_HOMOZYGOTE}"),
)
_BY_INSTRUMENT = re.compile(r"(?:homo|hetero)zygous\s+(.+)/(.+)", re.IGNORECASE)
_IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
_ALLELE_WORD = re.compile(r"(?i)^allele\s*")


def plain_words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(text)))


def copies_in_words(text: str) -> int | None:
    """0, 1 or 2 for the likes of WT, HET and MUT."""
    words = plain_words(text)
    return next((k for k, pattern in enumerate(_WORDS) if pattern.fullmatch(words)), None)


def _beside_heterozygote(counts: Mapping[str, int], named: bool) -> dict[str, int] | None:
    """Of three words, two are homozygotes even if only the third says what it is.

    "Homozygous" alone does not say which, so it is what the other one is not, or else the commoner
    is the reference. An unknown word that is the rarer one may be a remark, such as "repeat".
    """
    rest = [text for text in counts if copies_in_words(text) != 1]
    if len(counts) != 3 or len(rest) != 2:
        return None
    rest.sort(key=counts.__getitem__, reverse=True)
    bare = [text for text in rest if re.fullmatch(_HOMOZYGOTE, plain_words(text))]
    unknown = [text for text in rest if copies_in_words(text) is None]
    if unknown and not (named and rest[0] in unknown and rest[1] in unknown + bare):
        return None
    rest.sort(key=lambda text: 1 if text in bare + unknown else copies_in_words(text) or 0)
    if not (bare or unknown):
        return None
    return dict.fromkeys(counts, 1) | {rest[0]: 0, rest[1]: 2}


def in_words(texts: Collection[str], named: bool) -> dict[str, int] | None:
    """A stray value is left without a meaning. `texts` may come with their counts."""
    if isinstance(texts, Mapping) and (three := _beside_heterozygote(texts, named)):
        return three
    copies = {text: k for text in texts if (k := copies_in_words(text)) is not None}
    return copies if 1 in copies.values() and len(copies) > len(texts) / 2 else None


def is_textbook(texts: Collection[str]) -> bool:
    """As FF, Ff and ff are."""
    letter = max(texts, default="")[:1].upper()
    spelled = {"".join(sorted(text)) for text in texts}
    return letter.isalpha() and spelled == {letter * 2, letter + letter.lower(), letter.lower() * 2}


def from_instrument(texts: Collection[str]) -> dict[str, str] | None:
    """As TaqMan software writes them: "Homozygous Allele 1/Allele 1", "Heterozygous A/G"."""
    found = {text: match for text in texts if (match := _BY_INSTRUMENT.fullmatch(text))}
    calls = {
        text: "/".join(_ALLELE_WORD.sub("", allele.strip()) for allele in match.groups())
        for text, match in found.items()
    }
    return calls or None


def _pair(text: str) -> spellings.Pair | None:
    return spellings.split(re.sub(r"(?<=\w)\.(?=\w)", "/", text), None)


def written_once(texts: Collection[str]) -> dict[str, str] | None:
    """A homozygote as its one allele: A, AG, G; Ins, Ins/Del, Del; or by IUPAC's codes, A, R, G."""
    for code, bases in _IUPAC.items():
        if set(texts) == {code, *bases}:
            return {code: "/".join(bases)} | {base: f"{base}/{base}" for base in bases}
    for heterozygote in sorted(texts, key=len, reverse=True):
        pair = _pair(heterozygote)
        if pair is None or pair[0].upper() == pair[1].upper():
            continue
        spelled = {allele.upper(): allele for allele in pair}
        alone = {text: spelled[text.upper()] for text in texts if text.upper() in spelled}
        others = {text: _pair(text) for text in texts if text not in alone}
        if alone and not any(other and other[0] == other[1] for other in others.values()):
            calls = {text: "/".join(other) for text, other in others.items() if other}
            return calls | {text: f"{allele}/{allele}" for text, allele in alone.items()}
    return None


def run_together(texts: Collection[str]) -> dict[str, str] | None:
    """Longer alleles without a separator, which the homozygotes give away: CTCT, CTC, CC."""
    alleles = [text[: len(text) // 2] for text in texts if text == text[: len(text) // 2] * 2]
    if len(alleles) == 1 and all(map(spellings.is_bases, texts)):
        # As in a VCF file, one allele of an indel begins with the other.
        (own,) = alleles
        rests = (x.removeprefix(own) if x.startswith(own) else x.removesuffix(own) for x in texts)
        others = (x for x in rests if x and x != own and (x.startswith(own) or own.startswith(x)))
        alleles += [*others][:1]
    elif len(texts) < 3:
        return None
    if not 0 < len(alleles) <= 2 or max(map(len, alleles)) == 1:
        return None
    calls = {a + b: f"{a}/{b}" for a in alleles for b in alleles}
    return calls if calls.keys() >= set(texts) else None


def respelling(texts: Collection[str], named: bool, once: bool) -> tuple[dict[str, str], str]:
    """Those of the values that need it, spelled as A/G; and the name of their coding.

    A `named` column has a heading that suggests a SNP. With `once`, a homozygote may be written as
    one allele even if no heterozygote shows that.
    """
    if all(len(text) == 2 for text in texts):
        return {}, PLAIN
    if calls := from_instrument(texts):
        return calls, INSTRUMENT
    if (named or len(texts) > 2) and (calls := run_together(texts)):
        return calls, "alleles run together"
    if not (named or all(re.fullmatch(r"(?i)([ACGT\W]|ins|del)+", text) for text in texts)):
        return {}, PLAIN
    lone = {x: f"{x}/{x}" for x in texts if len(x) == 1 and x.isalpha()}
    if (calls := written_once(texts)) or (once and len(lone) == len(texts)):
        return calls or lone, "a homozygote as one allele"
    return (lone if len(lone) < len(texts) else {}), PLAIN


def count_codes(texts: Collection[str], usual: Sequence[str]) -> Sequence[str] | None:
    """0, 1, 2 or 1, 2, 3. With neither end in sight, it is the file's `usual` coding."""
    fitting = [codes for codes in ("012", "123") if set(texts) <= set(codes)]
    return list(usual if len(fitting) == 2 else fitting[0]) if fitting else None
