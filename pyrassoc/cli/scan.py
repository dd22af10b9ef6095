"""`pyrassoc scan`."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import click

from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.scan_figures import draw_figure, figure_options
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
        "pyrassoc scan study.pgen --pheno-name asthma,eczema --out '{trait}.tsv.gz'",
    ],
    sections={
        "Output": "--out --format --manhattan --qq",
        "Genotypes": "--dosage --min-dp --min-gq --sample --autosomes",
        "Trait and covariates": "--pheno --pheno-name --case --control --covar --covar-name "
        "--categorical --condition",
        "Chromosome X": "--sex --male --female --male-dosage",
        "Tests": "--test --method --missing-calls --rank-normal -x --limit",
        "Samples": "--keep --remove --kinship --iid-only",
        "Variants": "--maf --mac --call-rate --hwe --info --pass-only --chrom --region --extract",
    },
)
@click.argument("genotypes", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    metavar="FILE",
    help="Write the results to a .tsv, .tsv.gz or .parquet file. {trait} in its name, or in that "
    "of a plot, stands for the trait's.",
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
@click.option("--min-dp", type=int, help="In a VCF, the least depth (DP) of a call.")
@click.option("--min-gq", type=int, help="In a VCF, the least quality (GQ) of a call.")
@click.option(
    "--sample",
    multiple=True,
    metavar="FILE",
    help="The .sample file of BGEN input, or a list of its ids. It may be repeated.  "
    "[default: the one beside it]",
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
    metavar="COLUMNS",
    help="The column of the trait, or several such as asthma,eczema.  [default: the first that "
    "is not an id, a parent, sex or a covariate]",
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
@click.option(
    "--condition",
    metavar="IDS",
    help="Variants to add as covariates, such as rs1,rs2, or a file of their ids.",
)
@click.option("--sex", metavar="COLUMN", help="The column of sex.  [default: found by its heading]")
@click.option(
    "--male", metavar="VALUE", help="The value that marks males.  [default: 1, or a word]"
)
@click.option(
    "--female", metavar="VALUE", help="The value that marks females.  [default: 2, or a word]"
)
@click.option(
    "--male-dosage",
    type=click.IntRange(1, 2),
    metavar="1|2",
    help="The highest DS that a male can have in a VCF.  [default: as the file shows]",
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
@click.option("--pass-only", is_flag=True, help="Test only the sites that passed FILTER.")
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
@click.option(
    "--kinship",
    metavar="FILE",
    help="Correct for relatives, by the .kin0 table of plink2 --make-king-table or by the parents "
    "in a .fam or .psam file. It is not a mixed model.",
)
@click.option("--extract", metavar="FILE", help="A file of variant ids to keep.")
@shared.threads_option
@click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask scheduler, whose workers then do the work."
)
@figure_options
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
    from pyrassoc.genome.traits import PLACEHOLDER

    given = options["pheno_name"]
    # Without a place for several traits, a comma is part of the one trait's name.
    names = shared.comma_list(given) if PLACEHOLDER in options["out"] else []
    figures = _figures({"manhattan": manhattan, "qq": qq}, names or [given or ""])
    if options["format"] == "ssf" and figures:
        raise click.UsageError(
            "--manhattan and --qq are drawn from the usual output, not --format ssf"
        )
    options |= {"covar": list(options["covar"]) or None, "pheno_name": names or given}
    with _client(scheduler) as client:
        found = scan(genotypes, client=client, **options)
    summaries = found if names else {given or "": found}
    click.echo("\n\n".join(map(str, summaries.values())), err=True)
    for plot, trait, path in figures:
        draw_figure(plot, summaries[trait], trait if names else "", path)


def _figures(templates: dict[str, str | None], names: list[str]) -> list[tuple[str, str, str]]:
    """Each figure's kind, trait and file, checked before the work starts."""
    from pyrassoc.genome.traits import PLACEHOLDER, paths_for

    figures = []
    for plot, template in templates.items():
        if template and PLACEHOLDER in template and names == [""]:
            raise click.UsageError(f"{PLACEHOLDER} in --{plot} needs --pheno-name")
        for trait, path in paths_for(template, names, plot).items() if template else ():
            shared.check_figure(path)
            figures.append((plot, trait, path))
    return figures
