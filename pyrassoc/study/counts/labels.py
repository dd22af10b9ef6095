"""What a heading or a row's label says: a genotype, a total or a statistic, and what else."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from pyrassoc.study.files.codings import copies_in_words
from pyrassoc.study.words import UNKNOWN, side_of

FOOTNOTE = re.compile(r"[*†‡§¶#ᵃᵇᶜᵈᵉ]{1,3}(?!\w)")
SIZE = re.compile(r"(?i)\bn\s*=\s*(\d{1,3}(?:[,. ]\d{3})+|\d+)")
_PLURAL = r"(?-i:(?<=[a-z])s|(?<=[A-Z])S)?"  # not the genotype in caseS
_GLUED = re.compile(rf"(?i)((?:control(?!e|led)|ctrl|case|patient){_PLURAL}|(?:un)?aff(?:ected)?)")
_PAIR = re.compile(r"(?<![\w/])([^\W_]+|[+-])\s?/\s?([^\W_]+|[+-])(?![\w/])")
_TERM = r"(\w+(?:/\w+)?|[+-]/[+-])"
_JOINED = re.compile(rf"(?<![\w/])(?=({_TERM}(\s*[+&,/-]\s*|\s(?:or|and|vs)\s+){_TERM}))")
_PRESENCE = re.compile(r"(?i)(non ?)?(null|carriers?)|present")
_FILLER = re.compile(
    r"(?i)n|no|num(ber)?|counts?|cop(y|ies)|genotypes?|of|in|with|obs(erved)?|sample|size"
)
_COUNT = re.compile(r"(?i)\b(n|no|number|counts?)\b")
_SHARE = re.compile(r"(?i)%|\b(per ?cent\w*|pct|perc|prop\w*|freq\w*|share)\b")
_TOTAL = re.compile(r"\b((?i:(sub)?totals?|overall|sum|combined)|[Aa]ll)\b")  # ALL is a leukaemia
_RESULT = re.compile(
    r"(?i:\b(p|pval\w*|odds|ci|chi\w*|df|aic|bic|expected|lower|upper|missing)\b|χ)|\ba?OR\b"
)
_DESCRIPTION = re.compile(
    r"(?i)\b(hwe?|hardy|maf|eaf|raf|year|chr\w*|pos(ition)?|bp|pmid|score|nos|quality|age)\b"
)


class Form(Enum):
    """How a label spells the class of subjects that it counts."""

    STATED = auto()  # one of the user's names
    PAIR = auto()  # C/T
    WORDS = auto()  # wild type
    NUMBER = auto()  # 2
    MERGED = auto()  # CT + TT
    PRESENCE = auto()  # null, carriers
    UNKNOWN = auto()


@dataclass(frozen=True)
class Genotype:
    name: str
    form: Form = Form.UNKNOWN

    @property
    def key(self) -> str:
        """The same for C/T and T/C. Letter case matters only in alleles, as in A/a."""
        if self.form is Form.PAIR:
            return "/".join(sorted(self.name.split("/")))
        return self.name if self.form is Form.STATED or len(self.name) < 3 else self.name.casefold()

    @property
    def is_single(self) -> bool:
        return self.form in (Form.STATED, Form.PAIR, Form.WORDS, Form.NUMBER)


@dataclass(frozen=True)
class Label:
    """`rest` is what the text says besides its genotype."""

    text: str
    genotype: Genotype | None
    rest: str

    @property
    def is_share(self) -> bool:
        plain = spaced(self.text)
        return bool(_SHARE.search(plain)) and not _COUNT.search(plain)

    @property
    def is_result(self) -> bool:
        return bool(_RESULT.search(self.rest))

    @property
    def is_description(self) -> bool:
        return bool(_DESCRIPTION.search(self.rest))

    @property
    def is_statistic(self) -> bool:
        return self.is_result or self.is_description

    @property
    def group(self) -> str:
        """Where it names one. What looks like a genotype then belongs to it, as does HIV's sign."""
        return self.text if self.genotype or self.text.endswith(("+", "-")) else self.rest

    @property
    def is_total(self) -> bool:
        """Of everybody: "Total" or "N", but not "All patients"."""
        said = self.rest or self.text.upper() == "N" or "size" in self.text.lower()
        return bool(said) and not self.genotype and not without_totals(self.rest)


def without_totals(text: str) -> str:
    return " ".join(_TOTAL.sub("", text).split())


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def spaced(text: str) -> str:
    text = _GLUED.sub(r" \1 ", FOOTNOTE.sub("", SIZE.sub(" ", text)))
    return re.sub(r"[_.*]|(?<=\b[ACGT]{2})(?=\d\b)", " ", text)


def _spans(words: Sequence[str], longest: int) -> Iterator[tuple[slice, str]]:
    """Runs of neighbouring words: the long ones first, and of those the last."""
    for length in range(longest, 0, -1):
        for start in reversed(range(len(words) - length + 1)):
            yield slice(start, start + length), " ".join(words[start : start + length])


def _halves(run: str) -> tuple[str, str] | None:
    """Of a homozygote such as "ProPro" or "ins ins"."""
    first, second = run[: len(run) // 2], run[len(run) // 2 :].lstrip()
    is_double = first and first.casefold() == second.casefold() and not first.isdigit()
    return (first, second) if is_double and side_of(first) == UNKNOWN else None


def _as_pair(run: str, alleles: Collection[str]) -> tuple[int, str] | None:
    """How sure it is that these are two alleles, and those with a slash."""
    if pair := _halves(run):
        return 2, "/".join(pair)
    for first in alleles:
        if run.startswith(first) and (second := run[len(first) :].lstrip()) in alleles:
            return 1, f"{first}/{second}"
    return (0, f"{run[0]}/{run[-1]}") if re.fullmatch(r"[ACGT] ?[ACGT]|AB", run) else None


def _in_words(words: list[str], alleles: Collection[str]) -> tuple[slice, Genotype] | None:
    pairs = [(pair, at) for at, run in _spans(words, 2) if (pair := _as_pair(run, alleles))]
    if pairs:
        (_, name), at = max(pairs, key=lambda x: x[0][0])
        return at, Genotype(name, Form.PAIR)
    forms: dict[Form, Callable[[str], object]] = {
        Form.UNKNOWN: re.compile(r"(?i)allele \w|\w allele").fullmatch,
        Form.PRESENCE: _PRESENCE.fullmatch,
        Form.WORDS: lambda run: copies_in_words(run) is not None and len(run) > 1,
        Form.NUMBER: re.compile(r"(?i)[0-3]|[0-2]{2}|hom[12]").fullmatch,
    }
    found = (
        (at, Genotype(run, form))
        for form, fits in forms.items()
        for at, run in _spans(words, 3)
        if fits(run)
    )
    return next(found, None)


def _genotype_in(plain: str, alleles: Collection[str]) -> tuple[Genotype | None, str]:
    """And the rest of the text."""
    for joined in _JOINED.finditer(plain):
        whole, left, sign, right = joined.groups()
        parts = {_genotype_in(x, alleles)[0] for x in (left, right) if x != plain}
        forms = {Form.PAIR} if sign.strip() in ",/-" else {Form.PAIR, Form.WORDS, Form.NUMBER}
        if len(parts) == 2 and all(x and x.form in forms for x in parts):
            return Genotype(whole, Form.MERGED), plain.replace(whole, " ")
    pair = _PAIR.search(plain)
    if pair and not any(side_of(x) != UNKNOWN and len(x) > 2 for x in pair.groups()):
        return Genotype("/".join(pair.groups()), Form.PAIR), plain.replace(pair[0], " ", 1)
    words = words_of(plain)
    if found := _in_words(words, alleles):
        del words[found[0]]
    return found and found[1], " ".join(words)


def _stated(plain: str, named: Sequence[str], alleles: Collection[str]) -> tuple[str, str] | None:
    """The user's name that the text holds, however it spells a pair, and the rest of the text."""
    own, rest = _genotype_in(plain, alleles)
    blind = re.IGNORECASE if len(set(map(str.casefold, named))) == len(named) else 0
    for name in sorted(named, key=len, reverse=True):
        theirs, more = _genotype_in(spaced(name), alleles)
        if own and own.form in (Form.PAIR, Form.MERGED) and theirs and not more.strip():
            if own.key == theirs.key:
                return name, rest
            continue
        signs = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", spaced(name))))
        if found := re.fullmatch(rf"(.*)(?<![\w/+]){signs}(?![\w/+])(.*)", plain, blind | re.S):
            return name, " ".join(found.groups())
    return None


def _label(text: str, alleles: Collection[str], named: Sequence[str]) -> Label:
    plain = _SHARE.sub(" ", spaced(text))
    genotype, rest = _genotype_in(plain, alleles)
    if stated := _stated(plain, named, alleles):
        genotype, rest = Genotype(stated[0], Form.STATED), stated[1]
    words = words_of(rest)
    kept = [x for k, x in enumerate(words) if not _FILLER.fullmatch(x) or _negates(words, k)]
    return Label(text, genotype, " ".join(kept))


def _negates(words: Sequence[str], k: int) -> bool:
    """As in "No diabetes", but not in "No. of cases"."""
    return words[k].lower() == "no" and not any(
        _FILLER.fullmatch(x) or _GLUED.fullmatch(x) for x in words if x != words[k]
    )


def labels_of(texts: Iterable[str], named: Sequence[str] = ()) -> list[Label]:
    """They are read together, since the homozygotes show what the alleles are."""
    texts = list(texts)
    runs = (run for text in set(texts) for _, run in _spans(words_of(spaced(text)), 2))
    alleles = sorted({allele for run in runs for allele in _halves(run) or ()})
    known = {text: _label(text, alleles, named) for text in set(texts)}
    return [known[text] for text in texts]
