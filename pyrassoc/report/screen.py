"""The standard analysis of a study: quality checks, then every SNP."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, warn
from pyrassoc.score.robust import robust_table
from pyrassoc.snpassoc.corrections import p_adjust
from pyrassoc.snpassoc.describe import allele_frequencies, equilibrium_p, sample_call_rates
from pyrassoc.snpassoc.extract import best_model
from pyrassoc.snpassoc.genome_wide import WGResult, fit_all
from pyrassoc.snpassoc.paper import Findings
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.rows import selected_rows
from pyrassoc.study.subjects import OUTSIDE_SUBSET, UNMIXED
from pyrassoc.study.trait import Reading
from pyrassoc.variables.snps import SNPMatrix

LOW_CALL_RATE, RARE_ALLELE, DISEQUILIBRIUM = 0.95, 0.01, 0.001
LOW_SAMPLE_CALL_RATE = 0.8


@dataclass(frozen=True)
class Screen:
    """`data` has the selected rows."""

    formula: str
    data: pd.DataFrame
    outcome: Description
    result: WGResult
    quality: pd.DataFrame
    samples: pd.DataFrame
    robust: pd.DataFrame | None
    fisher: bool = True
    robust_method: str = "conditional"

    @property
    def flagged(self) -> pd.DataFrame:
        return self.quality[self.quality["flags"] != ""]

    @property
    def poor_samples(self) -> pd.DataFrame:
        return self.samples[self.samples.call_rate < LOW_SAMPLE_CALL_RATE]

    def findings(self) -> Findings:
        return self.result.findings(self.fisher)[0]

    def p_values(self) -> pd.DataFrame:
        """A row for each SNP: its checks, each model's p-value, and the best model by AIC."""
        models = {model: self.result.p_of(model) for model in self.result.models}
        frame = self.quality.assign(**models, best_model=best_model(self.result)["model"])
        return (
            frame
            if self.robust is None
            else frame.join(self.robust.filter(regex="_(stat|p|model)$"))
        )

    def long_results(self) -> pd.DataFrame:
        """A row for each SNP, model and genotype, with adjusted p-values and the SNP's checks."""
        frame = self.result.tidy()
        for method in ("holm", "fdr"):
            adjusted = p_adjust(self.result, method).rename_axis("snp").reset_index()
            long = adjusted.melt("snp", var_name="model", value_name=f"p_{method}")
            frame = frame.astype({"model": object}).merge(
                long.astype({"model": object}), how="left"
            )
        frame = frame.join(self.p_values().drop(columns=list(self.result.models)), on="snp")
        last = ["effect_allele", "other_allele", "case_label"]
        last += ["informative_sets"] * ("informative_sets" in frame)
        return frame.drop(columns=last).join(frame[last])


def snp_quality(data: pd.DataFrame, controls: Any) -> pd.DataFrame:
    """Equilibrium is tested in the `controls`, or in everybody if that is None."""
    snps = SNPMatrix.of(data)
    frame = allele_frequencies(data).rename(columns={"all groups": "maf"})
    frame["call_rate"] = (snps.copies >= 0).mean(axis=1)
    frame["hwe_p"] = equilibrium_p(snps, controls)
    checks = {
        "low call rate": frame.call_rate < LOW_CALL_RATE,
        "monomorphic": frame.maf == 0,
        "rare allele": frame.maf.between(0, RARE_ALLELE, inclusive="neither"),
        "not in equilibrium": frame.hwe_p < DISEQUILIBRIUM,
    }
    failed = np.column_stack(list(checks.values()))
    return frame.assign(flags=["; ".join(np.array(list(checks))[row]) for row in failed])


def screen(
    formula: str,
    data: pd.DataFrame,
    reading: Reading,
    subset: str | None,
    robust: Sequence[str],
    method: str = "conditional",
    matched: str | None = None,
    **options: Any,
) -> Screen:
    """`options` are those of `fit_all`."""
    chosen = selected_rows(subset, data)
    selected = data[chosen]
    study = from_formula(formula, selected, reading, matched=matched).varying()
    if robust and study.quantitative:
        raise ValueError("the robust tests here take a binary response; see score_test")
    result, compared = fit_all(study, selected, **options), ~study.not_compared
    if (100 * result.fits.sizes.sum(axis=1) <= options["genotyping_rate"] * compared.sum()).all():
        warn(
            f"no SNP was tested, as none has complete data in over {options['genotyping_rate']:g}% "
            f"of the subjects; lower that with {arg('genotyping_rate')}"
        )
    description = result.study
    if outside := len(data) - len(selected):
        description = replace(
            description, left_out=((OUTSIDE_SUBSET, outside), *description.left_out)
        )
    mixed = study.without_unmixed_groups(quiet=True) if robust else study
    if count := mixed.count(UNMIXED):
        warn(
            f"the robust tests leave out {counted(count, 'subject')} {UNMIXED} "
            f"({mixed.details[UNMIXED]}), who after adjustment say nothing about a SNP"
        )
    return Screen(
        formula,
        selected[compared],
        description,
        result,
        snp_quality(
            selected[compared], None if study.quantitative else study.response[compared] == 0
        ),
        sample_call_rates(selected[compared]),
        robust_table(mixed, selected, robust, method) if robust else None,
        options["fisher"],
        "asy" if study.sets and study.varies_within_sets else method,
    )
