"""How a message names an argument: as Python spells it, or as the running command does.

A message is built with `arg` and `named`, and never spells ``name=`` itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NO_VALUE = object()


class Spelling:
    """Python's. The command line has its own."""

    def arg(self, name: str, value: object) -> str:
        if value is NO_VALUE:
            return f"{name}="
        return f"{name}={value:g}" if isinstance(value, float) else f"{name}={value!r}"

    def named(self, name: str) -> str:
        return name

    def function(self, name: str) -> str:
        return name


_SPELLING = ContextVar("spelling", default=Spelling())  # noqa: B039  (it has no state)


def arg(name: str, value: object = NO_VALUE) -> str:
    """An argument to give: ``case=`` or ``case='Ca'``; in a command, ``--case Ca``."""
    return _SPELLING.get().arg(name, value)


def named(name: str) -> str:
    """An argument that was given, as the subject of a complaint: ``level``, or ``--level``."""
    return _SPELLING.get().named(name)


def function(name: str) -> str:
    """A function to use instead: ``power.exact``, or the flag that chooses it."""
    return _SPELLING.get().function(name)


@contextmanager
def spelled_by(spelling: Spelling) -> Iterator[None]:
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)
