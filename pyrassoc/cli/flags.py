"""Arguments in messages, spelled as the flags of the running command."""

from __future__ import annotations

import shlex
from dataclasses import dataclass

import click

from pyrassoc.base.arguments import NO_VALUE, Spelling
from pyrassoc.cli.invocation import Invocation

# Arguments whose flags are other words. Differences of case, _ and - need no entry.
_FLAG_OF = {
    "colSNPs": "--snps",
    "info": "--positions",
    "n": "--total",
    "name": "--sheet",
    "n_cases": "--cases",
    "n_controls": "--controls",
    "rng": "--seed",
}


def _plain(name: str) -> str:
    return name.replace("-", "").replace("_", "").lower()


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Flags(Spelling):
    """An argument for which the command has no flag keeps Python's spelling."""

    call: Invocation

    def _option(self, name: str) -> click.Option | None:
        options = self.call.options
        by_name = [option for option in options if option.name == name]
        by_flag = [
            option
            for option in options
            if _plain(name) in map(_plain, option.opts) or _FLAG_OF.get(name) in option.opts
        ]
        return next(iter(by_name + by_flag), None)

    def _flag(self, option: click.Option) -> str:
        """As the user spelled it, or else its first long form."""
        typed = [use.flag for use in self.call.uses.get(option, []) if use.flag in option.opts]
        return next(iter(typed + [flag for flag in option.opts if flag[1] == "-"] + option.opts))

    def arg(self, name: str, value: object) -> str:
        if (option := self._option(name)) is None:
            return super().arg(name, value)
        flag = self._flag(option)
        if option.is_flag and value is False:
            return next(iter(option.secondary_opts), f"no {flag}")
        if value is None:
            return f"no {flag}"
        if value is NO_VALUE or option.is_flag:
            return flag
        return f"{flag} {shlex.quote(_text(value))}"

    def named(self, name: str) -> str:
        option = self._option(name)
        return self._flag(option) if option is not None and option in self.call.uses else name

    def function(self, name: str) -> str:
        module, _, way = name.partition(".")
        if module == "ra":
            return f'"pyrassoc {way}"'
        return self.arg("by", way) if module == "power" and self._option("by") else name
