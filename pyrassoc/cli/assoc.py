"""`pyrassoc assoc`."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pyrassoc.base.p_text import terminal_p_text
from pyrassoc.base.table import Table
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.cli import shared, study_file
from pyrassoc.cli.help_page import Command
from pyrassoc.io import datasets, write
from pyrassoc.report.paper import leading_table, paper_table
from pyrassoc.report.screen import LOW_SAMPLE_CALL_RATE, Screen, screen
from pyrassoc.snpassoc.interaction import Interaction
from pyrassoc.snpassoc.model_tables import allele_note
from pyrassoc.snpassoc.single import Association, Stratified, fit_one
from pyrassoc.snpassoc.study_file import StudyFile
from pyrassoc.study.basis import GUESS
from pyrassoc.study.files.calls import TWO_GROUPS, WORDS
from pyrassoc.study.files.names import names_snp
from pyrassoc.study.files.plink import PED_LAYOUT, PEDIGREE
from pyrassoc.study.rows import id_columns
from pyrassoc.study.trait import Reading
from pyrassoc.variables.expressions import evaluate
from pyrassoc.variables.formula import parse_formula
from pyrassoc.variables.snps import is_snp

_ALL_ON_A_TERMINAL, _LEADING = 60, 20


@click.command(
    "assoc",
    cls=Command,
    examples=[
        "pyrassoc assoc --example --robust MAX3",
        'pyrassoc assoc --example --formula "case ~ snp05 + age"',
        'pyrassoc assoc study.xlsx --formula "status ~ age" --case Ca --report r.html',
    ],
    sections={
        "Analysis": "--example --formula --case --control --matched --subset --model "
        "--model-interaction",
        "Tests": "--robust --method --genotyping-rate --level --fisher",
        "Output": "--out --format --report --positions",
        **study_file.SECTIONS,
    },
)
@click.argument("file", required=False)
@click.option("--example", is_flag=True, help="Use the simulated example study in place of FILE.")
@click.option("--formula", help='The trait alone, "case", or with covariates, "case ~ age + sex".')
@shared.case_options
@click.option(
    "--matched",
    metavar="COLUMN",
    help="The column of matched pairs or sets, for conditional logistic regression.",
)
@click.option(
    "--model",
    default="all",
    show_default=True,
    metavar="NAMES",
    help="One or more of codominant, dominant, recessive, overdominant and log-additive.",
)
@click.option(
    "--model-interaction",
    default="codominant",
    metavar="NAME",
    show_default=True,
    help='The SNP\'s genetic model in an interaction, such as "case ~ rs1 * smoke".',
)
@click.option(
    "--subset", metavar="CONDITION", help="Use only these subjects, such as \"site == 'north'\"."
)
@click.option(
    "--robust",
    metavar="NAMES",
    help="Add tests that allow for an unknown genetic model, such as MAX3,MINP.",
)
@click.option(
    "--method",
    type=click.Choice(["conditional", "exact", "asy"]),
    default="conditional",
    show_default=True,
    help="The p-values of --robust. asy is for large samples. conditional stays accurate "
    "for very small p-values, and is the same as exact without covariates.",
)
@click.option(
    "--genotyping-rate",
    type=float,
    help="Test a SNP only if more than this percentage of the subjects have complete data. "
    " [default: 80, or 0 if the formula names the SNP]",
)
@click.option(
    "--level",
    type=float,
    default=0.95,
    show_default=True,
    help="The level of the confidence intervals.",
)
@click.option(
    "--fisher/--no-fisher",
    default=True,
    show_default=True,
    help="Use Fisher's exact test for an unadjusted model with an empty cell, as R does.",
)
@study_file.positions_option
@click.option("--report", metavar="FILE", help="Also write a self-contained HTML report.")
@shared.output_options
@study_file.genotype_options
def command(
    file: str | None,
    example: bool,
    formula: str | None,
    case: list[str] | None,
    control: list[str] | None,
    matched: str | None,
    model: str,
    model_interaction: str,
    subset: str | None,
    robust: str | None,
    method: str,
    genotyping_rate: float | None,
    level: float,
    fisher: bool,
    positions: str | None,
    report: str | None,
    out: str | None,
    kind: str | None,
    **reading: Any,
) -> None:
    """Check and test every SNP of a study.

    FILE has the subjects' genotypes: a text table, a spreadsheet, or a file of R, SPSS, Stata or
    PLINK (.ped or .raw). Its layout is recognised. If the formula names a SNP, you get the full
    table of that SNP alone.
    """
    if bool(file) == example or not (formula or example):
        raise ValueError("give a file and --formula, or --example")
    formula, models = formula or "case ~ age + sex", shared.comma_list(model)
    output = shared.Output(out, kind, [file, positions])
    if report:
        write.checked_output(report, [file, positions])
        write.format_of(report, ("html", "htm"))

    rule = Reading("words", None, case, control)
    with shared.noting_warnings() as notes:
        read = _read(file, formula, reading, positions)
        data = read.data
        layout, formula = data.attrs["layout"], _checked_formula(formula, read)
        variables = parse_formula(formula).variables
        one_snp = any(is_snp(evaluate(name, data)) for name in variables)
        rate = (0 if one_snp else 80) if genotyping_rate is None else genotyping_rate
        options: dict[str, Any] = {
            "model": models,
            "genotyping_rate": rate,
            "level": level,
            "fisher": fisher,
            "matched": matched,
        }
        if one_snp and (report or robust):
            raise ValueError(
                "--report and --robust cover all SNPs; leave the SNP out of the formula"
            )
        data = _named_rows(read)
        if one_snp:
            result = fit_one(
                formula,
                data,
                rule,
                model_interaction=model_interaction,
                subset=subset,
                name_snp=None,
                **options,
            )
            _send_one_snp(result, layout, output, fisher)
            return
        study = screen(formula, data, rule, subset, shared.comma_list(robust), method, **options)

    if report:
        from pyrassoc.report.study_page import study_report

        name = Path(file or "the example").name
        write.write_text(report, study_report(study, name, read.facts, subset, rate, notes))
    brief = not out and sys.stdout.isatty()
    output.send(_sheets(study, output.kind), lambda: _as_text(study, layout, brief))
    if out or output.kind != "text":
        click.echo(f"{layout}\n{study.outcome}", err=True)


def _read(
    file: str | None, formula: str, reading: dict[str, Any], positions: str | None
) -> StudyFile:
    source = file or datasets.example("example")
    read = study_file.read(source, reading, positions)
    if covariates := _coded_covariates(formula, read):
        excluded = ",".join(filter(None, [reading["exclude"], *covariates]))
        return study_file.read(source, {**reading, "exclude": excluded}, positions)
    return read


def _send_one_snp(
    result: Association | Stratified | Interaction, layout: str, output: shared.Output, fisher: bool
) -> None:
    """The table is R's, and the summary stays out of a file that it is sent to."""
    tidy = result.tidy()
    sheets: dict[str, pd.DataFrame | Table] = {"results": tidy}
    if output.kind == "xlsx" and not isinstance(result, Interaction):
        sheets["paper table"] = paper_table(result, fisher=fisher).layout
    output.send(sheets, result.__str__)
    click.echo(f"{layout}\n{result.study}\n{allele_note(tidy)}".rstrip(), err=True)


def _coded_covariates(formula: str, read: StudyFile) -> list[str]:
    """A gene coded 0, 1, 2 or in words, such as APOE, is tested only as a formula's first term."""
    parsed = parse_formula(formula)
    names = [
        name
        for name in (parsed.response, *parsed.variables[1:])
        if (entry := read.entries.get(name)) and entry.basis == GUESS and not names_snp(name)
        if entry.alleles or entry.coding in (WORDS, TWO_GROUPS)
    ]
    if read.options.stated.snps or not names:
        return []
    warn(f"{some_of(names)}: not tested, but used in the formula as it is in the file")
    return names


def _checked_formula(formula: str, read: StudyFile) -> str:
    data = read.data
    if PED_LAYOUT in read.sheet.layout:  # R numbers the columns of a file without a header
        formula = re.sub(r"\bV([1-6])\b", lambda found: PEDIGREE[int(found[1]) - 1], formula)
    parsed = parse_formula(formula)
    if parsed.response.isidentifier() and parsed.response not in data.columns:
        others = [str(name) for name, column in data.items() if not is_snp(column)]
        alike = [name for name in others if name.casefold() == parsed.response.casefold()]
        raise ValueError(
            f"the data have no column {parsed.response!r}; "
            + (
                f"did you mean {alike[0]!r}?"
                if alike
                else f"besides SNPs they have {some_of(others, 10) or 'nothing'}. If the "
                "phenotypes are in another file, give --pheno"
            )
        )
    for name, why in read.left_out.items():
        if name in parsed.variables and names_snp(name):
            raise ValueError(f"column {name!r} cannot be tested: {why}")
    return formula


def _named_rows(read: StudyFile) -> pd.DataFrame:
    """Subjects by an id column, by R's row names, or else by their row counted from 1."""
    data, column = read.data, read.id_column
    if column in data.columns and (read.options.stated.id or column not in id_columns(data)):
        return data.set_axis(pd.Index(data[column].to_numpy(), name="id"))
    if found := id_columns(data):
        ids = data[found[-1]]
        if len(found) == 2 and not ids.is_unique:  # numbered within families
            ids = data[found[0]].astype(str) + " " + ids.astype(str)
        return data.set_axis(pd.Index(ids.to_numpy(), name="id"))
    return data.set_axis(data.index + 1) if isinstance(data.index, pd.RangeIndex) else data


def _sheets(study: Screen, kind: str) -> dict[str, pd.DataFrame | Table]:
    if kind != "xlsx":
        return {} if kind in ("text", "txt") else {"results": study.long_results()}
    return {
        "results": study.long_results(),
        "snps": study.p_values().reset_index(names="snp"),
        "subjects": study.samples.reset_index(names="subject"),
        "paper table": leading_table(study.findings()),
    }


def _as_text(study: Screen, layout: str, brief: bool) -> str:
    """If `brief`, a large study shows only its leading SNPs."""
    table, poor, rest = study.p_values(), study.poor_samples, []
    if brief and len(table) > _ALL_ON_A_TERMINAL:
        model = study.result.models[-1]
        rest = [
            f"The {_LEADING} of {len(table):,} SNPs with the smallest {model} p-values. For all "
            "of them, give --out results.csv or pipe this command."
        ]
        table = table.sort_values(model, kind="stable").iloc[:_LEADING]
    columns = {
        "minor": list(table["minor"].fillna("-")),
        "MAF": [f"{value:.3f}".replace("nan", "NA") for value in table["maf"]],
        "called": [f"{value:.1%}" for value in table["call_rate"]],
        "HWE p": [terminal_p_text(value) for value in table["hwe_p"]],
    }
    for name in [*study.result.models, *table.filter(regex="(?<!hwe)_p$")]:
        columns[name.replace("_", " ")] = [terminal_p_text(value) for value in table[name]]
    lines = [
        study.formula,
        layout,
        *study.outcome.lines(),
        "",
        shared.text_table("SNP", list(table.index), columns),
        "",
        *rest,
    ]
    untested = study.result["comments"].dropna().index
    if len(untested):
        lines.append(f"Not tested: {some_of(untested, 20)}")
    for flags, snps in study.flagged.groupby("flags"):
        lines.append(f"Flagged, {flags}: {some_of(snps.index, 20)}")
    if len(poor):
        lines.append(
            f"{counted(len(poor), 'subject')} with under {LOW_SAMPLE_CALL_RATE:.0%} of calls: "
            f"{some_of(poor.index, 20)}"
        )
    return "\n".join(lines).rstrip()
