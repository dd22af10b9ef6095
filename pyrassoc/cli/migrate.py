"""`pyrassoc migrate`."""

from __future__ import annotations

import click

from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.io.source import existing_file

MAX_SCRIPT_BYTES = 10 * 2**20


@click.command(
    "migrate",
    cls=Command,
    examples=[
        "pyrassoc migrate analysis.R --out analysis.py --verify",
    ],
)
@click.argument("script", metavar="SCRIPT.R | REPORT.Rmd")
@click.option(
    "--out", metavar="FILE", help="Write the Python script to this .py file.  [default: print it]"
)
@click.option(
    "--verify",
    is_flag=True,
    help="Run both scripts and compare their results. This needs R and the packages that "
    "the script uses.",
)
@click.option(
    "--encoding",
    metavar="NAME",
    help="The encoding of the script, such as cp1250.  [default: detected]",
)
@shared.strict_option
def command(script: str, out: str | None, verify: bool, encoding: str | None) -> int:
    """Translate an R script to Python.

    The exit status is 1 if a statement could not be translated, or if --verify finds a difference.
    """
    from pyrassoc.io import write
    from pyrassoc.rbridge.migrate import verify as verification
    from pyrassoc.rbridge.migrate.translate import translate

    if out is not None:
        write.format_of(out, ("py",))
    if existing_file(script).stat().st_size > MAX_SCRIPT_BYTES:
        raise ValueError(f"{script} is over the limit of {MAX_SCRIPT_BYTES >> 20} MiB for a script")
    translation = translate(script, encoding)
    if out is None:
        shared.echo(translation.code.encode(), nl=False)  # Python reads a script as UTF-8
    else:
        write.write_text(out, translation.code)
    click.echo(translation.summary(), err=True)
    if not verify:
        return 1 if translation.untranslated else 0
    report = verification.verify(translation)
    click.echo(report, err=True)
    return 0 if report.ok and not translation.untranslated else 1
