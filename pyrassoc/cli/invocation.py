"""The command line as it was typed, read before click keeps only the last of a repeated flag."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import click

from pyrassoc.cli.shared import comma_list

# A flag means the same in every command, so these hold for all of them.
NUMBERS = "NUMBERS"  # the metavar of an option that takes a list of numbers
_LISTS = frozenset((
    "--test", "--model", "--robust", "--snps", "--na-values", "--covar-name", "--chrom",
    "--categorical", "--exclude", "--x-linked", "--missing", "--pheno-name", "--condition",
))  # fmt: skip
_OUTPUTS = frozenset(("--out", "--report", "--manhattan", "--qq", "--plot", "--funnel"))
_INPUTS = frozenset((
    "--pheno", "--covar", "--keep", "--remove", "--extract", "--positions", "--against",
    "--sample", "--condition", "--kinship", "--codebook",
))  # fmt: skip


class Use(NamedTuple):
    """One appearance of an option. A switch has no value."""

    flag: str
    value: str | None

    def __str__(self) -> str:
        return self.flag if self.value is None else f"{self.flag} {self.value}"


@dataclass
class Invocation:
    """The command that will run, what it was given, and the `words` to hand to click."""

    command: click.Command
    words: list[str] = field(default_factory=list)
    uses: dict[click.Option, list[Use]] = field(default_factory=dict)
    operands: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, program: click.Command, arguments: list[str]) -> Invocation:
        """A repeated list adds up, and any other repeated option must agree with itself."""
        call, rest = cls(program), list(arguments)
        while isinstance(call.command, click.Group) and rest:
            call.words.append(name := rest.pop(0))
            inner = call.command.get_command(click.Context(call.command), name)
            if inner is None and name != "--":
                return cls(program, list(arguments))
            call.command = inner or call.command
        others = call._take_options(rest)
        if {"-h", "--help"} & set(call.operands):
            return cls(call.command, list(arguments))
        for option, uses in call.uses.items():
            for use in uses if option.multiple or option.count else [_merged(option, uses)]:
                call.words += [use.flag] if use.value is None else [use.flag, use.value]
        call.words += others
        return call

    @property
    def options(self) -> list[click.Option]:
        return [option for option in self.command.params if isinstance(option, click.Option)]

    def _take_options(self, words: list[str]) -> list[str]:
        """Note each use of an option, and return the other words for click to judge."""
        known = {flag: o for o in self.options for flag in (*o.opts, *o.secondary_opts)}
        others: list[str] = []
        stream = iter(words)
        for word in stream:
            if word == "--":
                self.operands += (rest := list(stream))
                return [*others, word, *rest]
            flag, sign, attached = word.partition("=")
            if flag not in known and word[:2] in known:  # -m100
                flag, sign, attached = word[:2], "=", word[2:]
            option, value = known.get(flag), attached if sign else None
            switch = option is not None and (option.is_flag or option.count)
            if option is not None and not switch and value is None:
                value = next(stream, None)
            if option is None or switch != (value is None):
                others.append(word)
                self.operands.append(word)
            else:
                self.uses.setdefault(option, []).append(Use(flag, value))
        return others

    def values(self, flags: frozenset[str] | None = None) -> list[tuple[str, str]]:
        """Each flag that has a value, with that value: of all the options, or of some."""
        return [
            (use.flag, use.value)
            for option, uses in self.uses.items()
            for use in uses
            if use.value is not None and (flags is None or flags & set(option.opts))
        ]

    def check_files(self) -> None:
        """Refuse outputs that could not be written, or would replace an input or each other."""
        if outputs := {flag: path for flag, path in self.values(_OUTPUTS) if path}:
            from pyrassoc.io import write

            inputs = [*self.operands, *(path for _, path in self.values(_INPUTS))]
            write.check_outputs(outputs, inputs)


def _is_list(option: click.Option) -> bool:
    is_text = option.type is click.STRING
    return option.metavar == NUMBERS or (is_text and bool(_LISTS & set(option.opts)))


def _meaning(option: click.Option, use: Use) -> object:
    if use.value is None:
        return use.flag in option.opts
    return option.type.convert(use.value, option, None)


def _merged(option: click.Option, uses: list[Use]) -> Use:
    first = uses[0]
    if len(uses) > 1 and _is_list(option):
        items = dict.fromkeys(item for use in uses for item in comma_list(use.value))
        return Use(first.flag, ",".join(items))
    for use in uses[1:]:
        if use != first and _meaning(option, use) != _meaning(option, first):
            raise click.UsageError(f"{first} and {use} were both given; give only one")
    return first
