"""`pyrassoc meta`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from pyrassoc.base.table import Table
from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.table import COUNT_FLAGS, count_options, reading_options
from pyrassoc.io import write
from pyrassoc.meta import layout
from pyrassoc.meta.analysis import MetaAnalysis, all_tables, as_text, pooled_counts
from pyrassoc.study.counts.read import counts_in_file

_PLACE = "{snp}"


@click.command(
    "meta",
    cls=Command,
    examples=[
        "pyrassoc meta counts.xlsx --subgroup Ethnicity --report report.html",
        "pyrassoc meta counts.csv --name-genotypes TT,AT,AA --out results.xlsx",
        "pyrassoc meta counts.csv --model dominant --plot forest.pdf",
    ],
    sections={
        "Pooling": "--method --hartung-knapp --subgroup --level --hwe",
        "Input": f"--snp {COUNT_FLAGS} --strict",
        "Output": "--out --format --report --plot --funnel --model",
    },
)
@click.argument("file")
@click.option(
    "--method",
    type=click.Choice(list(layout.METHOD_NAMES), case_sensitive=False),
    metavar="[REML|DL|PM]",
    default="REML",
    help="The estimator of the variance between studies.  [default: REML]",
)
@click.option(
    "--hartung-knapp", is_flag=True, help="Give random effects the Hartung-Knapp interval."
)
@click.option("--subgroup", metavar="COLUMN", help="Also pool within each value of this column.")
@click.option("--level", default=0.95, show_default=True, help="The level of the intervals.")
@click.option(
    "--hwe",
    default=0.05,
    show_default=True,
    metavar="P",
    help="Also pool without the studies whose controls have an equilibrium p-value under this.",
)
@click.option(
    "--snp",
    metavar="COLUMN",
    help="The column that names the SNPs, or 'none'.  [default: found by its heading or values]",
)
@count_options
@click.option("--report", metavar="FILE", help="Also write a self-contained HTML report.")
@click.option(
    "--plot",
    metavar="FILE",
    help=f"Save a forest plot as .png, .pdf or .svg. With several SNPs, put {_PLACE} in the name.",
)
@click.option("--funnel", metavar="FILE", help="Save a funnel plot in the same way.")
@click.option(
    "--model", metavar="NAME", help="The contrast of those two plots.  [default: allelic]"
)
@shared.output_options
@shared.file_options
@shared.strict_option
def command(
    file: str, report: str | None, out: str | None, kind: str | None, **options: Any
) -> None:
    """Pool the genotype counts of several studies.

    FILE has a row of counts for each study, for one SNP or several. Each genetic contrast gets
    Mantel-Haenszel, fixed-effect and random-effects odds ratios, and each SNP a model-free p-value.
    A workbook from --out holds every table.
    """
    output = shared.Output(out, kind, [file])
    if report:
        write.format_of(report, ("html", "htm"))
    for flag in ("plot", "funnel"):
        shared.check_figure(options[flag])
    with shared.noting_warnings() as notes:
        counts = counts_in_file(file, of_studies=True, **reading_options(options))
        names = "method", "hartung_knapp", "level", "hwe", "snp", "subgroup"
        m = pooled_counts(counts, *(options[name] for name in names))
    account = replace(counts, codings=[part.coding for part in m.parts]).account()  # as aligned
    if options["plot"] or options["funnel"]:
        _save_plots(m, options["plot"], options["funnel"], options["model"])
    elif options["model"]:
        raise ValueError("--model chooses the contrast of --plot and --funnel; give one of those")
    if report:
        from pyrassoc.report.meta_page import meta_report

        write.write_text(report, meta_report(m, Path(file).name, account, notes))
    sheets = _sheets(m) if output.kind == "xlsx" else {"results": m.tidy()}
    output.send(sheets, lambda: as_text(all_tables(m)))
    if account:
        click.echo(f"As read: {account}.", err=True)


def _sheets(m: MetaAnalysis) -> dict[str, pd.DataFrame | Table]:
    from pyrassoc.report.paper import meta_layout

    sheets: dict[str, pd.DataFrame | Table] = {
        "results": m.tidy(),
        "model-free": m.robust,
        "paper table": meta_layout([m[snp] for snp in m.snps]),
        "studies": m.studies,
        "effects": m.effects,
        "leave one out": m.leave_one_out,
    }
    if len(subgroups := m.subgroups):
        sheets["subgroups"] = subgroups
    if (rest := m.in_equilibrium) is not None and rest is not m:
        sheets["in equilibrium"] = rest.tidy()
    return sheets


def _save_plots(m: MetaAnalysis, forest: str | None, funnel: str | None, model: str | None) -> None:
    from pyrassoc.plots.meta import FUNNEL_SIZE, forest_size, funnel_plot, on_axes, study_forest

    if len(m.snps) > 1 and not all(_PLACE in path for path in (forest, funnel) if path):
        raise ValueError(f"there are {len(m.snps)} SNPs, so put {_PLACE} in the name of each plot")
    in_names = {snp: re.sub(r"[^\w-]+", "_", snp) for snp in m.snps}
    if len({name.casefold() for name in in_names.values()}) < len(in_names):
        in_names = {snp: f"{k + 1}_{name}" for k, (snp, name) in enumerate(in_names.items())}
    for snp, name in in_names.items():
        one = m[snp]
        own = model if one.parts[0].has_genotypes or len(m.snps) == 1 else None
        plots = (forest, study_forest, forest_size(one)), (funnel, funnel_plot, FUNNEL_SIZE)
        for path, draw, size in plots:
            if path and one.tidy().k.any():
                shared.save_figure(path.replace(_PLACE, name), on_axes(draw, one, own), size)
