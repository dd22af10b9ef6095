"""A table on its way to a data set, and the account of how it was read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from pyrassoc.base.warn import GuessWarning, RassocWarning, warn
from pyrassoc.core.arrays import Ints


@dataclass(frozen=True)
class Sheet:
    """A subject a row.

    `place` says where in the file the cell of a column and row is. `genotypes` are the columns that
    the layout shows to be SNPs, and `places` their chromosomes and positions if the file has them.
    `guesses` say what the layout assumed of a column, until a codebook lists that column.
    """

    frame: pd.DataFrame
    source: str
    place: Callable[[str, int], str]
    layout: tuple[str, ...] = ()
    genotypes: frozenset[str] = frozenset()
    places: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    alleles: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # other, then counted
    guesses: Mapping[str, str] = field(default_factory=dict)
    is_plink: bool = False
    delimiter: str | None = None
    decimal: str | None = None

    def seen_as(self, layout: str, frame: pd.DataFrame) -> Sheet:
        return replace(self, frame=frame, layout=(*self.layout, layout))

    def take(self, rows: Ints) -> Sheet:
        frame = self.frame.iloc[rows]
        if isinstance(self.frame.index, pd.RangeIndex):
            frame = frame.reset_index(drop=True)
        return replace(self, frame=frame, place=lambda name, row: self.place(name, int(rows[row])))


def at_lines(lines: list[int]) -> Callable[[str, int], str]:
    return lambda _, row: f"line {lines[row]}"


@dataclass
class Account:
    """`facts` are what was found, each under a name. `warnings` are given once the reading stands.

    Those `in_codebook` are the guesses that a codebook's rows show anyway.
    """

    facts: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[RassocWarning] = field(default_factory=list)
    in_codebook: list[RassocWarning] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.facts.append(("", text))

    def warn(self, text: str) -> None:
        self.warnings.append(RassocWarning(text))

    def guess(self, text: str, in_codebook: bool = False) -> None:
        self.warnings.append(GuessWarning(text))
        if in_codebook:
            self.in_codebook.append(self.warnings[-1])

    @contextmanager
    def told_on_failure(self) -> Iterator[None]:
        """What was noticed so far often explains an error. Guesses would only hide it."""
        try:
            yield
        except ValueError:
            self.warnings = [x for x in self.warnings if not isinstance(x, GuessWarning)]
            self.tell()
            raise

    def tell(self) -> None:
        while self.warnings:
            warn(self.warnings.pop(0))
