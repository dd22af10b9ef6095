"""On what a reading of an input rests."""

from __future__ import annotations

from typing import Final, Literal, TypeAlias

Basis: TypeAlias = Literal["stated", "certain", "guess"]

# An argument, a codebook or the file's format says so.
STATED: Final = "stated"
# The whole value is in a short closed list, and nothing in the file contradicts it.
CERTAIN: Final = "certain"
# Anything else. Whoever acts on it warns by `base.warn.guess`.
GUESS: Final = "guess"
