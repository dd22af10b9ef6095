"""`interactionPval`: every pair of SNPs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.progress import progress_bar
from pyrassoc.base.rformat import format_matrix, format_numbers
from pyrassoc.base.table import Table
from pyrassoc.base.types import ModelName
from pyrassoc.core.arrays import Floats
from pyrassoc.core.threads import ordered_map, slices, thread_count
from pyrassoc.snpassoc.fits import fit_snps
from pyrassoc.snpassoc.interaction import product_codings
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.sex import warn_of_x_linked
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.variables.codings import coding_matrix, one_model
from pyrassoc.variables.snps import SNPMatrix

MAX_SNPS = 5000
_LEAST_CALL_RATE = 0.8
_SNPS_PRINTED = 100


@documented
@dataclass(frozen=True, repr=False, eq=False)
class SNPInteractions(Printable):
    """The result of `interactionPval`.

    Attributes
    ----------
    table
        R's matrix of p-values. The diagonal tests each SNP alone. Above it is the test of a pair's
        interaction, given both main effects. Below it is the test of both main effects against the
        better of the two SNPs alone.
    model
        The genetic model.
    chromosomes
        Each SNP's chromosome, where it is known.
    $study

    Examples
    --------
    $example
    >>> pairs = ra.interactionPval("case", ra.setupSNP(d, ["snp01", "snp02", "snp03"]))
    >>> pairs.tidy().columns.tolist()
    ['snp1', 'snp2', 'p_interaction', 'p_second_snp', 'p_snp1', 'p_snp2']
    """

    table: pd.DataFrame
    model: str
    chromosomes: list[str | None]
    study: Description | None = None

    def tidy(self) -> pd.DataFrame:
        """A row for each pair of SNPs, with its four p-values from `table`."""
        first, second = np.triu_indices(len(self.table), 1)
        p, names = self.table.to_numpy(), self.table.index
        return pd.DataFrame(
            {
                "snp1": names[first],
                "snp2": names[second],
                "p_interaction": p[first, second],
                "p_second_snp": p[second, first],
                "p_snp1": p[first, first],
                "p_snp2": p[second, second],
            }
        )

    def _tables(self) -> list[Table]:
        order = self.tidy().sort_values("p_interaction", kind="stable")
        return [Table.of_frame(order, f"Pairs of SNPs in the {self.model} model, by interaction")]

    def __str__(self) -> str:
        shown = self.table.iloc[:_SNPS_PRINTED, :_SNPS_PRINTED]
        texts = np.reshape(format_numbers(shown.to_numpy().ravel(), na="-"), shown.shape)
        rest = (
            f"\n... of {len(self.table):,} SNPs; see .table" if len(self.table) > len(shown) else ""
        )
        return format_matrix(texts.T.tolist(), list(shown.columns), list(shown.index)) + rest


@documented
def interactionPval(
    formula: str,
    data: pd.DataFrame,
    quantitative: bool | None = None,
    model: ModelName = "codominant",
    *,
    case: Labels = None,
    control: Labels = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> SNPInteractions:
    """Test every pair of SNPs for interaction.

    Each pair is tested in the subjects who have both calls. A SNP gets NaN if it does not vary
    under `model`, or if it is called in under 80% of the subjects.

    Parameters
    ----------
    $formula
    $data
    $quantitative
    model
        The genetic model of both SNPs.
    $case_as_in_r
    $threads
    $progress

    Returns
    -------
    SNPInteractions
        A matrix of p-values, which `plot` draws as a heat map.

    References
    ----------
    $snpassoc

    Examples
    --------
    $example
    >>> few = ra.setupSNP(d, ["snp01", "snp02", "snp03"])
    >>> ra.interactionPval("case ~ age", few, model="dominant").table.shape
    (3, 3)
    """
    name, snps = one_model(model), SNPMatrix.of(data)
    if len(snps.names) > MAX_SNPS:
        raise ValueError(
            f"{len(snps.names):,} SNPs are over the limit of {MAX_SNPS:,}; select some"
        )
    warn_of_x_linked(snps.x_linked_names, "interactionPval")
    reading = replace(Reading.as_in_r(quantitative, case, control), rule="either")
    study = from_formula(formula, data, reading).varying()
    coding, counts = coding_matrix(name), snps.counts()
    varies = [len(np.unique(coding[row > 0], axis=0)) > 1 for row in counts]
    usable = np.flatnonzero(
        varies & (counts.sum(axis=1) >= _LEAST_CALL_RATE * np.sum(~study.not_compared))
    )

    p = np.full((len(counts), len(counts)), np.nan)
    p[usable, usable] = fit_snps(study, snps, (name,), 0.95, 0, len(data), fisher=False).p[
        usable, 0
    ]
    firsts, seconds = (usable[side] for side in np.triu_indices(len(usable), 1))
    regression, copies = study.regression(), snps.copies[:, study.used]
    singles = np.repeat(coding, 3, axis=0), np.tile(coding, (3, 1))

    def run(block: slice) -> tuple[Any, Floats, Floats]:
        a, b = copies[firsts[block]], copies[seconds[block]]
        rows = regression.rows(np.where((a < 0) | (b < 0), -1, 3 * a + b), 9)
        first, second, main, full = map(rows.fit, (*singles, *product_codings(*singles)))
        with np.errstate(all="ignore"):
            beyond_best = np.where(
                first.aic <= second.aic, main.p_against(first), main.p_against(second)
            )
            return block, full.p_against(main), beyond_best

    blocks = slices(len(firsts), regression.block_size(9))
    with progress_bar(len(firsts), "pairs", progress) as bar:
        for block, upper, lower in ordered_map(run, blocks, thread_count(threads)):
            p[firsts[block], seconds[block]], p[seconds[block], firsts[block]] = upper, lower
            bar.update(len(upper))
    return SNPInteractions(
        pd.DataFrame(p, snps.names, snps.names),
        name,
        [mark.chromosome for mark in snps.marks],
        study.description,
    )
