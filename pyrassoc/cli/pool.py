"""`pyrassoc pool`."""

from __future__ import annotations

from typing import Any

import click

from pyrassoc.base.chromosomes import HUMAN_AUTOSOMES
from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.scan_figures import draw_figure, figure_options


@click.command(
    "pool",
    cls=Command,
    examples=[
        "pyrassoc pool leeds.tsv.gz oslo.tsv.gz turku.parquet --out pooled.tsv.gz",
        "pyrassoc pool scans/*.tsv.gz --test MINP --min-cohorts 2 --out pooled.tsv",
    ],
    sections={
        "Output": "--out --manhattan --qq",
        "Tests": "--test --method",
        "Variants": "--min-cohorts --autosomes",
    },
)
@click.argument("scans", nargs=-1, required=True)
@click.option(
    "--out",
    required=True,
    metavar="FILE",
    help="Write the results to a .tsv, .tsv.gz or .parquet file.",
)
@click.option(
    "--test",
    "tests",
    metavar="NAMES",
    help="One or more of CATT, MAX3, MINP, REC, DOM, MERT, MAX4, Pearson, MIN2 and CMAX, whichever "
    "the scans ran; and IVW, the Wald test of the pooled effect.  [default: CATT,MAX3,MINP]",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "asy", "conditional"]),
    default="auto",
    show_default=True,
    help="asy gives large-sample p-values. conditional stays accurate for very small ones. auto "
    "uses it where the large-sample p-value is too small.",
)
@click.option(
    "--min-cohorts",
    type=int,
    default=1,
    show_default=True,
    help="Keep only the variants that at least this many cohorts have.",
)
@click.option(
    "--autosomes",
    type=int,
    default=HUMAN_AUTOSOMES,
    show_default=True,
    help="The number of autosomes, after which the codes of X, Y, XY and MT follow.",
)
@shared.threads_option
@figure_options
@click.option(
    "--progress/--no-progress",
    default=None,
    help="Show a progress bar.  [default: if the run proves long]",
)
@shared.strict_option
def command(
    scans: tuple[str, ...], out: str, manhattan: str | None, qq: str | None, **options: Any
) -> None:
    """Combine the scans of several cohorts.

    SCANS are two or more files that "pyrassoc scan" wrote, for one trait in different subjects.
    """
    from pyrassoc.genome.pooling.pool import pool_scans

    figures = {plot: path for plot, path in (("manhattan", manhattan), ("qq", qq)) if path}
    for path in figures.values():
        shared.check_figure(path)
    summary = pool_scans(scans, out=out, **options)
    click.echo(summary, err=True)
    for plot, path in figures.items():
        draw_figure(plot, summary, "", path)
