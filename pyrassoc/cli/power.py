"""`pyrassoc power`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import product
from math import prod
from textwrap import dedent
from typing import Any

import click
import numpy as np
import pandas as pd

from pyrassoc import power
from pyrassoc.base.types import RiskModel, TestName
from pyrassoc.cli import shared
from pyrassoc.cli.help_page import Group
from pyrassoc.cli.power_options import (
    MODEL_SECTION,
    MODEL_WAYS,
    TEST_SECTION,
    model_options,
    numbers,
    plot_option,
    population_options,
    size_options,
    test_options,
    unit_option,
)
from pyrassoc.core.arrays import Floats
from pyrassoc.core.statistics import canonical_name
from pyrassoc.power.arguments import P_METHODS

_MOST_ROWS = 100_000
_COMPUTED = ("power", "se", "ci_low", "ci_high", "detectable", "critical", "effective_tests")

# Each way to state a model: its function, what it needs, and what else it takes
_MODELS: list[tuple[Callable[..., power.Model], set[str], set[str]]] = [
    (power.odds_ratios, {"maf", "or1", "or2"}, set()),
    (power.genetic_model, {"name", "maf", "effect"}, {"prevalence", "inbreeding"}),
    (power.relative_risks, {"maf", "prevalence", "rr2", "delta"}, {"inbreeding"}),
    (power.haplotype_risk, {"freq", "or1", "or2"}, set()),
    (power.Model, {"cases", "controls"}, set()),
]
_MODEL_KEYS = set().union(*(needed | allowed for _, needed, allowed in _MODELS))
_MODEL_HELP = (
    "state the model by --maf --or1 --or2; --model --maf --effect [--prevalence]; --maf "
    "--prevalence --rr2 --delta; --haplotype --or1 --or2; or --case-freqs --control-freqs"
)


@click.group(
    "power",
    cls=Group,
    examples=[
        "pyrassoc power calculate --maf 0.3 --or1 1.2 --or2 1.5 --cases 500,1000",
        "pyrassoc power sample-size --help",
    ],
)
def command() -> None:
    """Power, sample size and study design.

    Options marked NUMBERS take a list such as 0.1,0.2,0.3, and give a row for each combination.
    """


@command.command(
    help=f"Calculate the power of tests, or their type I error rate.\n\n{MODEL_WAYS}",
    examples=[
        "pyrassoc power calculate --maf 0.3 --or1 1.2 --or2 1.5 --cases 500,1000",
        "pyrassoc power calculate --maf 0.1 --or1 1 --or2 1 --cases 200 --by exact",
    ],
    sections={
        "Study": "--cases --controls --alpha",
        **MODEL_SECTION,
        **TEST_SECTION,
        "Calculation": "--by --method --tolerance --replicates --seed --threads",
        "Output": "--out --format --plot",
    },
)
@test_options
@model_options
@size_options
@numbers("--alpha", default="0.05", help="The significance level.")
@click.option(
    "--by",
    type=click.Choice(["analytic", "exact", "simulate"]),
    default="analytic",
    show_default=True,
    help="How to find the power: by formula, by summing over all tables, or by simulation.",
)
@click.option(
    "--method",
    type=click.Choice(P_METHODS),
    help="The kind of p-value that the study will use.  [default: exact with --by exact, "
    "and asy with --by simulate]",
)
@click.option(
    "--tolerance",
    type=float,
    help="The most probability that --by exact may leave out.  [default: a millionth of --alpha]",
)
@click.option(
    "--replicates",
    type=float,
    metavar="INTEGER",
    help="The number of studies for --by simulate.  [default: 100000]",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="INTEGER",
    help="A seed, to make --by simulate repeatable.",
)
@shared.threads_option
@plot_option
@shared.output_options
def calculate(by: str, plot: str | None, out: str | None, kind: str | None, **given: Any) -> None:
    output = shared.Output(out, kind)
    shared.check_figure(plot)
    takes = {
        "analytic": (),
        "exact": ("method", "tolerance", "threads"),
        "simulate": ("method", "replicates", "seed", "threads"),
    }
    settings = _taken(given, *takes["exact"], *takes["simulate"])
    if unused := [name for name in settings if name not in takes[by]]:
        raise ValueError(f"--{unused[0]} does not apply to --by {by}")
    if by != "analytic":
        settings.setdefault("method", "exact" if by == "exact" else "asy")
    if by == "simulate":
        settings["rng"] = settings.pop("seed", None)
    tests, options = _tests(given)
    varying = [name for name, values in _axes(given).items() if len(values) > 1]
    if plot and len(varying) != 1:
        raise ValueError("--plot needs exactly one option with a list of values")
    grid = _grid(given)
    study = _model(given, grid), grid.n_cases, grid.n_controls, grid.alpha

    def columns(test: str) -> dict[str, Any]:
        result = getattr(power, by)(test, *study, **settings, **options)
        found = {"by": by, "method": settings.get("method", "asy"), "power": result}
        if by == "simulate":
            found |= dict(result.tidy()[["power", "se", "ci_low", "ci_high"]])
        return found

    results = {test: columns(test) for test in tests}
    if plot:
        from pyrassoc.plots.power import draw_curves

        curves: dict[str, Floats] = {
            test: np.asarray(found["power"]) for test, found in results.items()
        }
        shared.save_figure(
            plot, lambda ax: draw_curves(varying[0], grid[varying[0]].to_numpy(), curves, ax)
        )
    _send(output, _by_test(grid, results))


@command.command(
    "sample-size",
    help=f"Find the number of cases and controls that a study needs.\n\n{MODEL_WAYS}",
    examples=[
        "pyrassoc power sample-size --model recessive --maf 0.3 --effect 1.5,2",
    ],
    sections={
        "Study": "--power --alpha --ratio",
        **MODEL_SECTION,
        **TEST_SECTION,
        "Output": "--out --format",
    },
)
@test_options
@model_options
@numbers("--power", "target", default="0.8", help="The power that is wanted.")
@numbers("--alpha", default="0.05", help="The significance level.")
@numbers("--ratio", default="1", help="The number of controls for each case.")
@shared.output_options
def sample_size(out: str | None, kind: str | None, **given: Any) -> None:
    output, (tests, options), grid = shared.Output(out, kind), _tests(given), _grid(given)
    aims = _model(given, grid), grid.target, grid.alpha, grid.ratio
    results = {test: dict(power.sample_size(test, *aims, **options).tidy()) for test in tests}
    _send(output, _by_test(grid, results))


@command.command(
    examples=[
        "pyrassoc power effect --model dominant --maf 0.1,0.3 --cases 1000",
    ],
    sections={
        "Study": "--cases --controls --power --alpha",
        "Disease model": "--model --maf --prevalence --inbreeding --protective",
        **TEST_SECTION,
        "Output": "--out --format",
    },
)
@test_options
@population_options
@size_options
@numbers("--power", "target", default="0.8", help="The power that is wanted.")
@numbers("--alpha", default="0.05", help="The significance level.")
@click.option("--protective", is_flag=True, help="Look for an effect below 1, instead of above.")
@shared.output_options
def effect(
    name: RiskModel | None, protective: bool, out: str | None, kind: str | None, **given: Any
) -> None:
    """Find the smallest effect that a study can detect.

    Give --model and --maf.
    """
    if name is None or given["maf"] is None:
        raise ValueError("give --model and --maf")
    output, (tests, options), grid = shared.Output(out, kind), _tests(given), _grid(given)
    options |= {key: grid[key] for key in ("prevalence", "inbreeding") if key in grid}
    study = name, grid.maf, grid.n_cases, grid.n_controls, grid.target, grid.alpha
    results = {
        test: {
            "detectable": power.detectable_effect(test, *study, protective=protective, **options)
        }
        for test in tests
    }
    _send(output, _by_test(grid, results))


@command.command(
    examples=[
        "pyrassoc power critical --test MAX3 --maf 0.1,0.3 --alpha 0.05,5e-8",
    ]
)
@test_options
@numbers("--maf", required=True, help="The frequency of the allele.")
@numbers("--alpha", default="0.05", help="The significance level.")
@shared.output_options
def critical(out: str | None, kind: str | None, **given: Any) -> None:
    """Find the value that a test statistic must reach.

    For MAX3 and maxstat, it also says how many independent tests their three models amount to.
    """
    output, (tests, options), grid = shared.Output(out, kind), _tests(given), _grid(given)
    effective = power.effective_tests(grid.maf, grid.alpha)
    results = {
        test: {
            "critical": power.critical_value(test, grid.maf, grid.alpha, **options),
            "effective_tests": effective if test in ("MAX3", "maxstat") else np.nan,
        }
        for test in tests
    }
    _send(output, _by_test(grid, results))


@command.command(
    examples=[
        "pyrassoc power unified --cases 5000 --raf 0.01,0.3 --or 1.2",
    ]
)
@size_options
@numbers("--raf", required=True, help="The frequency of the risk allele in controls.")
@numbers("--or", "odds_ratio", required=True, help="The odds ratio.")
@numbers("--alpha", default="5e-8", help="The significance level.")
@unit_option
@click.option(
    "--correct/--no-correct",
    default=True,
    show_default=True,
    help="Give no power where the variant is too rare for Fisher's exact test to be significant.",
)
@shared.output_options
def unified(allelic: bool, correct: bool, out: str | None, kind: str | None, **given: Any) -> None:
    """Calculate the power that tests of a 2x2 table share (U-PASS).

    It also gives the minimum count of each allele at which Fisher's exact test can be significant.
    """
    output, grid = shared.Output(out, kind), _grid(given)
    cases, controls = (grid[name] * (2 if allelic else 1) for name in ("n_cases", "n_controls"))
    risk, non_risk = power.minimum_calibration_numbers(cases, controls, grid.alpha)
    n = grid.n_cases + grid.n_controls
    found = power.unified(
        n, grid.n_cases / n, grid.raf, grid.odds_ratio, grid.alpha, allelic, correct
    )
    _send(output, grid.assign(power=found, min_risk=risk, min_non_risk=non_risk))


@command.command(
    examples=[
        "pyrassoc power fraction --raf 0.01 --or 4 --total 3000",
    ]
)
@numbers("--raf", required=True, help="The frequency of the risk allele in controls.")
@numbers("--or", "odds_ratio", required=True, help="The odds ratio.")
@numbers("--alpha", default="5e-8", help="The significance level.")
@click.option(
    "--total", type=int, help="A fixed number of subjects, to be split for the most power."
)
@click.option(
    "--controls", type=int, help="A fixed number of controls, for which to find the cases."
)
@click.option(
    "--power",
    "target",
    type=float,
    help="The power that is wanted with --controls.  [default: 0.8]",
)
@unit_option
@shared.output_options
def fraction(
    total: int | None,
    controls: int | None,
    target: float | None,
    allelic: bool,
    out: str | None,
    kind: str | None,
    **given: Any,
) -> None:
    """Find the best fraction of cases in a study.

    Give either --total or --controls.
    """
    if (total is None) == (controls is None):
        raise ValueError("give either --total or --controls")
    output, grid = shared.Output(out, kind), _grid(given)
    best = [
        power.best_case_fraction(*row, n=total, n_controls=controls, power=target, allelic=allelic)
        for row in zip(grid.raf, grid.odds_ratio, grid.alpha, strict=True)
    ]
    _send(output, grid.join(pd.DataFrame(best)))


@command.command(
    examples=[
        "pyrassoc power catalog associations.tsv --out underpowered.csv",
    ]
)
@click.argument("file")
@click.option(
    "--cases",
    type=int,
    help="Judge all findings by a study with this many cases, not each by its own.",
)
@click.option("--controls", type=int, help="The number of controls of that study.")
@click.option(
    "--alpha", type=float, default=5e-08, show_default=True, help="The significance level."
)
@click.option(
    "--below",
    type=float,
    default=0.05,
    show_default=True,
    help="List the findings whose power is below this.",
)
@click.option(
    "--encoding",
    metavar="NAME",
    help="The encoding of the file, such as cp1250.  [default: detected]",
)
@plot_option
@shared.output_options
@shared.strict_option
def catalog(
    file: str,
    cases: int | None,
    controls: int | None,
    alpha: float,
    below: float,
    encoding: str | None,
    plot: str | None,
    out: str | None,
    kind: str | None,
) -> None:
    """List published findings that had almost no power.

    FILE is an association download of the GWAS Catalog. --plot needs --cases and --controls.
    """
    output = shared.Output(out, kind, [file])
    shared.check_figure(plot)
    if (cases is None) != (controls is None) or (plot and cases is None):
        raise ValueError("a stated study, which --plot needs, takes both --cases and --controls")
    findings = power.read_gwas_catalog(file, encoding=encoding)
    weak = power.underpowered_findings(findings, cases, controls, alpha, below=below)
    if plot and cases and controls:
        from pyrassoc.plots.power_diagram import plot_or_raf

        shared.save_figure(
            plot,
            lambda ax: plot_or_raf(cases, controls, alpha, findings=findings, below=below, ax=ax),
        )
    summary = f"{len(weak):,} of {len(findings):,} findings had a power under {below:g}"
    weak = weak.reset_index()
    shown = weak.drop(columns=["risk_allele", "author", "trait"]).assign(trait=weak.trait.str[:40])
    output.send({"results": weak}, lambda: summary + (f"\n\n{_text(shown)}" if len(weak) else ""))


def _taken(given: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: given[name] for name in names if given.get(name) is not None}


def _tests(given: dict[str, Any]) -> tuple[list[TestName], dict[str, Any]]:
    names = shared.comma_list(given["test"]) or [given["test"]]
    return list(map(canonical_name, names)), _taken(given, "x", "alternative", "limit")


def _axes(given: dict[str, Any]) -> dict[str, list[float]]:
    """The options that take lists, in the order of the help page."""
    order = [str(option.name) for option in click.get_current_context().command.params]
    listed = [name for name in order if isinstance(given.get(name), list)]
    return {name: given[name] for name in listed if name not in ("cases", "controls")}


def _grid(given: dict[str, Any]) -> pd.DataFrame:
    axes = _axes(given)
    if (rows := prod(map(len, axes.values()))) > _MOST_ROWS:
        raise ValueError(f"the lists make {rows:,} combinations; the limit is {_MOST_ROWS:,}")
    grid = pd.DataFrame(product(*axes.values()), columns=list(axes))
    if "n_cases" in grid and "n_controls" not in grid:
        grid.insert(list(grid).index("n_cases") + 1, "n_controls", grid.n_cases)
    return grid


def _model(given: dict[str, Any], grid: pd.DataFrame) -> power.Model:
    stated = _taken(given, *_MODEL_KEYS)
    for build, needed, allowed in _MODELS:
        if needed <= set(stated) <= needed | allowed:
            return build(**{name: grid.get(name, value) for name, value in stated.items()})
    raise ValueError(_MODEL_HELP)


def _by_test(grid: pd.DataFrame, results: Mapping[TestName, Mapping[str, Any]]) -> pd.DataFrame:
    frames = [grid.assign(test=test, **columns) for test, columns in results.items()]
    return pd.concat(frames).sort_index(kind="stable")


def _text(frame: pd.DataFrame) -> str:
    def cell(name: str, value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return shared.number_text(value) if name in _COMPUTED else f"{value:.6g}"

    columns = {name: [cell(name, value) for value in frame[name]] for name in frame.columns}
    return dedent(shared.text_table("", [""] * len(frame), columns))


def _send(output: shared.Output, frame: pd.DataFrame) -> None:
    frame = frame.rename(columns={"target": "target_power"})
    for name in {"n_cases", "n_controls"} & set(frame):
        if (frame[name] % 1 == 0).all():
            frame[name] = frame[name].astype(np.int64)
    output.send({"results": frame}, lambda: _text(frame))
