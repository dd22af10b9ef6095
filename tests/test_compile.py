"""The first run: what is compiled, what is said of it, and where the code is kept."""

import ast
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from pyrassoc.core import kernels
from pyrassoc.core.kernels.options import kernel
from tests.subprocesses import python

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SMALL_KERNEL = """
import numpy as np
from pyrassoc.core.kernels import text
spans, widths = np.zeros((1, 2, 2), np.int64), np.zeros(1, np.int64)
text.split_fields(np.frombuffer(b"ab c\\n", np.uint8), spans, widths)
print(spans.tolist(), len(text.split_fields.stats.cache_hits))
"""
# Prints the kernels that no other calls, and that have been neither compiled nor loaded.
ALL_KERNELS = """
import importlib, pkgutil, numba
from pyrassoc.core import kernels
found = {
    name: value
    for module in pkgutil.iter_modules(kernels.__path__, "pyrassoc.core.kernels.")
    for name, value in vars(importlib.import_module(module.name)).items()
    if numba.extending.is_jitted(value)
}
inner = {name for x in found.values() for name in x.py_func.__code__.co_names}
print(*(name for name, x in found.items() if name not in inner and not x.signatures))
"""


def test_the_command_leaves_no_kernel_out():
    command = "from pyrassoc.cli.main import run; assert run(['compile']) == 0"
    assert python(command + ALL_KERNELS).split() == []


def test_a_first_run_says_so_once(tmp_path):
    code = "from pyrassoc.core.kernels import notice; notice.show(True)" + SMALL_KERNEL
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code], env=environment, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stderr.count("happens only once") == 1
    assert second.stderr == ""
    assert len(list(tmp_path.rglob("*.nbi"))) == 1  # and nothing was compiled that it did not need


@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.caching.CompileResultCacheImpl; del numba.core.runtime.rtsys",
        "del numba.core.cpu.CPUTargetOptions",
        "import sys; sys.modules['numba.core.caching'] = None; del numba.core.caching",
    ],
)
def test_without_numbas_private_names_its_own_cache_serves(tmp_path, removal):
    # Numba itself keeps what it has already imported, as a release that renamed them would.
    code = (
        "import numba, numba.core.caching, numba.core.cpu, numba.core.runtime\n"
        "from numba.core.registry import cpu_target\n"
        "cpu_target.target_context.refresh()\n"
        f"kept = dict(vars(numba.core.runtime)); {removal}\n"
        "import pyrassoc.core.kernels.text\n"
        "vars(numba.core.runtime).update(kept)\n" + SMALL_KERNEL
    )
    for hits in (0, 1):
        assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).strip() == f"[[[0, 2], [3, 4]]] {hits}"


def test_only_kernels_call_private_kernels():
    """They have no wrapper for Python, which would crash."""
    for path in Path(kernels.__file__).parent.glob("*.py"):
        functions = [x for x in ast.parse(path.read_bytes()).body if isinstance(x, ast.FunctionDef)]
        private = {x.name for x in functions if x.decorator_list and x.name.startswith("_")}
        for function in (x for x in functions if not x.decorator_list):
            assert not private & {getattr(node, "id", "") for node in ast.walk(function)}, path


def doubled(x):
    return x + x


def test_a_cache_that_can_only_be_read_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert kernel(doubled)(2) == 4

    def refuse(*_, **__):  # this is how Numba tries a folder; permissions would not stop root
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    again = kernel(doubled)
    assert (again(21), again(0.25)) == (42, 0.5)
    assert len(again.stats.cache_hits) == 1
