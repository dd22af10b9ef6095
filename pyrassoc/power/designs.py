"""A model, group sizes and a level, broadcast against each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyrassoc.base.arguments import arg, function
from pyrassoc.core import exact
from pyrassoc.core.arrays import Floats
from pyrassoc.power import arguments
from pyrassoc.power.models import Model, checked_model


class Design(NamedTuple):
    frequencies: Floats  # cases then controls, by copies
    n_cases: int
    n_controls: int
    alpha: float


@dataclass(frozen=True)
class Designs:
    """Flat arrays with one entry a design, and the shape that results go back in."""

    frequencies: Floats
    n_cases: Floats
    n_controls: Floats
    alpha: Floats
    shape: tuple[int, ...]

    @classmethod
    def of(
        cls, model: Model, n_cases: Any, n_controls: Any, alpha: Any, whole: bool = True
    ) -> Designs:
        given = {
            "n_cases": arguments.subjects(n_cases, "n_cases", whole),
            "n_controls": arguments.subjects(n_controls, "n_controls", whole),
            "alpha": arguments.level(alpha),
        }
        shape = arguments.common_shape(model=checked_model(model).cases[..., 0], **given)
        both = np.stack([model.cases, model.controls], axis=-2)
        frequencies = np.broadcast_to(both, (*shape, 2, 3)).reshape(-1, 2, 3)
        cases, controls, levels = (np.broadcast_to(v, shape).ravel() for v in given.values())
        return cls(frequencies, cases, controls, levels, shape)

    def __iter__(self) -> Iterator[Design]:
        for i, frequencies in enumerate(self.frequencies):
            yield Design(
                frequencies, int(self.n_cases[i]), int(self.n_controls[i]), float(self.alpha[i])
            )

    def check_enumerable(self) -> None:
        if (self.n_cases + self.n_controls).max() > exact.MAX_SUBJECTS:
            raise ValueError(
                f"enumeration has a limit of {exact.MAX_SUBJECTS:,} subjects; use "
                f"{function('power.simulate')} with {arg('method', 'asy')}"
            )
