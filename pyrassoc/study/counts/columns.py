"""What each column of numbers counts, going by all the headings together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pyrassoc.study.counts.labels import SIZE, Form, Genotype, Label, without_totals, words_of
from pyrassoc.study.counts.sheet import ORDINALS, CountSheet
from pyrassoc.study.words import UNKNOWN, certain_side, folded, side_of

SURE = (Form.PAIR, Form.STATED)


@dataclass(frozen=True)
class Place:
    """What a row or a column says of its cells. Where neither names a group or a genotype, the
    cell is a total over those. `size` is the 250 of "Cases (n = 250)"."""

    group: str = ""
    genotype: Genotype | None = None
    table: str = ""
    size: int | None = None


def size_in(text: str) -> int | None:
    return int(re.sub(r"\D", "", found[1])) if (found := SIZE.search(text)) else None


def filled_down(texts: Sequence[str]) -> list[str]:
    last = ""
    return [last := text or last for text in texts]


def _stem(word: str) -> str:
    return folded(word).removesuffix("s")


def _without(text: str, part: str) -> str | None:
    """The other words of `text`, if it has all those of `part`."""
    words = text.split()
    for wanted in part.split():
        same = [x for x in words if x == wanted or (len(x) > 2 and _stem(x) == _stem(wanted))]
        if not same:
            return None
        words.remove(same[-1])
    return " ".join(words)


def _split_by(text: str, parts: set[str]) -> tuple[str, str] | None:
    """The longest of `parts` that the text holds, and the rest of it."""
    longest_first = sorted(parts, key=lambda x: (-len(x), x))
    return next(((x, rest) for x in longest_first if (rest := _without(text, x)) is not None), None)


def _likeliest_group(texts: Sequence[str], wanted: Sequence[str]) -> str:
    """A word that some of the texts share."""
    times = Counter(word for text in texts for word in dict.fromkeys(text.split()))
    stated = {folded(word) for name in wanted for word in words_of(name)}

    def likelihood(word: str) -> tuple[bool, ...]:
        sides = certain_side(word) != UNKNOWN, side_of(word) != UNKNOWN
        return folded(word) in stated, *sides, times[word] == 3

    return max((x for x in times if 1 < times[x] < len(texts)), key=likelihood, default="")


def crossed(texts: Sequence[str], wanted: Sequence[str]) -> list[tuple[str, str] | None]:
    """Each text as a group and the rest, where the same rests recur in each group.

    The texts of the likeliest group show what the rests are.
    """
    seed = _likeliest_group(texts, wanted)
    own = [text for text in texts if seed in text.split()]
    group = " ".join(x for x in own[0].split() if all(x in y.split() for y in own)) if own else ""
    rests = {without_totals(_without(text, group) or "") for text in own} - {""}
    found = [split and split[::-1] for split in (_split_by(text, rests) for text in texts)]
    cells = [x for x in found if x]
    groups = {group for group, _ in cells}
    is_crossed = len(groups) > 1 and len(set(cells)) == len(groups) * len(rests)
    return found if is_crossed else [None] * len(texts)


def shown_genotypes(labels: Sequence[Label], least: int) -> list[Genotype | None]:
    """Numbers are genotypes only if there are three, each at least `least` times."""
    numbers = Counter(x.genotype for x in labels if x.genotype and x.genotype.form is Form.NUMBER)
    others = {x.genotype for x in labels if x.genotype} - set(numbers)
    singles = len(numbers) + sum(x.is_single for x in others)
    is_regular = singles == 3 and min(numbers.values(), default=0) >= least
    return [x.genotype if is_regular or x.genotype in others else None for x in labels]


def _known(labels: Sequence[Label], least: int) -> list[tuple[str, Genotype] | None]:
    pairs = zip(shown_genotypes(labels, least), labels, strict=True)
    return [(label.rest, genotype) if genotype else None for genotype, label in pairs]


def _all_words(label: Label) -> str:
    return f"{label.rest} {label.genotype.name if label.genotype else ''}".strip()


def _completed(
    labels: Sequence[Label], known: Sequence[tuple[str, Genotype] | None]
) -> list[tuple[str, Genotype | None] | None]:
    """An owner, which is a group or a table, and a genotype. The `known` ones show the owners, and
    what another heading adds to an owner is one more class, or else it is the owner's total."""
    owners = {without_totals(x[0]): x[0] for x in known if x}

    def completed(label: Label) -> tuple[str, Genotype | None] | None:
        if not (split := _split_by(without_totals(_all_words(label)), set(owners))):
            return ("", None) if label.is_total else None
        owner, more = split
        if not (owner or more or label.is_total):
            return None
        return owners[owner], Genotype(more) if more else None

    return [x or completed(label) for x, label in zip(known, labels, strict=True)]


def of_genotypes(sheet: CountSheet, columns: list[int]) -> dict[int, Place]:
    """Where the rows have the groups."""
    labels = [sheet.labels[j] for j in columns]
    known = _known(labels, 1)
    if not any(label.text for label in labels):
        known = [("", Genotype(ORDINALS[k] if k < 3 else f"{k + 1}th")) for k in range(len(labels))]
    elif not any(known):
        known = [None if x.is_total else ("", Genotype(_all_words(x) or x.text)) for x in labels]
    return {
        j: Place("", x[1], x[0])
        for j, x in zip(columns, _completed(labels, known), strict=True)
        if x
    }


def of_groups(sheet: CountSheet, columns: list[int]) -> dict[int, Place]:
    """Where the rows have the genotypes."""
    labels = {j: sheet.labels[j] for j in columns}
    groups = {j: x.group for j, x in labels.items()}
    if len(columns) == 2 and not any(groups.values()):
        groups = dict(zip(columns, ORDINALS, strict=False))
    return {j: Place(groups[j], size=size_in(x.text)) for j, x in labels.items() if groups[j]}


def _places(
    sheet: CountSheet, columns: list[int], known: list[tuple[str, Genotype] | None]
) -> dict[int, Place]:
    labels = [sheet.labels[j] for j in columns]
    if not any(re.search(r"[^\W\d]", x[0]) for x in known if x):  # CC, CT, TT, CC, CT, TT
        keys = [x and x[1].key for x in known]
        times = [keys[:k].count(key) if key else 0 for k, key in enumerate(keys)]
        if max(times, default=0) != 1:
            return {}
        known = [x and (ORDINALS[n], x[1]) for n, x in zip(times, known, strict=True)]
    completed = zip(columns, labels, _completed(labels, known), strict=True)
    return {j: Place(*x, size=size_in(label.text)) for j, label, x in completed if x}


def _classes_by_group(places: dict[int, Place]) -> list[frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    for x in places.values():
        if x.genotype:
            found[x.group] = found.get(x.group, frozenset()) | {x.genotype.key}
    return list(found.values())


def of_both(sheet: CountSheet, columns: list[int], wanted: Sequence[str]) -> dict[int, Place]:
    """Where each row is a table. Nothing unless the headings cross groups with classes."""
    labels = [sheet.labels[j] for j in columns]
    by_genotypes = _places(sheet, columns, _known(labels, 2))
    rests = crossed([*map(_all_words, labels)], wanted)
    by_groups = _places(sheet, columns, [x and (x[0], Genotype(x[1])) for x in rests])
    # Six columns that are not all understood may still be six counts in the usual order.
    is_six = len(columns) == 6 and len(sheet.headings) <= 7
    forms = [x.genotype and x.genotype.form for x in labels]
    are_sure = sum(x in SURE for x in forms) >= 4 or set(forms) == {Form.PRESENCE}
    readings = [by_genotypes, by_groups]
    for places in sorted(readings, key=lambda x: not are_sure and len(_classes_by_group(x)) != 2):
        classes = _classes_by_group(places)
        is_whole = len(places) == len(columns) or all(side_of(x.group) for x in places.values())
        is_even = len(set(classes)) == 1 and is_whole
        if len(classes) > 1 and (is_even or are_sure or not is_six):
            return places
    return {}
