"""The tables that were read, and the steps that every layout of counts shares."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.study.counts.labels import UNNAMED, in_order, sides_of
from pyrassoc.study.counts.sheet import CountSheet
from pyrassoc.study.words import CASE, CONTROL, side_of

PLACEHOLDER = re.compile(r"(?i)[a-z]?[\W_]?\d*|(col(umn)?|count|var|cell)[\W_]?\d+")


@dataclass(frozen=True)
class CountTables:
    """`cells` is (SNPs, cases and controls, 0 to 2 copies), and `groups` has those two's names."""

    names: list[str]
    cells: Floats
    genotypes: list[tuple[str, ...]]
    groups: tuple[str, ...] = ()

    @classmethod
    def unlabelled(cls, names: list[str], cells: Floats) -> CountTables:
        return cls(names, cells.reshape(-1, 2, 3), [UNNAMED] * len(names))

    def account(self) -> str:
        """What the headings were taken to mean."""
        parts = ["cases are {!r} and controls {!r}".format(*self.groups)] if self.groups else []
        if len(set(self.genotypes)) > 1:
            parts.append("each SNP's first homozygote has 0 copies")
        elif self.genotypes[0] != UNNAMED:
            parts.append(f"0, 1 and 2 copies are {', '.join(self.genotypes[0])}")
        return "; ".join(parts)


@dataclass(frozen=True)
class Request:
    """A sheet, and the groups that the user named."""

    sheet: CountSheet
    case: Sequence[str] | None
    control: Sequence[str] | None

    def refusal(self, problem: str) -> ValueError:
        return ValueError(f"{self.sheet.path}: {problem}")

    def assume_cases_first(self, *, quietly: bool = False) -> None:
        if self.case or self.control:
            raise self.refusal(
                f"it names no groups for {arg('case')} and {arg('control')} to choose from"
            )
        for line, cells in self.sheet.body.titles:
            if any(side_of(cell) == CONTROL for cell in cells[1:]):
                raise self.refusal(f"line {line} names the groups, but is not right above them")
        if not quietly:
            warn(f"{self.sheet.path}: it names no groups, so the first was taken as the cases")

    def sides(self, groups: list[str]) -> dict[str, int]:
        sides, distinct = sides_of(groups, self.case, self.control), dict.fromkeys(groups)
        if not sides:
            raise self.refusal(
                f"the words do not say which of {some_of(map(repr, distinct), 6)} are the cases "
                f"and the controls; name them with {arg('case')} and {arg('control')}"
            )
        if others := [group for group in distinct if group not in sides]:
            warn(f"{self.sheet.path}: neither cases nor controls, so not used: {some_of(others)}")
        return sides

    def ordered(
        self, genotypes: list[str], of: str = ""
    ) -> tuple[list[str | None], tuple[str, ...]]:
        try:
            return in_order(genotypes)
        except ValueError as error:
            raise self.refusal(f"{of}{error}") from None


def group_names(sides: dict[str, int]) -> tuple[str, ...]:
    return tuple(" or ".join(x for x in sides if sides[x] == side) for side in (CASE, CONTROL))
