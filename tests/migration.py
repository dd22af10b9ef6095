"""What the tests of `pyrassoc migrate` share."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from functools import cache
from importlib import resources
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.rbridge import rbase
from pyrassoc.rbridge.migrate import observe
from pyrassoc.rbridge.migrate.translate import translate
from pyrassoc.rbridge.migrate.verify import verify
from pyrassoc.rbridge.rbase.models import Model

SCRIPTS = Path(__file__).parent / "r_scripts"
_DISPLAY = [f"display.{x}" for x in ("max_rows", "max_columns", "max_colwidth", "float_format")]


def _display_kept():
    """A translation sets pandas's options, which other tests must not see."""
    return pd.option_context(*(x for name in _DISPLAY for x in (name, pd.get_option(name))))


@cache
def _r_server(with_packages):
    """There are two, as a process that holds many packages is slow to fork."""
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    command = ["Rscript", SCRIPTS / "server.R"]
    settings = os.environ | {"R_ENABLE_JIT": "0"}  # each fork would compile the same code again
    server = subprocess.Popen(command, cwd=SCRIPTS, env=settings, text=True, bufsize=1, **pipes)
    atexit.register(server.communicate)
    return server


def _in_a_fork_of_r(program, *arguments, folder, profile=False):
    server = _r_server(profile and b"library(" in arguments[0].read_bytes())
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as out:
        path = resources.files(observe.__package__) / program
        print(folder, out.name, path, *arguments, sep="\t", file=server.stdin)
        status, text = int(server.stdout.readline()), out.read()
    return subprocess.CompletedProcess(program, status, text, text)


def _in_this_python(*arguments, folder):
    """The observer, with all that it and the script change put back afterwards."""
    with (
        patch.dict(vars(ra)),
        patch.dict(vars(rbase)),
        patch.object(Model, "confint", Model.confint),
        patch.multiple(sys, argv=["", *map(str, arguments)], stdout=sys.stdout),
        patch.object(sys, "__stdout__", sys.stdout),  # where sink() returns to
        warnings.catch_warnings(action="ignore"),
        _display_kept(),
        chdir(folder),
        patch.object(os, "chdir", os.chdir),
    ):
        observe.main()


@pytest.fixture
def folder(absent, tmp_path, monkeypatch, request):
    """The current folder, with part of the example study. Only Rscript is needed, not rpy2.

    Starting R and Python takes most of the time of `--verify`, so tests share those processes,
    unless they ask for `own_processes`.
    """
    if shutil.which("Rscript") is None:
        absent("Rscript is not on the PATH")
    if os.name == "posix" and "own_processes" not in request.fixturenames:
        monkeypatch.setattr(f"{observe.__package__}.syntax.run_r", _in_a_fork_of_r)
        monkeypatch.setattr(f"{observe.__package__}.verify.run_r", _in_a_fork_of_r)
        monkeypatch.setattr(f"{observe.__package__}.verify.run_observer", _in_this_python)
    monkeypatch.chdir(tmp_path)
    study = resources.files("pyrassoc.io") / "examples" / "study.csv"
    (tmp_path / "study.csv").write_bytes(b"".join(study.read_bytes().splitlines(True)[:401]))
    with _display_kept():
        yield tmp_path


@pytest.fixture
def own_processes():
    """R and Python start as they do for a user."""


def translated(source, name="script.R"):
    Path(name).write_text(source, encoding="utf-8")
    return translate(name)


def agreed(translation):
    """The report, once it is known that R and Python computed the same."""
    assert not translation.untranslated, translation.summary()
    report = verify(translation)
    assert report.ok, str(report)
    assert report.compared
    return report


def run(code):
    variables = {}
    exec(code, variables)
    return variables
