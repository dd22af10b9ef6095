"""A whole script: its passes, its imports and the account of what was translated."""

from __future__ import annotations

import ast
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

from pyrassoc.base.warn import counted
from pyrassoc.io.source import FilePath, decode, existing_file
from pyrassoc.rbridge.migrate import markdown
from pyrassoc.rbridge.migrate.assignments import Translator
from pyrassoc.rbridge.migrate.caveats import entries_of
from pyrassoc.rbridge.migrate.context import Files
from pyrassoc.rbridge.migrate.functions import Signatures
from pyrassoc.rbridge.migrate.layout import Line, Names
from pyrassoc.rbridge.migrate.syntax import Block, Call, Script, Statement, Symbol, parse, walk

_MOST_PASSES = 12
_IMPORTS = (
    {"os": "import os", "sys": "import sys", "warnings": "import warnings"},
    {
        "plt": "import matplotlib.pyplot as plt",
        "np": "import numpy as np",
        "pd": "import pandas as pd",
        "stats": "from scipy import stats",
    },
    {"ra": "import pyrassoc as ra", "rbase": "from pyrassoc.rbridge import rbase"},
)
_PRINT_IN_FULL = """\
# Print as R does: every row and column, and small p-values with their digits.
pd.set_option("display.max_rows", 99_999, "display.max_columns", None)
pd.set_option("display.max_colwidth", None, "display.float_format", "{:.7g}".format)"""


@dataclass(frozen=True)
class Translation:
    """A Python script and how it relates to the R one.

    Attributes
    ----------
    statements
        How many there are, with those inside braces.
    untranslated, notes
        Line numbers, each with a reason or a remark. A statement that was refused as a whole
        counts with all those inside it.
    sizes
        For each top-level R statement, the number of top-level Python statements that it became.
    omitted
        The statements that change no result and were left out with a note.
    unverifiable
        Those that R must not run in a verification: the refused, and those left out in part.
    imports
        The number of Python statements that come before the first of the R script's.
    differences
        The note that lists the registered differences of the script's functions, if it has any.
    """

    path: Path
    script: Script
    code: str
    statements: int
    untranslated: list[tuple[int, str]]
    notes: list[tuple[int, str]]
    names: Names
    files: Files
    sizes: list[int]
    imports: int
    omitted: list[Statement]
    unverifiable: list[Statement]
    differences: str

    def summary(self) -> str:
        done = self.statements - len(self.untranslated)
        lines = [f"{self.path.name}: {done} of {counted(self.statements, 'statement')} translated"]
        if self.omitted:
            lines[0] += f", of which {len(self.omitted)} left out as changing no result"
        lines += [f"  line {line}: not translated: {why}" for line, why in self.untranslated]
        lines += [f"  line {line}: note: {note}" for line, note in self.notes]
        return "\n".join(lines + [f"  note: {self.differences}"] * bool(self.differences))


def _read(path: Path, encoding: str | None) -> str:
    try:
        text = decode(path.read_bytes(), path, encoding)
    except ValueError as error:
        binary = "not a text table" in str(error)
        raise ValueError(f"{path} is not an R script" if binary else str(error)) from None
    return re.sub(r"\r\n?", "\n", text)


def _names(script: Script) -> Names:
    nodes = [x for statement in script.statements for x in walk(statement.node)]
    calls = [x.name for x in nodes if isinstance(x, Call)]
    return Names([*(x.name for x in nodes if isinstance(x, Symbol)), *calls])


def _passes(script: Script, names: Names) -> tuple[Translator, list[list[Line]]]:
    """Translate again until each function is called with the kinds it was translated for."""
    assumed: Signatures = {}
    has_refusals = False
    for _ in range(_MOST_PASSES):
        translator = Translator(script, names, assumed, has_refusals)
        parts, done = [], 0
        for statement in script.statements:
            gap = translator.between(done, statement.first_line)
            parts.append(gap + translator.statement(statement))
            done = statement.last_line
        parts.append(translator.between(done, len(script.lines) + 1))
        refuses = any(outcome.reason for outcome in translator.outcomes.values())
        if translator.calls == assumed and refuses == has_refusals:
            return translator, parts
        assumed, has_refusals = translator.calls, refuses
    raise ValueError("the script's functions are called with ever-changing kinds of value")


def _spaced(lines: list[Line]) -> list[Line]:
    """Two blank lines around each top-level function, with the comments above it."""
    spaced: list[Line] = []
    in_function = False
    for line in lines:
        opens = line.depth == 0 and line.code.startswith("def ")
        closes = in_function and line.depth == 0 and bool(line.code or line.comment)
        if opens or closes:
            above: list[Line] = []
            while spaced and spaced[-1].comment and not spaced[-1].code and not spaced[-1].depth:
                above.insert(0, spaced.pop())
            while spaced and not (spaced[-1].code or spaced[-1].comment):
                spaced.pop()
            spaced += [Line(), Line(), *above] if spaced else above
            in_function = opens
        spaced.append(line)
    return spaced


def _laid_out(lines: list[Line]) -> str:
    kept: list[Line] = []
    for line in lines:
        follows_gap = not kept or not (kept[-1].code or kept[-1].comment)
        if line.code or line.comment or not (follows_gap or kept[-1].code.endswith(":")):
            kept.append(line)
    return "\n".join(text for line in _spaced(kept) for text in line.text()).rstrip() + "\n"


def inner_statements(statement: Statement) -> list[Statement]:
    blocks = [x for x in walk(statement.node) if isinstance(x, Block)]
    return [inner for block in blocks for inner in block.statements]


def _differences(functions: set[str]) -> str:
    entries = {name: entries_of([name]) for name in sorted(functions, key=str.lower)}
    listed = [f"{name} ({', '.join(ids)})" for name, ids in entries.items() if ids]
    opening = 'results can differ from R\'s on purpose, in these cases of "Differences from R": '
    return opening + "; ".join(listed) if listed else ""


def _preamble(name: str, body: str, differences: str) -> str:
    prints = re.search(r"\b(print|rbase\.show)\b", body)
    setup = [_PRINT_IN_FULL] if prints else []
    tree = ast.parse("\n".join([*setup, body]))
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    groups = ["\n".join(line for x, line in group.items() if x in used) for group in _IMPORTS]
    title = re.sub(r"[^\w .-]", "_", name)
    note = textwrap.fill(differences, 92, initial_indent="# NOTE: ", subsequent_indent="# ")
    parts = [f'"""Translated from {title} by pyrassoc migrate."""', *groups, *setup, note]
    return "\n\n".join(filter(None, parts))


def translate(file: FilePath, encoding: str | None = None) -> Translation:
    """Translate an R script or an R Markdown file, without running any of it."""
    path = existing_file(file)
    text, inline = _read(path, encoding), list[int]()
    if path.suffix.lower() in (".rmd", ".qmd"):
        text, inline = markdown.as_script(text, str(file))
    script = parse(text, str(file))
    if not script.statements:
        raise ValueError(f"{file} holds no R code")
    names = _names(script)
    try:
        translator, parts = _passes(script, names)
    except RecursionError:
        raise ValueError(f"{file} nests its expressions too deeply") from None
    if translator.plots_on_screen:
        parts[-1] += [Line(), Line("plt.show()")]

    body = _laid_out([line for part in parts for line in part])
    differences = _differences(translator.called)
    preamble = _preamble(path.name, body, differences)

    every = [
        x for statement in script.statements for x in (statement, *inner_statements(statement))
    ]
    outcomes = {x: translator.outcomes[x] for x in every if x in translator.outcomes}
    reasons = {x: outcome.reason for x, outcome in outcomes.items() if outcome.reason}
    for refused in list(reasons):
        for inner in inner_statements(refused):
            reasons.setdefault(inner, f"inside the statement of line {refused.first_line}")
    notes = [
        (x.first_line, note) for x in outcomes if x not in reasons for note in outcomes[x].notes
    ]
    notes += [(line, "inline R code stays in its comment, and is not run") for line in inline]
    return Translation(
        path,
        script,
        f"{preamble}\n\n{body}",
        len(every),
        [(x.first_line, reasons[x]) for x in every if x in reasons],
        sorted(notes),
        names,
        translator.files,
        [len(ast.parse(_laid_out(part)).body) for part in parts[:-1]],
        len(ast.parse(preamble).body),
        [x for x, outcome in outcomes.items() if outcome.omitted and x not in reasons],
        [x for x in every if x in reasons or (x in outcomes and outcomes[x].partly_omitted)],
        differences,
    )
