"""Where a sheet has its groups and its genotypes: in the headings, or in the rows' labels."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pyrassoc.study.counts import columns as across
from pyrassoc.study.counts.blocks import Blocks
from pyrassoc.study.counts.coding import allele_in
from pyrassoc.study.counts.groups import called
from pyrassoc.study.counts.labels import Form, Genotype, Label, labels_of
from pyrassoc.study.counts.layout import Layout
from pyrassoc.study.counts.positions import by_position
from pyrassoc.study.counts.rows import a_table_a_row
from pyrassoc.study.counts.sheet import (
    GENOTYPE_HEADING,
    GROUP_HEADING,
    NAME_HEADING,
    ORDINALS,
    CountSheet,
    PercentagesError,
)
from pyrassoc.study.words import CONTROL, UNKNOWN, side_of

_MOST_GROUPS = 5
_CLASS_HEADING = re.compile(f"{GENOTYPE_HEADING.pattern}|alleles?")


def layout_of(sheet: CountSheet, wanted: Sequence[str]) -> Layout:
    """`wanted` are the groups that the user named."""
    counts = _count_columns(sheet)
    headed = [j for j in counts if sheet.headings[j] and j not in sheet.inherited]
    both = across.of_both(sheet, headed, wanted)
    has_groups = _are_groups([place.group for place in both.values()], wanted)
    if has_groups and sum(bool(x.genotype and x.genotype.is_single) for x in both.values()) >= 4:
        return a_table_a_row(sheet, both)
    texts = sorted(set(range(len(sheet.headings))) - set(sheet.numeric)) if counts else []
    genotypes = _genotype_column(sheet, texts, headed or counts)
    others = sorted(set(texts) - {genotypes})
    groups = None if has_groups else _group_column(sheet, others, counts, wanted)
    if (genotypes, groups) != (None, None):
        return Blocks(sheet, headed or counts, genotypes, groups).layout()
    return a_table_a_row(sheet, both) if both else by_position(sheet)


def _are_groups(texts: list[str], wanted: Sequence[str]) -> bool:
    return any(map(side_of, texts)) or any(called(name, texts) for name in wanted)


def _count_columns(sheet: CountSheet) -> list[int]:
    # A slip can make a column of counts look like text.
    headed = (j for j, x in enumerate(sheet.labels) if x.genotype and side_of(x.rest) != UNKNOWN)
    numbers = [j for j in sorted({*sheet.numeric, *headed}) if not sheet.labels[j].is_statistic]
    counts = [j for j in numbers if not sheet.is_share(j)]
    if len(numbers) > len(counts) and all(sheet.labels[j].is_total for j in counts):
        raise PercentagesError(
            f"{sheet.path}: its columns are percentages, and the tests need counts"
        )
    return counts


def _genotypes_among(labels: list[Label]) -> int:
    """Every SNP has a homozygote or a number of copies, which names such as "TNF G/A" lack."""
    found = {
        x.genotype for x in labels if x.genotype and not (x.rest and x.genotype.name.isdigit())
    }
    is_snp = any(len(set(x.name.split("/"))) == 1 and x.form is not Form.MERGED for x in found)
    return len(found) if is_snp else 0


def _genotypes_across(sheet: CountSheet, counts: list[int]) -> int:
    return len({x for x in across.shown_genotypes([sheet.labels[j] for j in counts], 1) if x})


def _genotype_column(sheet: CountSheet, texts: list[int], counts: list[int]) -> int | None:
    has_controls = any(side_of(sheet.labels[j].rest) == CONTROL for j in counts)
    if _genotypes_across(sheet, counts) >= 3 and not has_controls:
        return None
    usable = [j for j in texts if not GROUP_HEADING.fullmatch(sheet.headings[j])]
    labels = {j: labels_of(sheet.first_cells(j), sheet.named) for j in usable}
    best = max(usable, key=lambda j: _genotypes_among(labels[j]), default=None)
    if best is not None and _genotypes_among(labels[best]) >= 2:
        return best
    headed = [j for j in usable if _CLASS_HEADING.fullmatch(sheet.headings[j])]
    found = [j for j in headed if len(set(labels[j])) > 1]
    if has_controls and len(counts) < 4:
        found += [j for j in usable if _may_list_classes(sheet.headings[j], labels[j])]
    return found[0] if found and len(counts) < 6 else None


def _may_list_classes(heading: str, labels: list[Label]) -> bool:
    alleles = {x.text for x in labels if allele_in(Genotype(x.text))}
    return len(alleles) > 1 or (len(labels) <= 3 and not NAME_HEADING.fullmatch(heading))


def _lists_groups(sheet: CountSheet, j: int, wanted: Sequence[str]) -> bool:
    labels = labels_of(sheet.first_cells(j))
    own = list({x.text for x in labels if not (x.is_total or x.is_statistic)})
    return len(own) > 1 and (
        bool(GROUP_HEADING.fullmatch(sheet.headings[j]) and len(own) <= _MOST_GROUPS)
        or any(called(name, own) for name in wanted if name not in ORDINALS)
        or sum(side_of(text) == CONTROL for text in own) > len(own) / 10
    )


def _group_column(
    sheet: CountSheet, texts: list[int], counts: list[int], wanted: Sequence[str]
) -> int | None:
    if listing := [j for j in texts if _lists_groups(sheet, j, wanted)]:
        return listing[0]
    if len(counts) >= 6 or any(side_of(sheet.labels[j].rest) for j in counts):
        return None
    is_pair = len(sheet.body.lines) == 2 and len(sheet.numeric) < 6
    if is_pair or _genotypes_across(sheet, counts) >= 3:
        return next((j for j in texts if len(set(sheet.first_cells(j))) > 1), None)
    return None
