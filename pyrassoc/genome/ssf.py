"""Results in the GWAS Catalog's summary statistics format, GWAS-SSF 1.0."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.base.arguments import arg
from pyrassoc.genome import blocks
from pyrassoc.genome.analysis import Results
from pyrassoc.genome.blocks import Variants

NOT_IN_FORMAT = "not expressible in GWAS-SSF"
_FIELDS = {
    "chromosome": "chrom", "base_pair_location": "pos", "effect_allele": "effect_allele",
    "other_allele": "other_allele", "beta": "beta", "standard_error": "se",
    "effect_allele_frequency": "eaf",
}  # fmt: skip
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
    info = {"info": "info"} if "info" in results.columns else {}
    return {**_FIELDS, "p_value": f"{test}_p", "rsid": "id", "n": "n", **info}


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
    columns = {name: own[name] for name in fields(results, test).values() if name in own}
    columns[f"{test}_neg_log10_p"] = own[f"{test}_neg_log10_p"]
    if "info" in own:
        columns["info"] = np.minimum(own["info"], 1)
    valid &= (variants.positions > 0) & np.isfinite(list(columns.values())).all(axis=0)
    return replace(
        results,
        variants=Variants.of(rows, variants.positions).take(valid),
        columns={name: values[valid] for name, values in columns.items()},
        skipped=results.skipped + Counter({NOT_IN_FORMAT: int(np.count_nonzero(~valid))}),
    )
