"""The methods paragraph of a report, with its references."""

from __future__ import annotations

import platform
import re
from collections.abc import Collection, Iterable
from importlib.metadata import version

from pyrassoc import __version__
from pyrassoc.base.references import REFERENCES
from pyrassoc.snpassoc.paper import Findings


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def robust_sentences(tests: Collection[str], kind: str) -> list[str]:
    cited = listed(f"{name} [@zang]" if name in ("MAX3", "GMS") else name for name in tests)
    return [f"The p-values of {cited} are {kind}."]


def regression_sentences(findings: Findings) -> list[str]:
    """A reference is cited as [@key]."""
    fits, models = findings.fits, findings.models
    outcome = fits.outcome
    kind, test = ("linear", "F") if outcome.quantitative else ("logistic", "likelihood ratio")
    kind = f"conditional {kind}" if outcome.matched else kind
    within = f" within the sets of {outcome.matched}" if outcome.matched else ""
    adjusted = f", adjusted for {listed(outcome.covariates)}" if outcome.covariates else ""
    sentences = [
        f"Each SNP was tested by {kind} regression{within} under the {listed(models)} "
        f"model{'s' if len(models) > 1 else ''} [@snpassoc]{adjusted}, in the subjects with "
        "complete data for it.",
        f"P-values are from {test} tests, and the {fits.level * 100:g}% confidence intervals are "
        "Wald intervals.",
    ]
    if fits.by_fisher.any():
        sentences.append("Where a genotype table had an empty cell, Fisher's exact test was used.")
    if any(mark.sex for mark in fits.marks):
        sentences.append(
            "At X-linked SNPs males counted as homozygotes, sex was a covariate, and equilibrium "
            "was tested in females [@x]."
        )
    if not (outcome.quantitative or outcome.matched) and findings.has_alleles.any():
        sentences.append(
            "Alleles were compared by Pearson's χ² test, with Woolf's interval [@woolf]."
        )
    sentences.append(
        "The choice among models was allowed for by MINP: the smallest one-sided p-value of the "
        "recessive, additive and dominant trend tests, referred to its own null distribution."
    )
    if len(fits.names) > 1:
        sentences.append(
            "P-values were adjusted for the number of SNPs by Holm's method [@holm] and as false "
            "discovery rates [@fdr], within one model and not for the choice among models. The "
            "inflation factor is the median test statistic over its expected value [@inflation]."
        )
    return sentences


def with_references(sentences: list[str]) -> tuple[str, list[str]]:
    """The paragraph with its citations numbered, and the references in that order."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas"))
    software = f"The analysis used pyrassoc {__version__} (Python {platform.python_version()}, "
    text = " ".join([*sentences, f"{software}{libraries})."])
    citation = re.compile(rf"\[@({'|'.join(REFERENCES)})\]")
    keys = list(dict.fromkeys(citation.findall(text)))
    numbered = citation.sub(lambda found: f"[{keys.index(found[1]) + 1}]", text)
    return numbered, [REFERENCES[key].replace("*", "") for key in keys]
