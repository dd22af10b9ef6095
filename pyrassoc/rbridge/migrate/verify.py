"""Runs the R script and its translation in scratch folders, and compares them step by step."""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd

from pyrassoc.base.warn import held_warnings
from pyrassoc.io import r_files
from pyrassoc.io.source import read_bytes
from pyrassoc.rbridge import rbase
from pyrassoc.rbridge.comparison import UNEXPLAINED
from pyrassoc.rbridge.migrate.known import Watched, judged
from pyrassoc.rbridge.migrate.likeness import Agreement, Gap, same_text
from pyrassoc.rbridge.migrate.observe import Opaque, Parts, Step
from pyrassoc.rbridge.migrate.plan import Plan, plan_of
from pyrassoc.rbridge.migrate.report import Verification
from pyrassoc.rbridge.migrate.rscript import run_r
from pyrassoc.rbridge.migrate.scratch import check_stays_in_scratch, inputs_of, prepare, stamps
from pyrassoc.rbridge.migrate.syntax import (
    Call,
    Statement,
    assigned_in,
    symbols_in,
    walk,
)
from pyrassoc.rbridge.migrate.translate import Translation
from pyrassoc.rbridge.rbase.shapes import from_r

_PICTURES = (".pdf", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".svg")
_OBSERVER = "from pyrassoc.rbridge.migrate.observe import main; main()"


def _last_words(done: subprocess.CompletedProcess[str]) -> str:
    return " ".join(done.stderr.split())[-300:]


def _keyed(step: Step, number: int) -> dict[str, Watched]:
    """The watched calls of a statement, under the names by which R counts its own."""
    seen, keyed = Counter[str](), {}
    for call in step.calls:
        seen[call.function] += 1
        keyed[f"{number} {call.function} {seen[call.function]}"] = call
    return keyed


def _run_r(
    translation: Translation, plan: Plan, ours: list[Step], scratch: Path
) -> tuple[list[r_files.RValue], dict[str, r_files.RValue], str]:
    paths = [scratch / name for name in ("script.R", "watched.txt", "steps.rds", "python.rds")]
    script, watched, out, numbers = paths
    script.write_text(plan.source, encoding="utf-8")
    steps = zip(plan.seeds, plan.statements, strict=True)
    names = ["\t".join([str(seed), *plan.watched(x)]) + "\n" for seed, x in steps]
    watched.write_text("".join(names), encoding="utf-8")
    calls = {k: x for number, step in enumerate(ours, 1) for k, x in _keyed(step, number).items()}
    by_call = {key: call.numbers for key, call in calls.items() if call.numbers}
    numeric_rows = any("(M1)" in note for _, note in translation.notes)
    facts = {"numeric_rows": numeric_rows, "skips_empty_loops": pd.Series(plan.skips_empty_loops)}
    rbase.save({"numbers": by_call or None, **facts}, str(numbers))
    with resources.as_file(resources.files(__package__) / "corrected.R") as corrected:
        done = run_r("observe.R", *paths, corrected, folder=scratch / "r", profile=True)
    if not out.exists():
        return [], {}, f"R ended early: {_last_words(done)}"
    saved = r_files.read_objects(out.read_bytes(), "R's results")[""]
    results = dict(zip(saved["calls"].attribute("names"), saved["calls"].values, strict=True))
    return saved["steps"].values, results, " ".join(saved["failure"].values[0].split())


def run_observer(*arguments: Path, folder: Path) -> subprocess.CompletedProcess[str]:
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    return subprocess.run(
        [sys.executable, "-P", "-c", _OBSERVER, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def _run_python(translation: Translation, plan: Plan, scratch: Path) -> tuple[list[Step], str]:
    script, listed, out = (scratch / name for name in ("script.py", "plan.json", "steps.pickle"))
    script.write_text(translation.code, encoding="utf-8")
    watched = [{name: translation.names[name] for name in plan.watched(x)} for x in plan.statements]
    steps = [
        (translation.imports, {}, 0),
        *zip(translation.sizes, watched, plan.seeds, strict=False),
    ]
    listed.write_text(json.dumps(steps), encoding="utf-8")
    done = run_observer(script, listed, out, folder=scratch / "python")
    if not out.exists():
        return [], f"Python ended early: {_last_words(done)}"
    observed, failure = pickle.loads(out.read_bytes())
    return observed[1:], failure


def _compare_value(
    tally: Agreement, place: str, ours: Any, theirs: r_files.RValue, *, with_gaps: bool = True
) -> None:
    try:
        converted = from_r(theirs)
    except ValueError:
        ours, converted = Opaque(), place
    if not with_gaps and isinstance(ours, pd.Series) and isinstance(converted, pd.Series):
        ours, converted = ours.dropna(), converted.dropna()
    tally.values(place, ours, converted)


def _compare_output(tally: Agreement, ours: Step, theirs: r_files.RValue) -> None:
    """Python's print of a string stands for R's print if R printed that next, else for its cat."""
    printed, said = list(theirs["printed"].values), ""
    waiting, shown = [*printed, theirs["value"]], list[Any]()
    for held, text in ours.output:
        words = waiting[len(shown)].values if len(shown) < len(waiting) else None
        is_next = words is not None and len(words) == 1 and same_text(str(words[0]) + "\n", text)
        if held is None or (text and not is_next and theirs["said"].values[0] != said):
            said += text
        else:
            shown += held
    printed = waiting if len(shown) == len(waiting) else printed
    if len(shown) != len(printed):
        tally.gaps.append(Gap("values printed", len(shown), len(printed)))
    for i, pair in enumerate(zip(shown, printed, strict=False), 1):
        _compare_value(tally, "printed value" + (f" {i}" if len(printed) > 1 else ""), *pair)
    tally.text("output", said, theirs["said"].values[0])


def _compare_step(
    ours: Step, theirs: r_files.RValue, plan: Plan, statement: Statement
) -> Agreement:
    tally, variables = Agreement(), theirs["variables"]
    for name in variables.attribute("names"):
        value = ours.variables.get(name, Opaque())
        _compare_value(
            tally, name, value, variables[name], with_gaps=name not in plan.only_searched
        )
    if plan.is_repeatable(statement):
        _compare_output(tally, ours, theirs)
    elif ours.output:
        tally.skipped.append("the output")
    return tally


def _judge_call(call: Watched, theirs: r_files.RValue, tally: Agreement) -> set[str]:
    """The registered differences that hold; what none explains goes into `tally`."""
    try:
        with held_warnings():
            cells = judged(call, theirs)
    except (ValueError, TypeError):
        tally.gaps.append(Gap(f"{call.function}()", "a result", "one of another shape"))
        return set()
    tally.gaps += [
        Gap(f"{x.item}, {x.quantity}", x.pyrassoc, x.r) for x in cells if x.verdict == UNEXPLAINED
    ]
    return {x.difference for x in cells if x.difference}


def _calls_behind(statement: Statement, origins: dict[str, set[str]]) -> set[str]:
    own = {x.name for x in walk(statement.node) if isinstance(x, Call) and x.name[:1].isalpha()}
    return own.union(*(origins.get(name, ()) for name in (*symbols_in(statement.node), *own)))


def _saved_parts(value: r_files.RValue) -> Any:
    """Of a result, Python saves only some of R's parts."""

    def some(x: Any) -> Any:
        return Parts({name: some(part) for name, part in x.items()}) if isinstance(x, dict) else x

    return some(from_r(value))


def _compare_file(name: Path, ours: Path, theirs: Path, *, is_repeatable: bool) -> Agreement:
    tally = Agreement()
    if name.suffix.lower() in _PICTURES:  # some are left out, and several may be numbered
        tally.skipped.append("the drawing" if ours.exists() else "a drawing that only R made")
    elif not (ours.exists() and theirs.exists()):
        states = ("written" if path.exists() else "not written" for path in (ours, theirs))
        tally.gaps.append(Gap(str(name), *states))
    elif not is_repeatable:
        tally.skipped.append("the text")
    elif r_files.is_r_file(content := read_bytes(ours)):
        objects = r_files.read_objects(read_bytes(theirs), name)
        for key, value in r_files.read_objects(content, name).items():
            _compare_value(tally, key or str(name), _saved_parts(value), objects[key])
    else:
        a, b = (path.read_text(encoding="utf-8", errors="replace") for path in (ours, theirs))
        tally.text(str(name), a, b)
    return tally


def _compare_steps(
    plan: Plan,
    ours: list[Step],
    theirs: list[r_files.RValue],
    results: dict[str, r_files.RValue],
    report: Verification,
) -> set[str]:
    """It returns the calls behind the files that were written."""
    origins: dict[str, set[str]] = {}
    writers: set[str] = set()
    for number, (statement, step, r_step) in enumerate(
        zip(plan.statements, ours, theirs, strict=False), 1
    ):
        calls, where = _calls_behind(statement, origins), f"line {statement.first_line}"
        writers |= calls if step.files else set()
        tally = _compare_step(step, r_step, plan, statement)
        holding = set(r_step["triggered"].values)
        for key, call in _keyed(step, number).items():
            holding |= _judge_call(call, results[key], tally) if key in results else set()
        for key in sorted(holding):
            report.known.setdefault(key, []).append(where)
        report.add(where, tally, calls)
        # A variable that equals R's clears the calls that made it.
        suspect = tally.gaps or any(isinstance(x, Opaque) for x in step.variables.values())
        origins |= dict.fromkeys(assigned_in(statement.node), calls if suspect else set())
    return writers


def verify(translation: Translation) -> Verification:
    """Both scripts start from the same seeds, and from copies of the files that they name.

    They run up to the first statement that is not translated.
    """
    plan = plan_of(translation)
    report = Verification(stops_at=plan.left.first_line if plan.left else None)
    if not plan.statements:
        return report
    check_stays_in_scratch(plan.statements, translation.files)
    inputs = inputs_of(plan.statements, translation.files, translation.path)
    with tempfile.TemporaryDirectory(prefix="pyrassoc-") as name:
        scratch = Path(name)
        folders = [scratch / "python", scratch / "r"]
        copied = [prepare(folder, inputs) for folder in folders]
        ours, our_failure = _run_python(translation, plan, scratch)
        theirs, results, r_failure = _run_r(translation, plan, ours, scratch)
        for language, steps, failure in (("R", theirs, r_failure), ("Python", ours, our_failure)):
            if failure:
                line = plan.statements[min(len(steps), len(plan.statements) - 1)].first_line
                report.failures.append(f"{language} stopped at line {line}: {failure}")
        writers = _compare_steps(plan, ours, theirs, results, report)
        changed = {
            path
            for folder, before in zip(folders, copied, strict=True)
            for path, stamp in stamps(folder).items()
            if before.get(path) != stamp
        }
        pairs = zip(plan.statements, ours, strict=False)
        loose = {path for x, step in pairs if not plan.is_repeatable(x) for path in step.files}
        for path in [] if report.failures else sorted(changed):
            report.files += 1
            places = (folder / path for folder in folders)
            tally = _compare_file(path, *places, is_repeatable=path not in loose)
            report.add(str(path), tally, writers)
    return report
