"""Which of a table's groups are the cases and the controls."""

from __future__ import annotations

from collections.abc import Sequence

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import guess, some_of, warn
from pyrassoc.io.source import FilePath
from pyrassoc.study.counts.labels import labels_of, words_of
from pyrassoc.study.words import (
    CASE,
    CONTROL,
    case_position,
    certain_case_position,
    certain_side,
    folded,
    side_of,
)


def _plain(text: str) -> str:
    return " ".join(words_of(folded(text)))


def called(name: str, groups: Sequence[str]) -> list[str]:
    """The groups that are `name`, or else those that hold its words."""
    if name in groups:
        return [name]
    forms = _plain(name), _plain(labels_of([name])[0].rest)
    whole = [x for x in groups if _plain(x) == forms[0]]
    within = [x for x in groups if f" {forms[0]} " in f" {_plain(x)} "]
    return whole or within or [x for x in groups if x and _plain(x) == forms[1]]


def _stated(groups: Sequence[str], case: Sequence[str], control: Sequence[str]) -> dict[str, int]:
    sides = {}
    for argument, side, names in (("case", CASE, case), ("control", CONTROL, control)):
        for name in names:
            if not (same := called(name, groups)):
                raise ValueError(
                    f"{arg(argument, name)} is none of the groups: {some_of(groups, 8)}"
                )
            sides.update(dict.fromkeys(same, side))
    return sides


def _found(
    groups: Sequence[str], stated: dict[str, int], in_order: bool
) -> tuple[dict[str, int], bool]:
    """The sides, and whether any is a guess."""
    if len(groups) == 2 and not stated:
        certain = certain_case_position(*groups)
        at = next((x for x in (certain, case_position(*groups)) if x is not None), None)
        at = 0 if at is None and in_order else at
        return ({} if at is None else {groups[at]: CASE, groups[1 - at]: CONTROL}), certain is None
    rest, sides, is_guess = [x for x in groups if x not in stated], dict(stated), False
    for side in {CASE, CONTROL} - set(stated.values()):
        own = rest if len(rest) == 1 else [x for x in rest if side_of(x) == side]
        is_guess |= len(rest) > 1 and any(certain_side(x) != side for x in own)
        sides.update(dict.fromkeys(own, side))
    return sides, is_guess


def sides_of(
    groups: Sequence[str],
    case: Sequence[str],
    control: Sequence[str],
    path: FilePath,
    in_order: bool,
) -> dict[str, int]:
    """CASE or CONTROL for those of `groups` that are one.

    With `in_order`, the first of two whose words say nothing is taken as the cases.
    """
    sides, is_guess = _found(groups, _stated(groups, case, control), in_order)
    if len(set(sides.values())) < 2:
        raise ValueError(
            f"{path}: the words do not say which of {some_of(map(repr, groups), 6)} are the cases "
            f"and the controls; name them with {arg('case')} and {arg('control')}"
        )
    if is_guess:
        cases, controls = group_names(sides)
        guess(
            f"{path}: the group {cases!r} was taken as the cases and {controls!r} as the controls; "
            f"state it with {arg('case', cases)} and {arg('control', controls)}"
        )
    if others := [group for group in groups if group not in sides]:
        warn(f"{path}: neither cases nor controls, so not used: {some_of(others)}")
    return sides


def group_names(sides: dict[str, int]) -> tuple[str, ...]:
    return tuple(" or ".join(x for x in sides if sides[x] == side) for side in (CASE, CONTROL))
