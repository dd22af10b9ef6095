"""From a block of genotypes to its columns of results."""

from __future__ import annotations

import threading
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.genome.blocks import Block, LoadedBlock, Variants
from pyrassoc.genome.columns import in_order
from pyrassoc.genome.filters import SEX_OR_MT
from pyrassoc.genome.request import Request
from pyrassoc.genome.scan_model import ScanModel
from pyrassoc.study.sex import Sexes, tested_on_x
from pyrassoc.study.subjects import Study

if TYPE_CHECKING:
    from pyrassoc.genome.relatives import Correction

ON_X, X_UNTESTED = "on X", "X untested"
_ONE_FIT_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Results:
    """`notes` counts the variants that a user should be told of, by cause."""

    variants: Variants
    columns: dict[str, Any]
    n_read: int
    skipped: Counter[str]
    notes: Counter[str]


class Analysis:
    """Everything that a worker needs besides the block."""

    def __init__(self, study: Study, sexes: Sexes | None, request: Request) -> None:
        self.request, self._autosomes = request, ScanModel(study, request)
        if self._autosomes.dropped:
            warn(f"collinear covariates were dropped: {some_of(self._autosomes.dropped)}")
        self._study, self._sexes = study, sexes
        self._x: ScanModel | str | None = None

    def _fitted_on_x(self) -> ScanModel | str:
        """Fitted when X first comes up; or else why it cannot be tested."""
        if self._sexes is None:
            return f"no column gives the samples' sex; name it with {arg('sex')} and {arg('male')}"
        with _ONE_FIT_AT_A_TIME:
            if self._x is None:
                try:
                    self._x = ScanModel(
                        tested_on_x(self._study, self._sexes), self.request, self._sexes
                    )
                except ValueError as error:
                    self._x = f"within each sex, {error}"
        return self._x

    def corrections(self, on_x: bool) -> dict[str, Correction]:
        """For relatives, if any were given; by the words that name the chromosomes."""
        models = {"": self._autosomes, " on X": self._fitted_on_x() if on_x else ""}
        found = {place: x.relatives for place, x in models.items() if isinstance(x, ScanModel)}
        return {place: own for place, own in found.items() if own}

    def model_of_x(self) -> str:
        assert self._sexes is not None
        used = tested_on_x(self._study, self._sexes).used
        males, females = (int((used & members).sum()) for members in self._sexes[:2])
        return (
            f"On X: {counted(males, 'male')}, coded 0 or 2, and {counted(females, 'female')}, by "
            f"{self._sexes.column}{', which is a covariate' if males and females else ''}"
        )

    @np.errstate(all="ignore")
    def run(self, block: Block | None) -> Results:
        """Without a block, the columns with no rows."""
        skipped, notes = Counter[str](), Counter[str]()
        opened = (
            block.opened()
            if block
            else LoadedBlock(Variants.of([], []), np.empty((0, 0), np.uint8))
        )
        variants = opened.variants
        wanted, on_x = self.request.filters.by_description(variants, skipped, notes)
        parts = [self._autosomes.columns(opened, np.flatnonzero(wanted & ~on_x), skipped, notes)]
        if len(rows := np.flatnonzero(wanted & on_x)):
            model = self._fitted_on_x()
            if isinstance(model, str):
                skipped[SEX_OR_MT] += len(rows)
                notes[f"{X_UNTESTED}:{model}"] += len(rows)
            else:
                parts.append(model.columns(opened, rows, skipped, notes))
                notes[ON_X] += len(parts[-1][0])
        rows, columns = in_order(parts)
        tested = variants if len(rows) == len(variants) else variants.take(rows)
        return Results(tested, columns, len(variants), +skipped, +notes)
