"""The keywords of `scan`, which its overloads share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TypedDict

from pyrassoc.base.types import Limit, Values
from pyrassoc.io.source import FilePath
from pyrassoc.study.trait import Labels

if TYPE_CHECKING:
    import pandas as pd


class ScanOptions(TypedDict, total=False):
    covar_name: str | Sequence[str] | None
    categorical: str | Sequence[str] | None
    condition: FilePath | Sequence[str] | None
    kinship: FilePath | pd.DataFrame | None
    case: Labels
    control: Labels
    sex: str | None
    male: Labels
    female: Labels
    male_dosage: Literal[1, 2] | None
    iid_only: bool
    rank_normal: bool
    missing_calls: Literal["omit", "mean"]
    dosage: bool | None
    min_dp: float | None
    min_gq: float | None
    pass_only: bool
    sample: FilePath | Sequence[FilePath] | None
    autosomes: int | None
    format: Literal["full", "ssf"]
    maf: float
    mac: float
    call_rate: float
    hwe: float
    info: float
    chrom: str | int | Iterable[str | int] | None
    region: str | Sequence[str] | None
    keep: FilePath | Values | None
    remove: FilePath | Values | None
    extract: FilePath | Values | None
    x: float
    limit: Limit
    progress: bool | None
