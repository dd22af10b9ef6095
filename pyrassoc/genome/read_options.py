"""How the user wants genotypes read."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import checked_between, checked_flag
from pyrassoc.io.source import FilePath


@dataclass(frozen=True)
class ReadOptions:
    """`scan`'s arguments of the same names. Each reader takes those that bear on its format."""

    dosage: bool | None
    sample: tuple[FilePath, ...]
    min_dp: float | None
    min_gq: float | None
    pass_only: bool
    male_dosage: int | None

    @classmethod
    def of(
        cls,
        dosage: bool | None,
        sample: FilePath | Sequence[FilePath] | None,
        min_dp: float | None,
        min_gq: float | None,
        pass_only: bool,
        male_dosage: int | None,
    ) -> ReadOptions:
        if male_dosage not in (None, 1, 2):
            raise ValueError(f"{named('male_dosage')} must be 1 or 2, not {male_dosage!r}")
        return cls(
            None if dosage is None else checked_flag(dosage, "dosage"),
            (sample,) if isinstance(sample, str | os.PathLike) else tuple(sample or ()),
            None if min_dp is None else checked_between(min_dp, "min_dp", 0, np.inf, ends=True),
            None if min_gq is None else checked_between(min_gq, "min_gq", 0, np.inf, ends=True),
            checked_flag(pass_only, "pass_only"),
            male_dosage,
        )
