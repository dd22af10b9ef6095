"""Several traits in one scan: their files, and whose message is whose."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from pyrassoc.base.arguments import named
from pyrassoc.base.warn import RassocWarning, held_warnings, some_of, warn
from pyrassoc.io.source import FilePath

PLACEHOLDER = "{trait}"
# Separators, drives, ~ and a leading point could lead elsewhere; a leading - passes for a flag.
_UNSAFE = re.compile(r"[^\w.+-]|^[.-]")
Result = TypeVar("Result")


def paths_for(template: FilePath, traits: Sequence[str], argument: str) -> dict[str, str]:
    """Each trait's file, with _ for any character of its name that is unsafe in a path."""
    if len(traits) > 1 and PLACEHOLDER not in os.fspath(template):
        raise ValueError(
            f"with several traits, {named(argument)} needs {PLACEHOLDER} where each one's name goes"
        )
    paths: dict[str, str] = {}
    owners: dict[str, str] = {}
    for trait in traits:
        paths[trait] = os.fspath(template).replace(PLACEHOLDER, _UNSAFE.sub("_", trait) or "_")
        # Some file systems ignore letter case.
        if (owner := owners.setdefault(paths[trait].casefold(), trait)) != trait:
            raise ValueError(
                f"the traits {owner!r} and {trait!r} would share the file {paths[trait]}; "
                "rename one"
            )
    return paths


def for_each(names: Collection[str], function: Callable[[str], Result]) -> dict[str, Result]:
    """By trait. An error names its trait, and so does a warning unless it holds for all."""
    if len(names) == 1:
        return {trait: function(trait) for trait in names}
    results: dict[str, Result] = {}
    heard: dict[tuple[type[RassocWarning], str], dict[str, None]] = {}
    for trait in names:
        try:
            with held_warnings() as held:
                results[trait] = function(trait)
        except ValueError as error:
            raise ValueError(f"for the trait {trait}: {error}") from None
        for warning in held:
            heard.setdefault((type(warning), str(warning)), {})[trait] = None
    for (category, text), traits in heard.items():
        warn(category(text if len(traits) == len(names) else f"for {some_of(traits)}: {text}"))
    return results
