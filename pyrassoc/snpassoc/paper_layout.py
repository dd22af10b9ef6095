"""Findings laid out as a journal prints them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, decimals_for, number_text
from pyrassoc.base.warn import counted
from pyrassoc.snpassoc.paper import ALLELIC, Findings
from pyrassoc.study.description import Description
from pyrassoc.variables.snps import is_merged, reference_and_counted

_FISHER = "†"
_UNTESTED = {"Monomorphic": "monomorphic", "Genot error": "called in one group only"}


def _ratio_text(ratio: float) -> str:
    """Two decimals, but two significant digits under 0.1 and none of the decimals from 100."""
    return number_text(ratio, decimals_for([ratio], 2) if ratio < 0.0995 else 2 * (ratio < 99.995))


def effect_text(
    effect: float,
    lower: float,
    upper: float,
    ratio: bool,
    decimals: int = 2,
    reference: bool = False,
) -> str:
    """Such as 2.50 (1.17–5.35)."""
    if reference:
        return f"{number_text(int(ratio), decimals)} (reference)"
    if not (math.isfinite(lower) and math.isfinite(upper)):
        bound = "∞" if effect == math.inf else "0" if ratio and effect == 0 else ""
        return f"{bound} (no interval)" if bound else "not estimable"
    texts = [_ratio_text(x) if ratio else number_text(x, decimals) for x in (effect, lower, upper)]
    return f"{texts[0]} ({texts[1]}{'–' if ratio else ' to '}{texts[2]})"


def untested_text(comment: str) -> str:
    rate = comment.removeprefix("Genot ").replace("\\", "")
    return _UNTESTED.get(comment, f"complete in only {rate} of subjects")


def outcome_text(outcome: Description) -> str:
    """Such as "status = Ca"."""
    if outcome.case_label == "":
        return "being a case"
    return f"{outcome.name} = {outcome.case_label}" if outcome.case_label else outcome.name


def _count_text(count: float, percent: float) -> str:
    return f"{count:.10g}" + ("" if math.isnan(percent) else f" ({percent:.1f})")


def effect_decimals(rows: pd.DataFrame) -> int:
    """For differences: enough for two digits of a standard error."""
    errors = (rows["upper"] - rows["lower"]) / 4
    return 2 if "odds_ratio" in rows else max(decimals_for(errors.tolist(), 2), 1)


def _described(row: Mapping[Any, Any], decimals: int) -> list[str]:
    if "n_cases" in row:
        return [_count_text(row[f"n_{x}"], row[f"percent_{x}"]) for x in ("controls", "cases")]
    mean, error = (number_text(row[name], decimals) for name in ("mean", "mean_se"))
    return [_count_text(row["n"], row["percent"]), f"{mean} ({error})" if error else mean]


def _effects(
    row: Mapping[Any, Any], prefix: str, effect: str, first: bool, decimals: int
) -> list[str]:
    if row["model"] == ALLELIC and not isinstance(row["test"], str):  # the alleles are only counted
        return ["", ""]
    numbers = row[prefix + effect], row[prefix + "lower"], row[prefix + "upper"]
    is_reference = row["genotype"] == row["reference"]
    text = effect_text(*numbers, effect == "odds_ratio", decimals, is_reference)
    p = p_text(row[prefix + "p_value"]) if first else ""
    return [text, p + _FISHER if p and row[prefix + "test"] == "Fisher" else p]


def _blocks(rows: list[dict[Any, Any]], has_alleles: bool) -> dict[str, list[dict[Any, Any]]]:
    """The rows of each model that says something of its own, by its title."""
    by_model: dict[str, list[dict[Any, Any]]] = {}
    for row in rows:
        by_model.setdefault(row["model"], []).append(row)
    by_model = {k: x for k, x in by_model.items() if k == "log-additive" or len(x) > 1}
    if not has_alleles:  # every model is the same comparison
        return dict(zip(["Groups"], by_model.values(), strict=False))
    if len(by_model.get("codominant", ())) == 2:  # the other groupings then repeat it
        by_model = {
            k: x for k, x in by_model.items() if k in ("codominant", "log-additive", ALLELIC)
        }
    return {"Alleles" if k == ALLELIC else k.capitalize(): x for k, x in by_model.items()}


def _labels(row: Mapping[Any, Any], decimals: int, has_alleles: bool) -> list[str]:
    if row["model"] == "log-additive":
        allele = row["effect_allele"] if isinstance(row["effect_allele"], str) else "counted"
        return [f"per {allele} allele" if has_alleles else "second against first", "", ""]
    label = row["genotype"] if row["model"] == ALLELIC else merged_text(row["genotype"])
    return [label, *_described(row, decimals)]


def _snp_rows(
    found: Findings, rows: list[dict[Any, Any]], both: bool, decimals: int
) -> Iterator[list[str]]:
    i = rows[0]["position"]
    has_alleles = not is_merged(found.fits.genotypes[i])
    for title, members in _blocks(rows, has_alleles).items():
        for k, row in enumerate(members):
            cells = ["" if k else title, *_labels(row, decimals, has_alleles)]
            cells += _effects(
                row, "crude_" if row["adjusted"] else "", found.effect, not k, decimals
            )
            if both and row["adjusted"]:
                cells += _effects(row, "", found.effect, not k, decimals)
            yield cells + [""] * (6 + 2 * both - len(cells))
    p, model, _ = found.model_free.iloc[i]
    if not math.isnan(p):
        cells = ["MINP", model or "", "", "", *[""] * (1 + 2 * rows[0]["adjusted"]), p_text(p)]
        yield cells + [""] * (6 + 2 * both - len(cells))


def merged_text(label: str) -> str:
    """R joins genotypes with a hyphen, which may also be an allele."""
    parts = label.split("/")
    if len(parts) != 3:
        return label
    for at in (at for at, sign in enumerate(parts[1]) if sign == "-"):
        left, right = parts[1][:at], parts[1][at + 1 :]
        if left and right and len({parts[0], left, right, parts[2]}) <= 2:
            return f"{parts[0]}/{left} + {right}/{parts[2]}"
    return label


def _equilibrium_text(rows: Sequence[Any], females: bool) -> str:
    parts = [
        ("" if row.group == "all" else f"{row.group}, ")
        + (f"exact P = {p_text(row.p_exact)}, " if not math.isnan(row.p_exact) else "")
        + f"χ² = {row.chi_square:.2f} (P = {p_text(row.p_chi_square)})"
        for row in rows
        if not math.isnan(row.chi_square)
    ]
    return f"HWE{' in females' if females else ''}: {'; '.join(parts)}" if parts else ""


def _method_sentences(findings: Sequence[Findings]) -> list[str]:
    fits = findings[0].fits
    outcome, level = fits.outcome, f"{fits.level * 100:g}%"
    if outcome.quantitative:
        return [
            f"Differences in mean {outcome.name} and their {level} Wald confidence intervals (CI) "
            "are from linear regression, and P from F tests. SE, standard error."
        ]
    groups = f"Cases: {outcome_text(outcome)}; controls: {outcome.name} = {outcome.labels[0]}."
    regression = "logistic regression"
    if outcome.matched:
        regression = f"conditional {regression} within the sets of {outcome.matched}"
    sentences = [
        *([groups] if outcome.case_label else []),
        f"Odds ratios (OR) and their {level} Wald confidence intervals (CI) are from {regression}, "
        "and P from likelihood ratio tests.",
    ]
    if not outcome.matched and any(found.has_alleles.any() for found in findings):
        sentences.append(
            "Alleles are compared without adjustment, by Pearson's χ² test with Woolf's interval."
        )
    return sentences


def model_free_note(findings: Sequence[Findings]) -> list[str]:
    tests = pd.concat([found.model_free for found in findings]).dropna(subset="p")
    outcome = findings[0].fits.outcome
    if findings[0].fits.controlled:
        return [
            "The P of each genetic model is corrected by genomic control. Intervals, and any P of "
            "alleles or of a crude fit, are not."
        ]
    if tests.empty:
        return []
    adjusted = any(found.crude is not None for found in findings) and not outcome.matched
    kind = "exact"
    if tests.large_sample.any():
        kind = "a large-sample one" if tests.large_sample.all() else "exact or a large-sample one"
    elif adjusted:
        kind = "conditional on the genotype counts and any covariates"
    return [
        "MINP takes the recessive, additive or dominant trend test with the smallest P, which is "
        f"named. Unlike the others, its P allows for that choice; it is {kind}."
    ]


def _notes(findings: Sequence[Findings], rows: pd.DataFrame) -> list[str]:
    outcome = findings[0].fits.outcome
    sexes = [mark.sex.name for found in findings for mark in found.fits.marks if mark.sex]
    sentences = _method_sentences(findings)
    sentences.append("The reference is the first genotype or allele of each model.")
    if outcome.covariates:
        sentences.append(
            f"Adjusted for {', '.join(outcome.covariates)}; crude and adjusted values are of the "
            "same subjects."
        )
    if sexes:
        sentences.append(
            f"At X-linked SNPs males count as homozygotes and as one allele, and {sexes[0]} is a "
            "covariate."
        )
    if any(found.has_alleles.any() for found in findings):
        sentences.append("HWE, Hardy–Weinberg equilibrium; its χ² has 1 degree of freedom.")
    notes = [" ".join(sentences), *model_free_note(findings)]
    if (rows.filter(regex="test$") == "Fisher").any(axis=None):
        notes.append(
            f"{_FISHER} Fisher's exact test, as a cell is empty. Beside a log-additive OR it "
            "compares the genotypes, and is no test of trend."
        )
    return notes


def paper_layout(findings: Sequence[Findings], title: str | None = None) -> Table:
    """One table for SNPs of one analysis; each of `findings` is a stratum, or the whole."""
    fits, both = findings[0].fits, any(found.crude is not None for found in findings)
    quantitative, level = fits.outcome.quantitative, f"{fits.level * 100:g}%"
    everything = pd.concat([found.rows for found in findings])
    decimals = effect_decimals(everything)
    described = ["n (%)", "Mean (SE)"] if quantitative else ["Controls n (%)", "Cases n (%)"]
    effects = [f"{'Difference' if quantitative else 'OR'} ({level} CI)", "P"]
    header = [["Model", "Genotype", *described, *effects * (1 + both)]]
    if both:
        header.insert(0, [""] * 4 + ["Crude"] * 2 + ["Adjusted"] * 2)
    body: list[list[str]] = []
    headings = set()
    for found in findings:
        by_snp: dict[int, list[dict[Any, Any]]] = {}
        for row in found.rows.to_dict("records"):
            by_snp.setdefault(row["position"], []).append(row)
        groups, tests = 1 if quantitative else 2, list(found.equilibrium.itertuples())
        for i, rows in by_snp.items():
            on_x = found.fits.marks[i].sex is not None
            alleles = [x for x in reference_and_counted(found.fits.genotypes[i]) if x]
            details = ["/".join(alleles), "X-linked" if on_x else ""]
            if found.fits.informative is not None:
                details.append(counted(int(found.fits.informative[i]), "informative set"))
            name = f"{found.fits.names[i]} ({', '.join(filter(None, details))})".removesuffix(" ()")
            headings.add(len(body))
            body.append([name if found.stratum is None else f"{name}: {found.stratum}"])
            if comment := found.fits.comments[i]:
                body.append([f"Not tested: {untested_text(comment)}."])
                continue
            body += _snp_rows(found, rows, both, decimals)
            if remark := _equilibrium_text(tests[groups * i : groups * (i + 1)], on_x):
                body.append([remark])
    if title is None:
        trait = "cases and controls" if fits.outcome.labels == ("", "") else fits.outcome.name
        title = f"Genotypes {'of' if fits.outcome.labels == ('', '') else 'and'} {trait}"
    return Table(header, body, title, _notes(findings, everything), 2, frozenset(headings))


def is_reference(rows: pd.DataFrame) -> pd.Series:
    """Of the long form of an interaction: the cells that others are compared with."""
    ratio = "odds_ratio" in rows
    return (rows["odds_ratio" if ratio else "difference"] == int(ratio)) & rows["lower"].isna()


def comparison_table(
    rows: pd.DataFrame, labels: Mapping[str, str], title: str, level: float | None, notes: list[str]
) -> Table:
    """A part of an interaction. `labels` head its two columns of groups, the outer one first."""
    ratio, (outer, inner) = "odds_ratio" in rows, labels
    rows = rows.assign(reference=is_reference(rows))
    rows = rows.iloc[pd.factorize(rows[outer])[0].argsort(kind="stable")]
    decimals = effect_decimals(rows)
    shown = {
        "n_controls": ("Controls", 0), "n_cases": ("Cases", 0), "n": ("n", 0),
        "mean": ("Mean", decimals), "mean_se": ("SE", decimals), "frequency": ("Frequency", 4),
    }  # fmt: skip
    shown = {name: look for name, look in shown.items() if name in rows}
    effect = "odds_ratio" if ratio else "difference"
    body = [
        [
            "" if repeated else merged_text(row[outer]),
            merged_text(row[inner]),
            *(number_text(row[name], places) for name, (_, places) in shown.items()),
            effect_text(row[effect], row["lower"], row["upper"], ratio, decimals, row["reference"]),
        ]
        for row, repeated in zip(rows.to_dict("records"), rows[outer].duplicated(), strict=True)
    ]
    interval = f"{level * 100:g}% CI" if level else "CI"
    headings = [heading for heading, _ in shown.values()]
    header = [*labels.values(), *headings, f"{'OR' if ratio else 'Difference'} ({interval})"]
    return Table([header], body, title, notes, 2)
