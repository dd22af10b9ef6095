"""`pyrassoc scan`."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import click

from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.statistic_options import limit_option, x_option
from pyrassoc.core.statistics import TEST_NAMES


def _client(address: str | None) -> Any:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            '--scheduler needs Dask; install pyrassoc with its "dask" extra'
        ) from None
    return Client(address, set_as_default=False)


@click.command(
    "scan",
    cls=Command,
    examples=[
        "pyrassoc scan study.bed --maf 0.01 --out results.tsv.gz",
        "pyrassoc scan study.vcf.gz --pheno pheno.txt --covar pcs.txt --out results.tsv",
    ],
    sections={
        "Output": "--out --format --manhattan --qq",
        "Genotypes": "--dosage --sample --autosomes",
        "Trait and covariates": "--pheno --pheno-name --case --control --covar --covar-name "
        "--categorical",
        "Chromosome X": "--sex --male --female",
        "Tests": "--test --method --missing-calls --rank-normal -x --limit",
        "Samples": "--keep --remove --iid-only",
        "Variants": "--maf --mac --call-rate --hwe --info --chrom --region --extract",
    },
)
@click.argument("genotypes", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    metavar="FILE",
    help="Write the results to a .tsv, .tsv.gz or .parquet file.",
)
@click.option(
    "--format",
    type=click.Choice(["full", "ssf"]),
    default="full",
    show_default=True,
    help="ssf writes the first test in the GWAS Catalog's GWAS-SSF.",
)
@click.option(
    "--dosage/--no-dosage",
    default=None,
    help="Test imputed dosages, or hard calls.  [default: the dosages of a .pgen or BGEN "
    "file, or of a VCF without GT]",
)
@click.option(
    "--sample", metavar="FILE", help="The .sample file of BGEN input.  [default: the one beside it]"
)
@click.option(
    "--autosomes",
    type=int,
    help="The number of autosomes, after which the codes of X, Y, XY and MT follow.  "
    "[default: from a ##chrSet line, or 22]",
)
@click.option(
    "--pheno", metavar="FILE", help="A phenotype file.  [default: the .fam or .psam file]"
)
@click.option(
    "--pheno-name",
    metavar="COLUMN",
    help="The column of the trait.  [default: the first that is not an id, a parent, sex "
    "or a covariate]",
)
@shared.case_options
@click.option(
    "--covar", multiple=True, metavar="FILE", help="A covariate file. It may be repeated."
)
@click.option(
    "--covar-name",
    metavar="COLUMNS",
    help="The covariates to use, such as age,PC1.  [default: all]",
)
@click.option(
    "--categorical",
    metavar="COLUMNS",
    help="Covariates whose numbers are codes of groups, such as centre.",
)
@click.option("--sex", metavar="COLUMN", help="The column of sex.  [default: found by its heading]")
@click.option(
    "--male", metavar="VALUE", help="The value that marks males.  [default: 1, or a word]"
)
@click.option(
    "--female", metavar="VALUE", help="The value that marks females.  [default: 2, or a word]"
)
@click.option("--iid-only", is_flag=True, help="Match samples without their family ids.")
@click.option(
    "--test",
    "tests",
    default="CATT,MAX3",
    show_default=True,
    metavar="NAMES",
    help=f"One or more of {', '.join(TEST_NAMES)}.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "asy", "conditional", "exact"]),
    default="auto",
    show_default=True,
    help="asy gives large-sample p-values. conditional stays accurate for very small ones, "
    "and is the same as exact without covariates. auto uses it where the "
    "large-sample p-value is too small.",
)
@click.option(
    "--missing-calls",
    type=click.Choice(["omit", "mean"]),
    default="omit",
    show_default=True,
    help="Test each variant in the samples that have a call, or fill in the variant's mean.",
)
@click.option(
    "--rank-normal",
    is_flag=True,
    help="For a skewed quantitative trait: replace its residuals by the normal scores of "
    "their ranks.",
)
@x_option
@limit_option
@click.option("--maf", type=float, default=0.0, help="The minimum minor allele frequency.")
@click.option("--mac", type=float, default=0.0, help="The minimum minor allele count.")
@click.option(
    "--call-rate", type=float, default=0.0, help="The minimum share of samples with a call."
)
@click.option(
    "--hwe", type=float, default=0.0, help="The minimum Hardy-Weinberg p-value in controls."
)
@click.option("--info", type=float, default=0.0, help="The minimum imputation quality of dosages.")
@click.option(
    "--chrom", "--chr", "chrom", metavar="LIST", help="The chromosomes to test, such as 1-3,7."
)
@click.option(
    "--region",
    multiple=True,
    metavar="REGION",
    help="A region to test, such as 6:29000000-33000000. It may be repeated.",
)
@click.option("--keep", metavar="FILE", help="A file of samples to keep.")
@click.option("--remove", metavar="FILE", help="A file of samples to leave out.")
@click.option("--extract", metavar="FILE", help="A file of variant ids to keep.")
@click.option("--threads", type=int, help="The number of threads.  [default: one for each core]")
@click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler, whose workers then do the work."
)
@click.option(
    "--manhattan",
    metavar="FILE",
    help="Draw a Manhattan plot of the first test, as .png, .pdf or .svg.",
)
@click.option(
    "--qq",
    metavar="FILE",
    help="Draw a quantile-quantile plot of the first test, in the same formats.",
)
@click.option(
    "--progress/--no-progress",
    default=None,
    help="Show a progress bar.  [default: if the scan proves long]",
)
@shared.strict_option
def command(
    genotypes: tuple[str, ...],
    scheduler: str | None,
    manhattan: str | None,
    qq: str | None,
    **options: Any,
) -> None:
    """Test every variant of a genome for association.

    GENOTYPES are one or more .bed, .ped, .pgen, VCF, BCF or BGEN files with the same samples.
    """
    from pyrassoc.genome.scan import scan

    for image in filter(None, (manhattan, qq)):
        shared.check_figure(image)
    if options["format"] == "ssf" and (manhattan or qq):
        raise click.UsageError(
            "--manhattan and --qq are drawn from the usual output, not --format ssf"
        )
    options["covar"] = list(options["covar"]) or None
    with _client(scheduler) as client:
        summary = scan(genotypes, client=client, **options)
    click.echo(summary, err=True)
    if manhattan or qq:
        _draw(summary, manhattan, qq)


def _draw(summary: Any, manhattan: str | None, qq: str | None) -> None:
    from pyrassoc.plots import scan as plots

    if manhattan:
        shared.save_figure(manhattan, lambda ax: plots.manhattan(summary, ax=ax), (10, 4), 200)
    if qq:
        shared.save_figure(qq, lambda ax: plots.qq_plot(summary, ax=ax), (4.8, 4.6), 200)
