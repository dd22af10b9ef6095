"""Results in the GWAS Catalog's summary statistics format, GWAS-SSF 1.0."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg
from pyrassoc.genome import blocks, columns
from pyrassoc.genome.analysis import Results
from pyrassoc.genome.blocks import Variants

NOT_IN_FORMAT = "not expressible in GWAS-SSF"
FIELDS = {
    "chromosome": columns.CHROM,
    "base_pair_location": columns.POS,
    "effect_allele": columns.EFFECT_ALLELE,
    "other_allele": columns.OTHER_ALLELE,
    "beta": columns.BETA,
    "standard_error": columns.SE,
    "effect_allele_frequency": columns.EAF,
}
# The format lets others follow its own fields. It has no names for those by status.
_IF_PRESENT = columns.N, columns.INFO, *columns.BY_STATUS
_NUMBERS = {chromosomes.X: "23", chromosomes.XY: "23"}
_BASES, _RSID = re.compile(r"[ACGT]+", re.IGNORECASE), re.compile(r"rs\d+")


def refuse_other_species(autosomes: int) -> None:
    if autosomes != chromosomes.HUMAN_AUTOSOMES:
        raise ValueError(
            f"{arg('format', 'ssf')} is for human data, where 23 stands for X; this species has "
            f"{autosomes} autosomes"
        )


def _chromosome(name: str) -> str:
    number = chromosomes.chromosome_key(name)[0]
    if 1 <= number <= chromosomes.HUMAN_AUTOSOMES:
        return str(number)
    return _NUMBERS.get(chromosomes.after_autosomes(name, chromosomes.HUMAN_AUTOSOMES), "")


def fields(results: Results, test: str) -> dict[str, str]:
    present = {name: name for name in _IF_PRESENT if name in results.columns}
    return {**FIELDS, "p_value": columns.of_test(test).p, "rsid": columns.ID, **present}


def as_ssf(results: Results, test: str) -> Results:
    """The rows that have all that the format requires, in its spelling."""
    variants, own = results.variants, results.columns
    names, ids, effect, other = map(variants.texts, blocks.TEXT_COLUMNS)
    numbers = {name: _chromosome(name) for name in set(names)}
    rows = [
        (numbers[name], rsid if _RSID.fullmatch(rsid) else "#NA", a.upper(), b.upper())
        for name, rsid, a, b in zip(names, ids, effect, other, strict=True)
    ]
    valid = np.array([bool(row[0] and all(map(_BASES.fullmatch, row[2:]))) for row in rows], bool)
    wanted = [*fields(results, test).values(), columns.of_test(test).neg_log10_p]
    kept = {name: own[name] for name in wanted if name in own}
    if columns.INFO in own:
        kept[columns.INFO] = np.minimum(own[columns.INFO], 1)
    valid &= (variants.positions > 0) & np.isfinite(list(kept.values())).all(axis=0)
    return replace(
        results,
        variants=Variants.of(rows, variants.positions).take(valid),
        columns={name: values[valid] for name, values in kept.items()},
        skipped=results.skipped + Counter({NOT_IN_FORMAT: int(np.count_nonzero(~valid))}),
    )
