"""Counts with one SNP a row."""

from __future__ import annotations

from collections.abc import Sequence

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.study.counts.labels import key_of
from pyrassoc.study.counts.sheet import NAME_HEADING, CountSheet
from pyrassoc.study.counts.tables import PLACEHOLDER, CountTables, Request, group_names
from pyrassoc.study.words import CASE, CONTROL, UNKNOWN, side_of

_LAYOUT = "a name, then cases and controls with 0, 1 and 2 copies"


def _names(sheet: CountSheet, columns: Sequence[int]) -> list[str]:
    others = [j for j in range(len(sheet.headings)) if j not in columns]
    others.sort(key=lambda j: (j in sheet.numeric, not NAME_HEADING.fullmatch(sheet.headings[j])))
    names = sheet.body.column(others[0]) if others else [""] * len(sheet.body.lines)
    return [name or f"line {line}" for name, line in zip(names, sheet.body.lines, strict=True)]


def _by_position(request: Request) -> CountTables:
    """Without headings that say anything, the cases come first."""
    sheet = request.sheet
    height, width = sheet.body.cells.shape
    is_block = (height, len(sheet.numeric)) in ((2, 3), (3, 2)) and width < 6
    numbered = width == 8 and sheet.body.row(0)[0] in ("0", "1") and not sheet.headings[0]
    if width not in (6, 7) and not (numbered or is_block):
        raise ValueError(f"{sheet.path} has {width} columns; expected 7: {_LAYOUT}")
    if width == 6 and 0 not in sheet.numeric:
        raise ValueError(f"{sheet.path} has a name and 5 counts a row; expected {_LAYOUT}")
    request.assume_cases_first(quietly=not any(sheet.headings[-2:]))
    if is_block:
        cells = sheet.counts(sheet.numeric)
        return CountTables.unlabelled(["table"], cells if height == 2 else cells.T)
    columns = list(range(width))[-6:]
    names = _names(sheet, [0, *columns] if numbered else columns)
    return CountTables.unlabelled(names, sheet.counts(columns))


def _without_genotypes(headings: list[str]) -> tuple[list[str], list[str]]:
    """Three columns under each group are paired by their other words, or else in order."""
    words = [heading.split() for heading in headings]
    groups = [" ".join(x for x in each if side_of(x) != UNKNOWN) for each in words]
    rests = [" ".join(x for x in each if side_of(x) == UNKNOWN) for each in words]
    if all(groups) and len(set(rests)) == 3:
        return rests, groups
    return [str(headings[:k].count(heading)) for k, heading in enumerate(headings)], headings


def a_snp_a_row(request: Request, columns: list[int]) -> CountTables:
    """`columns` are those of numbers that may be counts."""
    sheet, labels = request.sheet, request.sheet.labels
    last = sheet.headings[-6:] if len(labels) >= 6 else [sheet.headings[j] for j in columns]
    if all(map(PLACEHOLDER.fullmatch, last)):
        return _by_position(request)
    # A slip can make a column of counts look like text.
    headed = (j for j, x in enumerate(labels) if x.genotype and side_of(x.rest) != UNKNOWN)
    columns = sorted(
        {*columns, *(j for j in headed if not labels[j].is_aside and not sheet.is_share(j))}
    )
    if any(labels[j].genotype for j in columns):
        columns = [j for j in columns if labels[j].genotype and j not in sheet.inherited]
        genotypes, groups = (
            [str(labels[j].genotype) for j in columns],
            [labels[j].rest for j in columns],
        )
    else:
        columns = [j for j in columns if sheet.headings[j]]
        genotypes, groups = _without_genotypes([labels[j].rest for j in columns])
    if not any(groups) and (len(columns), len(sheet.body.lines)) == (3, 2):
        request.assume_cases_first()
        order, spelled = request.ordered(genotypes)
        at = dict(zip(map(key_of, genotypes), columns, strict=True))
        return CountTables(["table"], sheet.counts([at[x] for x in order if x])[None], [spelled])
    if len(columns) < 6:
        raise request.refusal(
            f"expected {_LAYOUT}, or a block with a row for each group or genotype; its headings "
            f"are {some_of(filter(None, sheet.headings), 8)}"
        )
    if unnamed := len(columns) == 6 and not any(x.strip("0123456789") for x in groups):
        request.assume_cases_first()
        groups = ["cases"] * 3 + ["controls"] * 3
    sides = request.sides(groups)
    used = [k for k, group in enumerate(groups) if group in sides]
    order, spelled = request.ordered([genotypes[k] for k in used])
    found = {(sides[groups[k]], key_of(genotypes[k])): columns[k] for k in used}
    wanted = [(side, str(key)) for side in (CASE, CONTROL) for key in order]
    if len(found) < len(used) or set(found) != set(wanted):
        raise request.refusal(
            "it needs one column for each genotype of the cases and of the controls, but has "
            f"{some_of((sheet.headings[columns[k]] for k in used), 12)}; with more groups, choose "
            f"two with {arg('case')} and {arg('control')}"
        )
    counts, names = sheet.counts([found[x] for x in wanted]), _names(sheet, columns)
    return CountTables(
        names,
        counts.reshape(-1, 2, 3),
        [spelled] * len(names),
        () if unnamed else group_names(sides),
    )
