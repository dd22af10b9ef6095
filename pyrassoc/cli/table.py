"""`pyrassoc table`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from pyrassoc.base.p_text import terminal_p_text
from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.statistic_options import limit_option, x_option
from pyrassoc.core.pvalues import METHODS
from pyrassoc.core.statistics import STATISTICS, TEST_NAMES, canonical_name, statistic_named
from pyrassoc.core.statistics.base import ALTERNATIVES
from pyrassoc.io import datasets, write
from pyrassoc.study.counts.read import counts_in_file, counts_in_frame
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.result import TestResult
from pyrassoc.tables.run import IN_R, run_test

_TESTS_SHOWN_IN_FULL = 3


@click.command(
    "table",
    cls=Command,
    examples=[
        "pyrassoc table 139 249 112 136 244 120",
        "pyrassoc table --example --test MAX3,GMS --method exact",
        "pyrassoc table counts.xlsx --out results.csv --report report.html",
    ],
    sections={
        "Tests": "--test --method -m --seed -x --alternative --limit --correct",
        "Input": f"--example --case --control {shared.FILE_FLAGS}",
        "Output": "--out --format --report",
    },
    context_settings={"ignore_unknown_options": True},
)
@click.argument("source", nargs=-1, metavar="SIX_COUNTS | FILE")
@click.option("--example", is_flag=True, help="Use the 17 SNPs in Table 6 of Zang et al. (2010).")
@click.option(
    "--test",
    default=",".join(IN_R),
    show_default=True,
    metavar="NAMES",
    help=f"'all', or one or more of {', '.join(TEST_NAMES)}.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="asy",
    show_default=True,
    help="How p-values are found: asymptotic, by simulation from the normal distribution, "
    "by bootstrap, by permutation, or exact.",
)
@click.option(
    "-m",
    "--m",
    "--replicates",
    "m",
    type=float,
    metavar="INTEGER",
    help="The number of replicates for bvn, boot and perm.  [default: 100000]",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="INTEGER",
    help="A seed, to make bvn, boot and perm repeatable.",
)
@x_option
@click.option(
    "--alternative",
    type=click.Choice(ALTERNATIVES),
    default="two.sided",
    show_default=True,
    help="The alternative hypothesis of ABT, CATT, MERT and HWDTT.",
)
@limit_option
@click.option(
    "--correct/--no-correct",
    default=None,
    help="Add 0.5 to a table that has an empty cell. exact and perm never do.  [default: "
    "only for the tests that R has]",
)
@click.option("--threads", type=int, help="The number of threads.  [default: one for each core]")
@click.option(
    "--case",
    multiple=True,
    metavar="HEADING",
    help="The heading of the cases in FILE, if its words do not say so.",
)
@click.option("--control", multiple=True, metavar="HEADING", help="The heading of the controls.")
@click.option("--report", metavar="FILE", help="Also write a self-contained HTML report.")
@shared.output_options
@shared.file_options
@shared.strict_option
def command(
    source: tuple[str, ...],
    example: bool,
    test: str,
    method: str,
    m: int | None,
    seed: int | None,
    x: float,
    alternative: str,
    limit: str,
    correct: bool | None,
    threads: int | None,
    report: str | None,
    out: str | None,
    kind: str | None,
    **reading: Any,
) -> None:
    """Test 2x3 genotype tables.

    Give six counts: the cases with 0, 1 and 2 copies of an allele, and then the controls. Or give
    a file that has a row for each SNP with its name and those counts, or a table as a paper prints
    it.
    """
    output = shared.Output(out, kind, source)
    if report:
        write.format_of(report, ("html", "htm"))
    with shared.noting_warnings() as notes:
        counts = tables_from(source, example, reading)
    names, cells = counts.names, counts.cells
    # A bootstrap would need MINP's exact tails anew for the margins of every replicate.
    every = [name for name in STATISTICS if name != "MINP" or method != "boot"]
    chosen = [
        name
        for item in shared.comma_list(test) or [test]
        for name in (every if item.lower() == "all" else [item])
    ]
    tests = {
        name: statistic_named(name, x=x, alternative=alternative, limit=limit)
        for name in map(canonical_name, chosen)
    }
    two_sided = [
        name for name, statistic in tests.items() if "alternative" not in statistic.options
    ]
    if alternative != "two.sided" and two_sided:
        raise ValueError(f"--alternative does not apply to {', '.join(two_sided)}")
    rng = np.random.default_rng(seed)
    results: dict[str, TestResult] = {}
    for name, statistic in tests.items():
        corrected = statistic.name in IN_R if correct is None else correct
        results[name] = run_test(
            statistic, cells, method, m, rng, corrected, "data", threads, names=names
        )[0]
    frame = pd.concat([result.tidy().assign(test=name) for name, result in results.items()])
    frame = frame.sort_index(kind="stable")
    sheets: dict[str, Any] = {"results": frame}
    if report:
        from pyrassoc.report.counts_page import counts_report

        origin = Path(source[0]).name if len(source) == 1 else "the example" if example else ""
        write.write_text(report, counts_report(counts, results, origin, notes))
    if output.kind == "xlsx" and not (cells % 1).any():
        from pyrassoc.report.paper import findings_of_counts, leading_table

        sheets["paper table"] = leading_table(findings_of_counts(counts))
    output.send(sheets, lambda: _as_text(names, results, method))
    if len(source) == 1 and (account := counts.account()):
        click.echo(f"As read: {account}.", err=True)


def tables_from(source: tuple[str, ...], example: bool, options: dict[str, Any]) -> CountTables:
    for word in source:
        if word.startswith("-") and not word[1:2].isdigit():
            raise click.NoSuchOption(word)
    if example and not source:
        return counts_in_frame(datasets.example("caco"), "the example")
    if len(source) == 1 and not example:
        reading = "sheet", "sep", "decimal", "encoding", "case", "control"
        return counts_in_file(source[0], **{name: options[name] for name in reading})
    if example or len(source) != 6:
        raise ValueError(f"give six counts, one file or --example; got {len(source)} arguments")
    try:
        return CountTables.unlabelled(["table"], np.array([float(word) for word in source]))
    except ValueError:
        raise ValueError(f"counts must be numbers, not {' '.join(source)}") from None


def _p_texts(result: TestResult) -> list[str]:
    return [
        terminal_p_text(*pair, result.m)
        for pair in zip(np.ravel(result.p_value), np.ravel(result.neg_log10_p), strict=True)
    ]


def _as_text(names: list[str], results: dict[str, TestResult], method: str) -> str:
    if len(names) == 1:
        columns = {
            "statistic": [
                shared.number_text(np.ravel(result.statistic)[0]) for result in results.values()
            ],
            f"p ({method})": [_p_texts(result)[0] for result in results.values()],
        }
        if all(result.m for result in results.values()):
            columns["MC s.e."] = [
                f"{np.asarray(result.mc_se)[0]:.2g}" for result in results.values()
            ]
        columns["model"] = ["" if r.model is None else r.model[0] for r in results.values()]
        return shared.text_table("test", list(results), columns)
    columns = {}
    in_full = len(results) <= _TESTS_SHOWN_IN_FULL
    for name, result in results.items():
        if in_full:
            columns[name] = [shared.number_text(value) for value in np.ravel(result.statistic)]
        columns[f"{name} p"] = _p_texts(result)
        if in_full and result.model is not None:
            columns[f"{name} model"] = list(result.model)
    return f"p-values by the {method} method\n\n" + shared.text_table("SNP", names, columns)
