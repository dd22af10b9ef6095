"""`pyrassoc table`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from pyrassoc.base.p_text import terminal_p_text
from pyrassoc.base.warn import some_of, warn
from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Command
from pyrassoc.cli.statistic_options import limit_option, x_option
from pyrassoc.core import exact
from pyrassoc.core.arrays import Ints
from pyrassoc.core.pvalues import METHODS
from pyrassoc.core.statistics import (
    STATISTICS,
    TEST_NAMES,
    Statistic,
    canonical_name,
    statistic_named,
)
from pyrassoc.core.statistics.base import ALTERNATIVES
from pyrassoc.core.statistics.quadratic import Pearson
from pyrassoc.io import datasets, write
from pyrassoc.study.counts.read import counts_in_file, counts_in_frame
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.result import TestResult
from pyrassoc.tables.run import IN_R, run_test
from pyrassoc.tables.two_classes import TwoClasses

_TESTS_SHOWN_IN_FULL = 3
COUNT_FLAGS = f"--case --control --name-genotypes {shared.FILE_FLAGS}"


def count_options(command: shared.Command) -> shared.Command:
    """What the labels of a file of counts mean."""
    for option in (
        click.option(
            "--name-genotypes",
            metavar="LABELS",
            help="The labels of 0, 1 and 2 copies in FILE, such as TT,CT,CC; or of two classes, "
            "with the reference first.",
        ),
        click.option(
            "--control", multiple=True, metavar="LABEL", help="The label of the controls."
        ),
        click.option(
            "--case",
            multiple=True,
            metavar="LABEL",
            help="The label of the cases in FILE, if its words do not say so.",
        ),
    ):
        command = option(command)
    return command


def reading_options(options: dict[str, Any]) -> dict[str, Any]:
    names = "sheet", "sep", "decimal", "encoding", "case", "control"
    genotypes = shared.comma_list(options["name_genotypes"]) or None
    return {name: options[name] for name in names} | {"name_genotypes": genotypes}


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
        "Input": f"--example {COUNT_FLAGS}",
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
@shared.threads_option
@count_options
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
    it. Counts of two classes (alleles, carriers, null and present) get the tests of a 2x2 table.
    """
    output = shared.Output(out, kind, source)
    if report:
        write.format_of(report, ("html", "htm"))
    with shared.noting_warnings() as notes:
        counts = tables_from(source, example, reading)
    three, two = counts.split()
    tests = _tests(test, method, x=x, alternative=alternative, limit=limit)
    run = partial(run_test, method=method, m=m, rng=np.random.default_rng(seed), threads=threads)
    results: dict[str, TestResult] = {}
    for name, statistic in tests.items() if three.names else ():
        corrected = statistic.name in IN_R if correct is None else correct
        results[name] = run(
            statistic, three.cells, correct=corrected, data_name="data", names=three.titles()
        )[0]
    frames = [_frame(results, np.flatnonzero(~counts.has_two_classes))] if results else []
    texts = [partial(_as_text, three, results, method)] if results else []
    if two.names:
        _check_two_classes(two, test, alternative, correct)
        pearson = run(Pearson(), two.cells, correct=False, data_name="data", names=two.titles())[0]
        frames.append(_two_class_frame(two, pearson, np.flatnonzero(counts.has_two_classes)))
        texts.append(partial(_two_class_text, two, frames[-1]))
    frame = pd.concat(frames).sort_index(kind="stable")
    frame["snp"] = np.array(counts.names, dtype=object)[frame.index]
    sheets: dict[str, Any] = {"results": counts.labelled(frame)}
    if report:
        from pyrassoc.report.counts_page import counts_report

        origin = Path(source[0]).name if len(source) == 1 else "the example" if example else ""
        write.write_text(report, counts_report(counts, results, origin, notes))
    if output.kind == "xlsx" and not (counts.cells % 1).any():
        from pyrassoc.report.paper import table_of_counts

        sheets["paper table"] = table_of_counts(counts)
    output.send(sheets, lambda: "\n\n".join(text() for text in texts))
    if len(source) == 1 and (account := counts.account()):
        click.echo(f"As read: {account}.", err=True)


def tables_from(source: tuple[str, ...], example: bool, options: dict[str, Any]) -> CountTables:
    for word in source:
        if word.startswith("-") and not word[1:2].isdigit():
            raise click.NoSuchOption(word)
    if example and not source:
        return counts_in_frame(datasets.example("caco"), "the example")
    if len(source) == 1 and not example:
        return counts_in_file(source[0], **reading_options(options))
    if example or len(source) != 6:
        raise ValueError(f"give six counts, one file or --example; got {len(source)} arguments")
    try:
        return CountTables.unlabelled(["table"], np.array(source, dtype=float).reshape(1, 2, 3))
    except ValueError:
        raise ValueError(f"counts must be numbers, not {' '.join(source)}") from None


def _tests(test: str, method: str, **options: Any) -> dict[str, Statistic]:
    # A bootstrap would need MINP's exact tails anew for the margins of every replicate.
    every = [name for name in STATISTICS if name != "MINP" or method != "boot"]
    chosen = [
        name
        for item in shared.comma_list(test) or [test]
        for name in (every if item.lower() == "all" else [item])
    ]
    tests = {str(name): statistic_named(name, **options) for name in map(canonical_name, chosen)}
    two_sided = [name for name, x in tests.items() if "alternative" not in x.options]
    if options["alternative"] != "two.sided" and two_sided:
        raise ValueError(f"--alternative does not apply to {', '.join(two_sided)}")
    return tests


def _frame(results: dict[str, TestResult], positions: Ints) -> pd.DataFrame:
    return pd.concat(
        [x.tidy().assign(test=name).set_axis(positions) for name, x in results.items()]
    )


def _check_two_classes(two: CountTables, test: str, alternative: str, correct: bool | None) -> None:
    which = f"counts of two classes ({some_of(two.titles())})"
    if alternative != "two.sided" or correct:
        raise ValueError(f"{'--correct' if correct else '--alternative'} does not apply to {which}")
    if test != ",".join(IN_R) and test.lower() not in ("all", "pearson"):
        warn(f"--test does not apply to {which}, which get Pearson's and Fisher's tests")


def _two_class_frame(two: CountTables, pearson: TestResult, positions: Ints) -> pd.DataFrame:
    """Pearson's test, and Fisher's if the counts allow it, each with the odds ratio."""
    results = {"Pearson": pearson}
    if not (two.cells % 1).any() and two.cells.sum(axis=(1, 2)).max() <= exact.MAX_SUBJECTS:
        p = np.where(np.isnan(pearson.p_value), np.nan, exact.fisher_p(two.cells))
        with np.errstate(divide="ignore"):
            fisher = replace(
                pearson, statistic=p * np.nan, p_value=p, neg_log10_p=0.0 - np.log10(p)
            )
        results["Fisher"] = replace(fisher, p_method="exact", mc_se=None, m=None)
    effects = TwoClasses.of(two).effects().set_axis(positions)
    effects.insert(0, "comparison", [f"{second} vs {first}" for first, second in two.genotypes])
    return _frame(results, positions).join(effects)


def _two_class_text(two: CountTables, frame: pd.DataFrame) -> str:
    pearson, fisher = (frame[frame.test == name] for name in ("Pearson", "Fisher"))
    columns = {
        "comparison": pearson.comparison.tolist(),
        **{
            name: [*map(shared.number_text, pearson[name])]
            for name in ("odds_ratio", "lower", "upper")
        },
        "chi-square": [*map(shared.number_text, pearson.statistic)],
        f"p ({pearson.method.iloc[0]})": [
            *map(terminal_p_text, pearson.p_value, pearson.neg_log10_p)
        ],
        **({"p (Fisher)": [*map(terminal_p_text, fisher.p_value)]} if len(fisher) else {}),
    }
    return "Two classes, with 95% intervals\n\n" + _by_snp(two, columns)


def _by_snp(counts: CountTables, columns: dict[str, list[str]]) -> str:
    labelled = counts.labelled(pd.DataFrame(columns))
    return shared.text_table("SNP", counts.names, {str(x): y.tolist() for x, y in labelled.items()})


def _p_texts(result: TestResult) -> list[str]:
    return [
        terminal_p_text(*pair, result.m)
        for pair in zip(np.ravel(result.p_value), np.ravel(result.neg_log10_p), strict=True)
    ]


def _as_text(counts: CountTables, results: dict[str, TestResult], method: str) -> str:
    if len(counts.names) == 1:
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
    return f"p-values by the {method} method\n\n" + _by_snp(counts, columns)
