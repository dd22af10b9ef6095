"""`pyrassoc crosscheck`."""

from __future__ import annotations

from typing import Any, cast

import click
import pandas as pd

from pyrassoc.base.types import ModelNames, TestNames
from pyrassoc.cli import shared, study_file
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.statistic_options import x_option
from pyrassoc.cli.table import tables_from
from pyrassoc.rbridge.crosscheck.run import crosscheck
from pyrassoc.rbridge.crosscheck.saved import read_saved


@click.command(
    "crosscheck",
    cls=Command,
    examples=[
        "pyrassoc crosscheck 139 249 112 136 244 120 --test MAX3,GMS",
        'pyrassoc crosscheck study.csv --formula "case ~ age" --against pvalues.csv',
    ],
    sections={
        "Comparison": "--against --alpha --out",
        "For tables of counts": "--example --test --method -m -x --seed",
        "For a study": "--formula --case --control --model --genotyping-rate --level --strata",
        **study_file.SECTIONS,
    },
)
@click.argument("source", nargs=-1, metavar="SIX_COUNTS | FILE")
@click.option("--example", is_flag=True, help="Use the 17 SNPs in Table 6 of Zang et al. (2010).")
@click.option(
    "--formula", help='The trait and any covariates, such as "case ~ age". FILE is then a study.'
)
@shared.case_options
@click.option(
    "--against",
    metavar="FILE",
    help="A result that R saved, as .csv or .rds. R is then not needed.",
)
@click.option("--test", metavar="NAMES", help="The tests to compare.  [default: all that R has]")
@click.option(
    "--method",
    type=click.Choice(["asy", "bvn", "boot"]),
    default="asy",
    show_default=True,
    help="How p-values are found: asymptotic, by simulation from the normal distribution, "
    "or by bootstrap.",
)
@click.option(
    "-m",
    "--m",
    "m",
    type=float,
    metavar="INTEGER",
    help="The number of replicates for bvn and boot.  [default: 2000, or 100000 with --against]",
)
@x_option
@click.option(
    "--seed",
    type=int,
    help="The seed of bvn and boot. With --against, the one that R set just before its call.",
)
@click.option(
    "--model",
    default="all",
    show_default=True,
    metavar="NAMES",
    help="The genetic models, such as dominant,log-additive.",
)
@click.option(
    "--genotyping-rate",
    type=float,
    default=80,
    show_default=True,
    help="Test a SNP only if more than this percentage of the subjects have complete data.",
)
@click.option(
    "--level",
    type=float,
    default=0.95,
    show_default=True,
    help="The level of the confidence intervals.",
)
@click.option(
    "--strata", metavar="COLUMN", help="The strata of a saved tableHWE.  [default: the trait]"
)
@click.option(
    "--alpha",
    type=float,
    default=0.05,
    show_default=True,
    help="Point out differences that change the conclusion at this significance level.",
)
@click.option(
    "--out", metavar="FILE", help="Write every value to a .csv, .tsv, .json or .xlsx file."
)
@study_file.genotype_options
def command(
    source: tuple[str, ...],
    example: bool,
    formula: str | None,
    against: str | None,
    test: str | None,
    model: str,
    genotyping_rate: float,
    out: str | None,
    **options: Any,
) -> int:
    """Compare an analysis with R's, value by value.

    Give counts as for "pyrassoc table", or a study as for "pyrassoc assoc". Without --against,
    this runs R, and needs rpy2 and the R packages. The exit status is 1 if any difference is
    unexplained.
    """
    output = shared.Output(out, None, [*source, against])
    saved = None if against is None else read_saved(against)
    if formula or (saved and saved.kind == "HWE"):
        if len(source) != 1:
            raise ValueError("give one genotype file")
        data = study_file.read(source[0], options).data
        click.echo(data.attrs["layout"], err=True)
    else:
        counts = tables_from(source, example, options).of_genotypes()
        data = pd.DataFrame(counts.cells.reshape(-1, 6), counts.names).rename(columns=str)
    comparison = crosscheck(
        data,
        formula,
        against=saved,
        tests=cast(TestNames, shared.comma_list(test)) or None,
        model=cast(ModelNames, shared.comma_list(model)),
        genotypingRate=genotyping_rate,
        **{
            name: options[name]
            for name in ("method", "m", "x", "seed", "level", "strata", "alpha", "case", "control")
        },
    )
    if out:
        output.send({"comparison": comparison.table}, comparison.table.to_string)
    shared.echo(comparison)
    return 0 if comparison.ok else 1
