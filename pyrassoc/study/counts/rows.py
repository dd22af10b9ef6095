"""Counts with one table a row."""

from __future__ import annotations

import re

import numpy as np

from pyrassoc.base.warn import some_of, warn
from pyrassoc.study.counts.columns import Place, filled_down
from pyrassoc.study.counts.labels import labels_of
from pyrassoc.study.counts.layout import SECTION, SUM, Layout, label_columns, say_passed
from pyrassoc.study.counts.sheet import (
    NAME_HEADING,
    CountSheet,
    is_missing,
    names_variant,
)

_TOTAL = re.compile(r"(?i)(sub|grand )?totals?:?|sum:?")


def _is_note(row: list[str], labels: list[int], counts: list[int]) -> bool:
    """A footnote, or a row of statistics such as the p-values of equilibrium."""
    if len(set(row) - {""}) <= 1:
        return True
    has_counts = all(row[j][:1].isdigit() for j in counts)
    return not has_counts and any(x.is_statistic for x in labels_of(row[j] for j in labels))


def _other_rows(
    sheet: CountSheet, labels: list[int], counts: list[int]
) -> tuple[dict[int, str], dict[int, str]]:
    """The subheadings, and the rows to pass over, each with its text."""
    body, sections = sheet.body, dict[int, str]()
    sums = SUM if sheet.of_studies else _TOTAL  # a combined sample may be tested, but not pooled
    passed = {i: x for j in labels for i, x in enumerate(body.column(j)) if sums.fullmatch(x)}
    is_plain = np.array([text.isdigit() for text in body.texts])[body.cells[:, counts]].all(axis=1)
    for i in np.flatnonzero(~is_plain).tolist():
        row = body.row(i)
        first, *more = [*dict.fromkeys(filter(None, row))] or [""]
        is_title = not (more or is_missing(first)) and i + 1 < len(body.lines)
        if is_title and (i == 0 or 0 in sections or names_variant(first)):
            sections[i] = first
        elif _is_note(row, labels, counts):
            passed[i] = first or f"line {body.lines[i]}"
    return sections, passed


def a_table_a_row(sheet: CountSheet, columns: dict[int, Place]) -> Layout:
    body, every = sheet.body, range(len(sheet.body.lines))
    others = sorted(set(range(len(sheet.headings))) - set(columns))
    others.sort(key=lambda j: (j in sheet.numeric, not NAME_HEADING.fullmatch(sheet.headings[j])))
    sections, passed = _other_rows(sheet, others[:2], [j for j in columns if columns[j].genotype])
    say_passed(sheet, list(passed.values()))
    names = body.column(others[0]) if others else [""] * len(every)
    labels = {name: body.column(j) for j, name in label_columns(sheet, list(columns)).items()}
    if sections:
        shown = some_of(sections.values())
        warn(f"{sheet.path}: subheadings were made labels of the rows under them ({shown})")
        labels[SECTION] = filled_down([sections.get(i, "") for i in every])
    kept = [i for i in every if i not in passed and i not in sections]
    return Layout(
        columns,
        [[i] for i in kept],
        [names[i] or f"line {body.lines[i]}" for i in kept],
        {heading: [column[i] for i in kept] for heading, column in labels.items()},
    )
