"""Which cells of a sheet belong to which table, and what labels each table has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from pyrassoc.base.warn import some_of, warn
from pyrassoc.study.counts.columns import Place
from pyrassoc.study.counts.sheet import (
    CountSheet,
)

SECTION = "section"  # the column that subheadings become
SUM = re.compile(r"(?i)(sub|grand )?totals?\b.*|sum:?|overall|pooled|combined")


@dataclass(frozen=True)
class Layout:
    """Each block is the rows of one table, or of several side by side. `rows` has no entry for a
    row that is a table by itself. `labels` has a value for each block, as `names` does."""

    columns: dict[int, Place]
    blocks: list[list[int]]
    names: list[str]
    labels: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[int, Place] = field(default_factory=dict)


def label_columns(sheet: CountSheet, used: Sequence[int | None]) -> dict[int, str]:
    """The columns that describe the rows, each with a heading of its own."""
    found: dict[int, str] = {}
    for j, label in enumerate(sheet.labels):
        is_count = j in sheet.numeric and (label.genotype or sheet.is_share(j) or not label.text)
        is_result = label.is_result and "hw" not in label.text.lower()
        if not (j in used or j in sheet.inherited or is_count or is_result):
            is_new = label.text and label.text not in found.values()
            found[j] = label.text if is_new else f"{label.text or 'column'} {j + 1}"
    return found


def say_passed(sheet: CountSheet, texts: Sequence[str]) -> None:
    if texts:
        warn(
            f"{sheet.path}: rows of totals, statistics and notes were not used "
            f"({some_of(dict.fromkeys(texts))})"
        )
