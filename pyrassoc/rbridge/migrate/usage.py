"""How a script goes on to use its values, read from its tree before it is translated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from pyrassoc.rbridge.migrate.syntax import (
    ASSIGNMENTS,
    Block,
    Call,
    Constant,
    Function,
    Node,
    Symbol,
    assigned_in,
    is_call,
    symbols_in,
    target_name,
    walk,
)

_NEED_SNPS = ("setupSNP", "association", "WGassociation", "tableHWE", "make.geno")
_NEED_FRAMES = (*_NEED_SNPS, "merge", "glm", "lm", "filter", "mutate", "select", "group_by")
_NEED_TABLES = (*_NEED_FRAMES, "nrow", "ncol", "dim", "colnames", "rownames", "apply")
_DISPLAYS = (
    "print", "plot", "write.csv", "write.csv2", "write.table", "save", "saveRDS", "kable", "str",
    "dim", "class", "View", "capture.output", "qqpval", "LDtable", "LDplot", "hist", "rm",
)  # fmt: skip
# A single value's name goes through the first of these, and shows in the results of the others.
_PASS_NAMES = (
    *"(+-*/^", "round", "signif", "abs", "sqrt", "exp", "log", "format", "pnorm", "pchisq",
)  # fmt: skip
_SHOW_NAMES = ("data.frame", "cbind", "rbind", "c", "append", "list", "names", "replicate")
# These keep no reference to a list that they are given.
_READERS = (
    *_DISPLAYS, "[[", "$", "[", "length", "names", "do.call", "for", "lapply", "sapply", "unlist",
    "seq_along", "bind_rows",
)  # fmt: skip
_COUNTING = (":", "seq", "seq_len", "seq_along", "+", "-", "length")


@dataclass(frozen=True, eq=False)
class _Event:
    """A variable is read at `node`, or else is set, to `node` if that is known."""

    name: str
    node: Node | None
    sets: bool = False


class Usage:
    """Nodes are told apart by identity. Of one that the script does not hold, nothing is known."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._top = nodes
        self._local_results: set[int] = set()  # a function's own variables, as it returns them
        self._results: dict[int, Function] = {}  # what gives a function its value
        self._parameters: set[str] = set()
        self._events: dict[str, list[_Event]] = {}
        self._parents: dict[int, Call] = {}
        self._calls: list[Call] = []
        for node in nodes:
            self._visit(node)

    def _note(self, name: str, node: Node | None, *, sets: bool = False) -> None:
        self._events.setdefault(name, []).append(_Event(name, node, sets))

    def _visit(self, node: Node) -> None:
        if isinstance(node, Symbol):
            self._note(node.name, node)
        elif isinstance(node, Block):
            for statement in node.statements:
                self._visit(statement.node)
        elif isinstance(node, Function):
            self._parameters.update(parameter.name for parameter in node.parameters)
            own = [*(parameter.name for parameter in node.parameters), *assigned_in(node.body)]
            for name in own:
                self._note(name, None, sets=True)
            self._visit(node.body)
            inside = list(walk(node.body, into_functions=False))
            ends = [
                y for x in inside if isinstance(x, Call) and x.name == "return" for y in x.operands
            ]
            ends += [x.node for x in getattr(node.body, "statements", ())[-1:]]
            self._results |= {id(x): node for x in (*ends, node.body)}
            self._local_results |= {id(x) for x in ends if isinstance(x, Symbol) and x.name in own}
            for name in own:
                self._note(name, None, sets=True)
        elif isinstance(node, Call):
            self._calls.append(node)
            parts = node.operands[:1] if node.name == "$" else node.operands
            self._parents |= {id(part): node for part in parts}
            if node.name in (*ASSIGNMENTS, "for") and isinstance(parts[0], Symbol):
                self._visit(parts[1])
                self._note(parts[0].name, parts[1], sets=True)
                parts = parts[2:]
            for part in parts:
                self._visit(part)

    def _reads(self, name: str, source: Node | None) -> Iterator[Node]:
        """Where `name` is read while it holds `source`; with None, before it is first set."""
        holds = source is None
        for event in self._events.get(name, ()):
            if event.sets:
                holds = source is not None and event.node is source
            elif holds and event.node is not None:
                yield event.node

    def _users(self, name: str, source: Node | None) -> list[Call]:
        """The calls that take it as their first argument, or as their data."""
        pairs = [(read, self._parents.get(id(read))) for read in self._reads(name, source)]
        return [
            call
            for read, call in pairs
            if call
            and (call.operands[0] is read or call.name in _NEED_SNPS or _is_data(call, read))
        ]

    def is_table(self, name: str, source: Node | None) -> bool:
        """Whether the script would fail if this were a vector."""
        return any(
            x.name in ("$", *_NEED_TABLES) or _has_two_indices(x) for x in self._users(name, source)
        )

    def is_frame(self, name: str, source: Node | None) -> bool:
        users = self._users(name, source)
        names = {x.name for x in users}
        has_rows = any(map(_has_two_indices, users)) or bool(names & {"nrow", "ncol", "colnames"})
        return bool(names & set(_NEED_FRAMES)) or (has_rows and "$" in names)

    def is_wide(self, name: str, source: Node | None) -> bool:
        """Whether a data frame must have several columns."""
        users = self._users(name, source)
        columns = {x.operands[1] for x in users if x.name == "$" and not self._is_target(x)}
        return len(columns) > 1 or any(
            x.name in _NEED_SNPS or (_has_two_indices(x) and is_call(x.operands[2], "c", ":"))
            for x in users
        )

    def _is_target(self, node: Node) -> bool:
        parent = self._parents.get(id(node))
        if parent is None or parent.operands[0] is not node:
            return False
        return parent.name in ASSIGNMENTS or self._is_target(parent)

    def is_passed_to(self, name: str, functions: Sequence[str]) -> bool:
        reads = (x.node for x in self._events.get(name, ()) if not x.sets)
        return any(is_call(self._parents.get(id(node)), *functions) for node in reads)

    def needs_name(self, node: Node) -> bool:
        """Whether the name of a single value can become that of an element, a row or a column."""
        if function := self._results.get(id(node)):
            return not is_call(self._parents.get(id(function)), "tapply", "aggregate")
        parent = self._parents.get(id(node))
        if parent is None:
            return False
        if parent.name in ASSIGNMENTS and isinstance(target := parent.operands[0], Symbol):
            return any(map(self.needs_name, self._reads(target.name, node)))
        return self.needs_name(parent) if parent.name in _PASS_NAMES else parent.name in _SHOW_NAMES

    def is_only_shown(self, node: Node) -> bool:
        """Whether it stands at the top level, or in print()."""
        parent = self._parents.get(id(node))
        shown = parent if parent and parent.name == "print" else node
        return any(shown is statement for statement in self._top)

    def is_only_searched(self, node: Node) -> bool:
        """Whether a vector is only searched for column names, so that an NA in it cannot matter."""
        parent = self._parents.get(id(node))
        if parent is None or len(parent.operands) != 2 or parent.operands[1] is not node:
            return False
        if parent.name == "%in%":
            return is_call(parent.operands[0], "colnames", "names")
        target = parent.operands[0]
        assigns = parent.name in ASSIGNMENTS and any(parent is x for x in self._top)
        return assigns and isinstance(target, Symbol) and target.name in self.only_searched

    @cached_property
    def only_searched(self) -> set[str]:
        """The variables that are read, and only as in ``colnames(d) %in% x``."""
        texts = {x.value for call in self._calls for x in call.operands if isinstance(x, Constant)}
        found = set()
        for name, events in self._events.items():
            reads = [x.node for x in events if not x.sets and x.node is not None]
            searches = all(is_call(self._parents.get(id(x)), "%in%") for x in reads)
            if reads and searches and name not in texts and all(map(self.is_only_searched, reads)):
                found.add(name)
        return found

    def value_is_kept(self, function: str) -> bool:
        """Whether some call of the script's `function` is more than a statement."""
        parents = (self._parents.get(id(x)) for x in self._calls if x.name == function)
        called = any(x is not None and x.name not in ("for", "while", "if") for x in parents)
        return called or self.is_passed_to(function, ("lapply", "sapply", "apply"))

    def is_sole_holder(self, name: str) -> bool:
        """Whether a list has no second name, so that Python may change it in place."""
        events = self._events.get(name, [])
        made = all(x.node is None or is_call(x.node, "list", "vector") for x in events if x.sets)
        reads = [x.node for x in events if not x.sets and x.node is not None]
        return made and name not in self._parameters and all(map(self._leaves_no_alias, reads))

    def _leaves_no_alias(self, read: Node) -> bool:
        parent = self._parents.get(id(read))
        if parent is None or parent.name == "return":
            return id(read) in self._local_results or any(read is x for x in self._top)
        if parent.name == "print":  # which hands on its argument
            outer = self._parents.get(id(parent))
            return is_call(outer, "capture.output") or any(parent is x for x in self._top)
        return parent.name in _READERS

    def is_filled_by_name(self, name: str, source: Node) -> bool:
        """A guess, which only decides whether an empty list starts as a dict."""
        keys = [
            x.operands[1] if x.name == "[[" else Constant("character")
            for x in self._users(name, source)
            if x.name in ("[[", "$") and self._is_target(x)
        ]
        return bool(keys) and not any(map(self._counts, keys))

    def _counts(self, node: Node) -> bool:
        if isinstance(node, Symbol):
            sources = self.sources(node.name)
            return any(self._counts(x) for x in sources if not isinstance(x, Symbol))
        return is_call(node, *_COUNTING) or (
            isinstance(node, Constant) and node.type != "character"
        )

    def sources(self, name: str) -> list[Node]:
        return [x.node for x in self._events.get(name, ()) if x.sets and x.node is not None]

    def behind(self, node: Node, opaque: set[str]) -> list[Node]:
        """`node` and all that is assigned to its variables, but for those in `opaque`."""
        found, seen = [node], set(opaque)
        for part in found:
            names = [] if is_call(part, "~") else [x for x in symbols_in(part) if x not in seen]
            seen.update(names)
            found += [source for name in names for source in self.sources(name)]
        return found

    @cached_property
    def _columns(self) -> tuple[set[str], set[str]]:
        """Those that the script reads, and those that are sure to have just that name."""
        read, made, modelled = set[str](), set[str](), set[str]()
        for call in self._calls:
            if call.name == "$" and (name := target_name(call.operands[1])):
                (made if self._is_target(call) else read).add(name)
            elif call.name == "~":
                modelled.update(symbols_in(call))
        return (read | modelled) - made, made | modelled

    def may_abbreviate(self, column: str) -> bool:
        """Whether the script elsewhere reads a column whose name starts with this one."""
        read, whole = self._columns
        longer = (name for name in read if name.startswith(column))
        return column not in whole and any(x[len(column) :][:1].isalpha() for x in longer)


def _has_two_indices(call: Call) -> bool:
    return call.name == "[" and sum(x.name != "drop" for x in call.arguments) == 3


def _is_data(call: Call, read: Node) -> bool:
    return any(x.name == "data" and x.value is read for x in call.arguments)
