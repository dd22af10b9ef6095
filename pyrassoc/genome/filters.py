"""Which variants a scan tests."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.checks import checked_between
from pyrassoc.base.chromosomes import chromosome_key
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.kernels.text import scan_column
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Variants
from pyrassoc.genome.columns import CALL_RATE, EAF, HWE_P, INFO
from pyrassoc.io.source import decode, read_bytes

Span = tuple[tuple[float, str], float, float]  # a chromosome's key, and the first and last position

OUTSIDE, NOT_EXTRACTED = "outside the region", "not extracted"
SEX_OR_MT, NEGATIVE, SUSPECT = "on X, Y or MT", "at a negative position", "suspect"
_SLACK = 1e-12  # a frequency of exactly the threshold passes
_SINGLE_PRECISION = 1e-6  # and so does a sum of dosages, which are stored in single precision


def _items(value: Any, split: str) -> list[str]:
    if value is None:
        return []
    values = (
        re.split(split, value)
        if isinstance(value, str)
        else [value]
        if isinstance(value, int)
        else value
    )
    return [str(item).strip() for item in values]


def _spans(chrom: Any, region: Any, autosomes: int) -> list[Span]:
    spans: list[Span] = []
    for item in _items(chrom, ","):
        ends = re.fullmatch(r"(\d{1,3})-(\d{1,3})", item)
        names: Iterable[Any] = range(int(ends[1]), int(ends[2]) + 1) if ends else [item]
        spans += [(chromosome_key(name, autosomes), -np.inf, np.inf) for name in names]
    for item in _items(region, ";"):
        parts = re.fullmatch(r"(.+):(\d+)-(\d+)", item.replace(",", ""))
        if not parts or int(parts[2]) > int(parts[3]):
            raise ValueError(f"a region is written like 6:29000000-33000000, not {item!r}")
        spans.append((chromosome_key(parts[1], autosomes), int(parts[2]), int(parts[3])))
    return spans


def _apply(failures: dict[str, Bools], count: int, skipped: Counter[str]) -> Bools:
    """Each variant is counted under the first reason that applies."""
    passed = np.ones(count, dtype=bool)
    for reason, failed in failures.items():
        skipped[reason] += int(np.count_nonzero(failed & passed))
        passed &= ~failed
    return passed


@dataclass(frozen=True)
class Filters:
    maf: float
    call_rate: float
    hwe: float
    info: float
    autosomes: int
    spans: list[Span]
    ids: frozenset[str] | None
    mac: float = 0

    @classmethod
    def of(
        cls,
        maf: Any,
        call_rate: Any,
        hwe: Any,
        info: Any,
        chrom: Any,
        region: Any,
        extract: Any,
        autosomes: int,
        mac: Any = 0,
    ) -> Filters:
        if isinstance(extract, str | os.PathLike):
            extract = re.findall(r'[^\s"]+', decode(read_bytes(extract), extract))
        return cls(
            checked_between(maf, "maf", 0, 0.5, ends=True),
            checked_between(call_rate, "call_rate", 0, 1, ends=True),
            checked_between(hwe, "hwe", 0, 1, ends=True),
            checked_between(info, "info", 0, 1, ends=True),
            autosomes,
            _spans(chrom, region, autosomes),
            None if extract is None else frozenset(map(str, extract)),
            checked_between(mac, "mac", 0, np.inf, ends=True),
        )

    def by_description(
        self, variants: Variants, skipped: Counter[str], notes: Counter[str]
    ) -> tuple[Bools, Bools]:
        """Which variants are wanted, and which are on X."""
        spans = np.ascontiguousarray(variants.spans[:, blocks.CHROM])
        starts = scan_column(variants.text, spans)[1]
        names, run = variants.texts(blocks.CHROM, starts), np.cumsum(starts) - 1

        def by_name(rule: Callable[[str, int], Any]) -> Any:
            found = {name: rule(name, self.autosomes) for name in set(names)}
            return np.array([found[name] for name in names], np.int64)[run]

        failures, positions = {}, variants.positions
        if self.spans:
            inside = np.zeros(len(variants), dtype=bool)
            for key, first, last in self.spans:
                on_it = by_name(lambda *name, key=key: chromosome_key(*name) == key) > 0
                inside |= on_it & (np.isinf(first) | ((positions >= first) & (positions <= last)))
            failures[OUTSIDE] = ~inside
        if self.ids is not None:
            ids = variants.texts(blocks.ID)
            failures[NOT_EXTRACTED] = np.array([name not in self.ids for name in ids], dtype=bool)
        kinds = by_name(chromosomes.after_autosomes)
        on_x = kinds == chromosomes.X
        failures[NEGATIVE] = positions < 0
        failures[SEX_OR_MT] = (kinds == chromosomes.Y) | (kinds == chromosomes.MT)
        failures |= variants.unusable
        failures[blocks.NOT_DIPLOID] = (
            failures.get(blocks.NOT_DIPLOID, False) | variants.haploid & ~on_x
        )
        wanted = _apply(failures, len(variants), skipped)
        if (suspect := wanted & (by_name(chromosomes.is_suspect) > 0)).any():
            notes.update(f"{SUSPECT}:{name}" for name in variants.texts(blocks.CHROM, suspect))
        return wanted, on_x

    def by_counts(self, described: dict[str, Floats], mac: Floats, skipped: Counter[str]) -> Bools:
        """`mac` counts the minor allele's chromosomes, so once for a male on X."""
        eaf = described[EAF]
        failures = {
            "low call rate": described[CALL_RATE] < self.call_rate - _SLACK,
            "low allele frequency": np.nan_to_num(np.minimum(eaf, 1 - eaf)) < self.maf - _SLACK,
            "low allele count": mac < self.mac * (1 - _SINGLE_PRECISION),
            "out of equilibrium": described[HWE_P] < self.hwe,
        }
        if self.info:
            failures["low imputation quality"] = ~(described[INFO] >= self.info - _SLACK)
        return _apply(failures, len(eaf), skipped)
