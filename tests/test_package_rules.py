"""Rules that hold for the package as a whole."""

import ast
import graphlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pyrassoc as ra
from pyrassoc.base import differences
from pyrassoc.base.references import REFERENCES
from pyrassoc.cli.main import program
from tests.subprocesses import python

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("cli", "rbridge", "report", "plots", "genome", "power", "meta", "snpassoc", "score"),
    *("tables", "study", "io", "variables", "core", "base"),
]


def test_imports_point_down_and_never_in_a_circle():
    files = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p
        for p in ROOT.glob("pyrassoc/*/**/*.py")
    }
    graph = {}
    for module, path in files.items():
        graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pyrassoc."):
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    graph[module].add(inner if inner in files else node.module)
        for used in graph[module]:
            assert LAYERS.index(used.split(".")[1]) >= LAYERS.index(module.split(".")[1]), (
                module,
                used,
            )
    graphlib.TopologicalSorter(graph).prepare()


def _sentences(path):
    """The fixed parts of a module's strings, without its docstrings."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and id(node) not in docstrings:
            yield node.value


def test_no_message_spells_an_argument_that_a_command_has_as_a_flag():
    def flags(command):
        for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
            yield from flags(command.get_command(None, name))
        yield from (flag[2:].replace("-", "_") for x in command.params for flag in x.opts)

    spelled = re.compile(rf"(?:^| )(?:{'|'.join(filter(None, flags(program)))})=(?![=\"])")
    # No command reaches the messages of these.
    python_only = re.compile("rbridge/(migrate|rbase)|plots/|haplotypes/|docstrings")
    found = [
        (path.name, text)
        for path in ROOT.glob("pyrassoc/**/*.py")
        if not python_only.search(path.as_posix())
        for text in _sentences(path)
        if spelled.search(text)
    ]
    assert not found


def test_the_docs_cite_the_five_papers_as_the_package_does():
    page = (ROOT / "docs/references.md").read_text(encoding="utf-8")
    for key in ("zang", "gonzalez", "langaas", "li", "gao"):
        assert re.sub(r" (doi|arXiv):\S+", "", REFERENCES[key]) in page


def test_every_public_name_resolves():
    assert all(getattr(ra, name) is not None for name in ra.__all__)


def test_an_asymptotic_call_loads_nothing_heavy():
    loaded = python(
        "import sys, pyrassoc as ra\n"
        "for test in (ra.MAX3, ra.GMS, ra.maxstat): print(test([[9, 8, 7], [4, 5, 6]]))\n"
        "print(*sys.modules)"
    ).split()
    assert not {"numba", "pandas", "scipy.stats", "statsmodels", "matplotlib"} & set(loaded)


def test_kernels_give_the_same_answer_uncompiled():
    code = (
        "import pyrassoc as ra\n"
        "for name in ('MAX3', 'GMS', 'maxstat', 'MIN2', 'CLRT', 'CMAX', 'HWDTT'):\n"
        "    for t in ([[50, 35, 11], [6, 25, 19]], [[9, 0, 0], [4, 7, 3]], [[400, 20, 3], [1, 15, "
        "900]]):\n"
        "        print(round(getattr(ra, name)(t, method='exact').neg_log10_p, 9))"
    )
    assert python(code, NUMBA_DISABLE_JIT="1") == python(code)


def test_a_scan_writes_the_same_rows_uncompiled(tmp_path):
    code = f"""
import numpy as np, pandas as pd, pyrassoc as ra
rng = np.random.default_rng(0)
copies = rng.binomial(2, [0.02, 0.1, 0.4], (130, 3)).astype(float)
copies[rng.random(copies.shape) < [0.3, 0.02, 0]] = np.nan
y, out = rng.integers(0, 2, 130), {str(tmp_path / "r.tsv")!r}
ra.scan(copies, y, None, rng.normal(size=(130, 6)), method="conditional", out=out)
print(pd.read_csv(out, sep="\\t").to_csv(float_format="%.4g"))
"""
    assert python(code, NUMBA_DISABLE_JIT="1") == python(code)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("call", ["ra.GMS(tables, 'exact')", "ra.MAX3(tables[0], 'boot', 10**10)"])
def test_ctrl_c_stops_a_long_call(call):
    code = (
        "import signal, numpy as np, pyrassoc as ra\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "tables = np.tile([[180_000, 240_000, 80_000], [181_500, 239_000, 79_500]], (2 * 10**6, 1, "
        "1))\n"
        f"ra.GMS(tables[0], 'exact'); print(flush=True); {call}"
    )
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", code], stdout=pipe, stderr=pipe) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_every_difference_has_a_test_and_is_documented():
    tested = set()
    for path in ROOT.glob("tests/test_*.py"):
        for ids in re.findall(r"mark\.difference\(([^)]*)\)", path.read_text(encoding="utf-8")):
            tested.update(re.findall(r'"(\w+)"', ids))
    assert tested == set(differences.registry())
    page = (ROOT / "docs/differences-from-r.md").read_text(encoding="utf-8")
    assert page == differences.as_markdown()


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{p.name}" for p in sorted(ROOT.glob("docs/*.md")))]
)
def test_python_examples_run_and_links_resolve(page, tmp_path, monkeypatch):
    text = (ROOT / page).read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (ROOT / page).parent.joinpath(target).exists(), target
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, namespace)
