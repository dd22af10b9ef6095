"""What a scan was asked to compute."""

from __future__ import annotations

from dataclasses import dataclass

from pyrassoc.base.arguments import named
from pyrassoc.core.statistics import Statistic
from pyrassoc.genome.filters import Filters
from pyrassoc.study.relatives.pairs import Kinship


@dataclass(frozen=True)
class Request:
    tests: dict[str, Statistic]
    method: str
    filters: Filters
    rank_normal: bool
    dosages: bool
    missing_calls: str = "omit"
    kinship: Kinship | None = None

    def __post_init__(self) -> None:
        if self.missing_calls not in ("omit", "mean"):
            raise ValueError(
                f"{named('missing_calls')} must be 'omit' or 'mean', not {self.missing_calls!r}"
            )
