"""What the rules for R's functions share: the state of a translation and the table of rules."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pyrassoc.rbridge.migrate.kinds import Kind, Shape, Untranslatable, Value
from pyrassoc.rbridge.migrate.layout import Line, Names, is_identifier
from pyrassoc.rbridge.migrate.syntax import (
    OMITTED,
    Argument,
    Call,
    Constant,
    Node,
    Symbol,
)
from pyrassoc.rbridge.migrate.usage import Usage


@dataclass
class Files:
    """How the script names its files. None stands for a name that is computed."""

    read: list[str | None] = field(default_factory=list)
    written: list[str | None] = field(default_factory=list)
    entered: list[str | None] = field(default_factory=list)  # by setwd()


class Context(ABC):
    """The state that rules read and change while one script is translated."""

    def __init__(self, names: Names, usage: Usage) -> None:
        self.names, self.usage = names, usage
        self.functions: set[str | None] = set()  # the names of the script's own
        self.bound: dict[str, Value] = {}  # values that stand in the tree as made-up names
        self.attached: list[str] = []
        self.saved: dict[str, dict[str, Kind]] = {}  # what the script has saved, by file
        self.variables: dict[str, Kind] = {}
        self.masks: list[Value] = []  # data frames whose columns are in scope, as in subset()
        self.before: list[str | Line] = []  # code that must come before the current statement
        self.notes: list[str] = []  # remarks on the current statement
        self.called: set[str] = set()  # R's functions, to look up their registered differences
        self.files = Files()
        self.loaded = False  # whether load() may have brought variables that were never assigned
        self.device: str | None = None  # the size of an open plot file, as code
        self.plots_on_screen = False
        self._row_sets = itertools.count()

    @abstractmethod
    def value(self, node: Node) -> Value:
        """The translation of an expression whose value is used."""

    @abstractmethod
    def effect(self, node: Node) -> Value:
        """The translation of an expression whose value may go unused."""

    @abstractmethod
    def mapper(self, function: Node, item: Kind, extra: list[Argument]) -> tuple[str, Value]:
        """The parameter and the body of a function of one `item`, as lapply calls it."""

    def new_rows(self) -> int:
        return next(self._row_sets)

    def define(self, name: str, kind: Kind) -> None:
        if kind.shape in (Shape.VECTOR, Shape.FRAME) and kind.rows is None:
            kind = kind.but(rows=self.new_rows())
        self.variables[name] = kind

    def frames(self) -> set[str]:
        return {name for name, kind in self.variables.items() if kind.shape is Shape.FRAME}

    def stand_in(self, value: Value) -> Symbol:
        """A node whose translation is `value`."""
        self.bound[name := f"\0{len(self.bound)}"] = value
        return Symbol(name)

    @contextmanager
    def columns_of(self, frame: Value) -> Iterator[Value]:
        if frame.kind.rows is None:
            frame = Value(frame.code, frame.kind.but(rows=self.new_rows()))
        self.masks.append(frame)
        try:
            yield frame
        finally:
            self.masks.pop()


class Arguments:
    """A call's arguments, matched as R does: by name, by the start of a name, then in order.

    A rule takes those that it understands. Any that is left makes the call untranslatable.
    """

    def __init__(self, context: Context, call: Call, formals: list[str]) -> None:
        self.context, self.call, self.function = context, call, call.name
        self._given: dict[str, Node] = {}
        self._rest: list[Argument] = []
        leading = formals[: formals.index("...")] if "..." in formals else formals
        exact = {x.name for x in call.arguments if x.name in formals}
        unmatched = []
        for argument in call.arguments:
            name = argument.name
            begun = [x for x in leading if name and x.startswith(name) and x not in exact]
            found = [name] if name in exact else begun
            if len(found) > 1 or (found and found[0] in self._given):
                raise Untranslatable(f"the argument {name} of {call.name}() is ambiguous")
            if found:
                self._given[found[0]] = argument.value
            else:
                unmatched.append(argument)
        free = [name for name in leading if name not in self._given]
        for argument in unmatched:
            if free and not argument.name:
                self._given[free.pop(0)] = argument.value
            else:
                self._rest.append(argument)
        self._given = {name: node for name, node in self._given.items() if node != OMITTED}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def peek(self, name: str) -> Node | None:
        return self._given.get(name)

    def node(self, name: str) -> Node:
        if name not in self._given:
            raise Untranslatable(f"{self.function}() has no argument {name}")
        return self._given.pop(name)

    def value(self, name: str) -> Value:
        return self.context.value(self.node(name))

    def constant(self, name: str, default: Any = None) -> Any:
        """An argument that decides the translation, and so must be spelled out."""
        if name not in self._given:
            return default
        if self._given[name] == Constant("NULL"):
            self.node(name)
            return None
        value = self.value(name)
        if value.constant is None:
            raise Untranslatable(f"{name} of {self.function}() must be spelled out")
        return value.constant

    def rest(self) -> list[Argument]:
        taken, self._rest = self._rest, []
        return taken

    def ignore(self, *names: str) -> list[str]:
        """Drop arguments that change no number, and return the names of those given."""
        dropped = [name for name in names if self._given.pop(name, None) is not None]
        dropped += [x.name for x in self._rest if x.name in names]
        self._rest = [x for x in self._rest if x.name not in names]
        return dropped

    def check_all_taken(self) -> None:
        if left := [*self._given, *(x.name or "in last place" for x in self._rest)]:
            raise Untranslatable(f"the argument {left[0]} of {self.function}() is not supported")


Handler = Callable[[Context, Arguments], Value]
RULES: dict[str, tuple[list[str], Handler]] = {}


def rule(names: str, formals: str = "...") -> Callable[[Handler], Handler]:
    """Register the translation of these R functions, which have these formal arguments."""

    def register(handler: Handler) -> Handler:
        RULES.update((name, (formals.split(), handler)) for name in names.split())
        return handler

    return register


def invoke(function: str, *arguments: object, **keywords: object) -> str:
    """The code of a call; keywords that are None are left out."""
    named = [f"{name}={code}" for name, code in keywords.items() if code is not None]
    return f"{function}({', '.join([*map(str, arguments), *named])})"


def keyword(name: str, code: object) -> str:
    return f"{name}={code}" if is_identifier(name) else f"**{{{name!r}: {code}}}"
