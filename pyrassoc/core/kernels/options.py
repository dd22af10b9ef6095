"""How every kernel is compiled.

A first run waits for this. Array expressions and assignments to slices cost up to seconds each,
and a constant argument compiles its callee again, so kernels are plain loops and get their room
from the caller. A callee is optimised again within each caller, so they nest little; and `vectors`
has quick stand-ins for views, `min` and `max`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba

from pyrassoc.core.kernels import notice

Function = TypeVar("Function", bound=Callable[..., Any])


def _known_options() -> set[str]:
    """Those that only save time, and that Numba does not promise to keep."""
    wanted = {"_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return set()
    return wanted & set(dir(CPUTargetOptions))


_KNOWN = _known_options()
notice.listen()


def _cached(function: Function, compiler: Any) -> Any:
    """Numba has no public way to choose the class of a cache, so failing that, it is Numba's."""
    compiled = compiler()(function)
    with suppress(ImportError, AttributeError, TypeError, RuntimeError, OSError):
        from pyrassoc.core.kernels.cache import ForgivingCache

        if hasattr(compiled, "_cache"):
            compiled._cache = ForgivingCache(function)
            return compiled
    try:
        return compiler(cache=True)(function)
    except (RuntimeError, OSError):  # nowhere to keep a cache
        return compiled


def _compiled(function: Function, fastmath: set[str] | bool = False, **hints: bool) -> Function:
    """A private function can be called only by kernels, whose code then includes its own.

    That spares it a cache and a wrapper for Python, which takes as long to compile as it does.
    """
    private = function.__name__.startswith("_")
    hints |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": private}
    known = {name: value for name, value in hints.items() if name in _KNOWN}
    # Kernels release the GIL and run on ordinary threads, which survive a fork and let Ctrl-C
    # through between blocks. NaN and ties matter, so only `summing` may reorder arithmetic.
    compiler = partial(numba.njit, nogil=True, error_model="numpy", fastmath=fastmath, **known)
    return cast(Function, compiler()(function) if private else _cached(function, compiler))


def cache_folder() -> str:
    """Where new code is saved: Numba's own choice, which is an error if there is none."""
    try:
        return str(numba.njit(cache=True)(cache_folder).stats.cache_path)
    except RuntimeError:
        raise OSError("no folder can hold the compiled code; set NUMBA_CACHE_DIR to one") from None
    except AttributeError:
        raise ValueError("nothing is compiled while NUMBA_DISABLE_JIT is set") from None


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compiled(function)


def step(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counts on its arrays."""
    return _compiled(function, _nrt=False)


def summing(function: Function) -> Function:
    """Like `step`, but free to add in any order, which lets a sum use vector instructions."""
    return _compiled(function, {"reassoc", "contract", "nsz", "nnan"}, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a small function into its callers."""
    return _compiled(function, _nrt=False, forceinline=True)
