"""The tables that were read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.study.counts.coding import UNNAMED, Coding
from pyrassoc.study.counts.sheet import ORDINALS

TWO_UNNAMED = ("reference", "exposed")


@dataclass(frozen=True)
class CountTables:
    """`cells` is (tables, cases and controls, 0 to 2 copies), and `groups` has those two's names.

    A table with two classes in place of three genotypes has an empty last column. `labels` are the
    file's columns that describe each table, by their headings.
    """

    names: list[str]
    cells: Floats
    codings: list[Coding]
    groups: tuple[str, ...] = ()
    labels: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def unlabelled(cls, names: list[str], cells: Floats) -> CountTables:
        """From (tables, 2, 3) or (tables, 2, 2)."""
        width = cells.shape[-1]
        coding = Coding((None,) * width, UNNAMED if width == 3 else TWO_UNNAMED)
        return cls(names, cells @ np.eye(width, 3) if width < 3 else cells, [coding] * len(names))

    @property
    def genotypes(self) -> list[tuple[str, ...]]:
        return [coding.names for coding in self.codings]

    @property
    def has_two_classes(self) -> Bools:
        return np.array([len(coding.names) == 2 for coding in self.codings])

    @property
    def more_labels(self) -> dict[str, list[str]]:
        """Those that do not just repeat the names."""
        return {heading: x for heading, x in self.labels.items() if x != self.names}

    def titles(self) -> list[str]:
        """The names, each with as many of its other labels as it takes to tell them apart."""
        titles = self.names
        for column in self.more_labels.values():
            times = Counter(titles)
            if len(set(zip(titles, column, strict=True))) > len(times):
                pairs = zip(titles, column, strict=True)
                titles = [f"{x} {more}".strip() if times[x] > 1 else x for x, more in pairs]
        return titles

    def take(self, rows: Sequence[int]) -> CountTables:
        return replace(
            self,
            names=[self.names[i] for i in rows],
            cells=self.cells[list(rows)],
            codings=[self.codings[i] for i in rows],
            labels={heading: [x[i] for i in rows] for heading, x in self.labels.items()},
        )

    def split(self) -> tuple[CountTables, CountTables]:
        """The tables of three genotypes, and those of two classes."""
        is_two = self.has_two_classes
        if not is_two.any():
            return self, self.take([])
        return self.take(np.flatnonzero(~is_two).tolist()), self.take(
            np.flatnonzero(is_two).tolist()
        )

    def of_genotypes(self) -> CountTables:
        """For what has no meaning with two classes."""
        if two := self.split()[1].titles():
            raise ValueError(f"this needs three genotypes, but {some_of(two)} has two classes")
        return self

    def labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame`, whose index is the tables' positions, with their other labels added last."""
        for heading, column in self.more_labels.items():
            name = f"{heading} (label)" if heading in frame else heading
            frame[name] = np.array(column, dtype=object)[frame.index]
        return frame

    def account(self) -> str:
        """What the headings were taken to mean."""
        parts = ["cases are {!r} and controls {!r}".format(*self.groups)] if self.groups else []
        codings = {id(coding): coding for coding in self.codings if any(coding.found)}.values()
        said = list(dict.fromkeys(x.account() for x in codings if x.labels != [*ORDINALS]))
        return "; ".join(
            parts + (said if len(said) <= 3 else [f"{said[0]} in the first, and so on"])
        )
