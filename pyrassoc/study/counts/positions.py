"""The last resort: six counts for each table, read by where they stand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.study.counts.columns import SURE, Place, filled_down, size_in
from pyrassoc.study.counts.labels import Form, Genotype, Label, labels_of, spaced, without_totals
from pyrassoc.study.counts.layout import Layout
from pyrassoc.study.counts.rows import a_table_a_row
from pyrassoc.study.counts.sheet import ORDINALS, CountSheet
from pyrassoc.study.words import CASE, CONTROL, certain_side, side_of

_LAYOUT = "a name, then cases and controls with 0, 1 and 2 copies"


def _group_words(label: Label, says: Callable[[str], int] = side_of) -> str:
    return " ".join(filter(says, label.rest.split())).rstrip("0123456789")


def _six_columns(sheet: CountSheet) -> list[int]:
    """Those that name a group; or the last, after nothing but a name and a row's number."""
    headings, width = sheet.headings, len(sheet.headings)
    numbers = [j for j in sheet.numeric if not sheet.is_share(j)]
    if len(grouped := [j for j in numbers if _group_words(sheet.labels[j])]) == 6:
        return grouped
    is_numbered = width == 8 and sheet.body.row(0)[0] in ("0", "1") and not headings[0]
    if width == 6 and 0 not in sheet.numeric:
        raise ValueError(f"{sheet.path} has a name and 5 counts a row; expected {_LAYOUT}")
    if width in (6, 7) or is_numbered:
        return [j for j in range(width - 6, width) if j in numbers or j not in sheet.numeric]
    return [j for j in numbers if not sheet.labels[j].is_statistic]


def _two_groups_of_three(labels: Sequence[Label]) -> list[str]:
    """By their words, or else by position unless a word says that the controls come first."""
    for says in (side_of, certain_side):  # the second passes over genotypes called neg and pos
        groups = filled_down([_group_words(label, says) for label in labels])
        if list(Counter(groups).values()) == [3, 3] and all(groups):
            return groups
    sides = [side_of(_group_words(label)) for label in labels]
    is_in_order = CONTROL not in sides[:3] and CASE not in sides[3:]
    if len(labels) == 6 and (is_in_order or sides[:3] == sides[3:]):
        return [ORDINALS[0]] * 3 + [ORDINALS[1]] * 3
    return []


def _own_words(labels: Sequence[Label], groups: Sequence[str]) -> list[str]:
    """Without those that a whole group shares, such as "All patients", which are its name."""
    words = [Counter(spaced(label.text).split()) for label in labels]
    shared: dict[str, Counter[str]] = {}
    for group, own in zip(groups, words, strict=True):
        shared[group] = shared.get(group, own) & own
    return [" ".join((own - shared[x]).elements()) for x, own in zip(groups, words, strict=True)]


def _is_no_genotype(label: Label) -> bool:
    is_merged = label.genotype and label.genotype.form is Form.MERGED
    describes = label.is_description and not side_of(label.text)  # pos may be positive
    return bool(is_merged or describes or without_totals(label.rest) != label.rest)


def _are_two_classes(labels: Sequence[Label]) -> bool:
    return all(x.genotype and x.genotype.form is Form.PRESENCE for x in labels)


def _genotypes(own: Sequence[Label], groups: Sequence[str]) -> list[Genotype]:
    """What the labels call them, if that is the same in both groups; else their positions."""
    shown = [x.genotype for x in own if x.genotype and x.genotype.form in SURE]
    if len(shown) == len(own):
        return shown
    texts = [x.text for x in own]
    if len(set(texts) - {""}) == 3 and len({*zip(texts, groups, strict=True)}) == len(own):
        return list(map(Genotype, texts))
    return [Genotype(ORDINALS[groups[:k].count(group)]) for k, group in enumerate(groups)]


def _places(sheet: CountSheet, labels: Sequence[Label], groups: Sequence[str]) -> list[Place]:
    own = labels_of(_own_words(labels, groups), sheet.named)
    if any(map(_is_no_genotype, own)) or _are_two_classes(own):
        return []
    return [
        Place(group, genotype, size=size_in(label.text))
        for label, group, genotype in zip(labels, groups, _genotypes(own, groups), strict=True)
    ]


def _one_table(sheet: CountSheet) -> Layout | None:
    """Two rows of three counts, or three rows of two."""
    columns, height = sheet.numeric, len(sheet.body.lines)
    if (height, len(columns)) not in ((2, 3), (3, 2)) or any(map(sheet.is_share, columns)):
        return None
    across = [sheet.labels[j] for j in columns]
    down = sheet.row_labels()
    three, two = (across, down) if height == 2 else (down, across)
    is_named = all(x.group for x in two) and two[0].group != two[1].group
    groups = [
        Place(x.group if is_named else y, size=size_in(x.text))
        for x, y in zip(two, ORDINALS, strict=False)
    ]
    if _are_two_classes(two) or not (genotypes := _places(sheet, three, [""] * 3)):
        return None
    rows, over = (groups, genotypes) if height == 2 else (genotypes, groups)
    places = dict(zip(columns, over, strict=True))
    return Layout(places, [list(range(height))], [""], rows=dict(enumerate(rows)))


def by_position(sheet: CountSheet) -> Layout:
    if table := _one_table(sheet):
        return table
    columns = _six_columns(sheet)
    labels = [sheet.labels[j] for j in columns]
    groups = _two_groups_of_three(labels)
    are_rows_groups = any(certain_side(x.text) == CONTROL for x in sheet.row_labels())
    if groups and not are_rows_groups and (places := _places(sheet, labels, groups)):
        return a_table_a_row(sheet, dict(zip(columns, places, strict=True)))
    if not any(sheet.headings):
        raise ValueError(f"{sheet.path} has {len(sheet.headings)} columns; expected 7: {_LAYOUT}")
    raise ValueError(
        f"{sheet.path}: expected {_LAYOUT}, or a block with a row for each group or genotype; "
        f"its headings are {some_of(filter(None, sheet.headings), 8)}. Name its genotypes with "
        f"{arg('name_genotypes')}"
    )
