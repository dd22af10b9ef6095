"""Operations on whole words and vectors, which Numba does not find for itself.

Each is written twice: as LLVM's instructions, and in plain Python for NUMBA_DISABLE_JIT.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from pyrassoc.core.arrays import Floats, Numeric

LANES = 8
TABLE_BITS = 5  # of a word, that choose a row in one of `add_looked_up`'s tables
TABLES = -(-64 // TABLE_BITS)
_WORD, _VECTOR = ir.IntType(64), ir.VectorType(ir.DoubleType(), LANES)


def aligned_zeros(rows: int, columns: int) -> Floats:
    """They start a line of the cache, so that no group of lanes lies across two."""
    room = np.zeros(rows * columns + LANES)
    return room[-(room.ctypes.data // 8) % LANES :][: rows * columns].reshape(rows, columns)


def _compiled_as(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Only kernels can call the result. An overload would be compiled anew for each of them."""
    return lambda plain: plain if numba.config.DISABLE_JIT else extending.intrinsic(definition)


def _place(call: tuple[Any, ...], argument: int, index: Any, kind: Any) -> Any:
    """A pointer to a `kind` of value that starts at an index of an array, which is an argument."""
    context, builder, signature, values = call
    array = context.make_array(signature.args[argument])(context, builder, values[argument])
    return builder.bitcast(builder.gep(array.data, [index]), kind.as_pointer())


def _store_sum(call: tuple[Any, ...], at: Any, base: Any, terms: list[Any]) -> None:
    """In the call's first argument, set the lanes from `at` to those from `base` plus `terms`."""
    builder, terms = call[1], [*terms, *_lanes(call, 0, [base])]
    while len(terms) > 1:  # in pairs, so that no addition waits for all the others
        terms = [*terms[2:], builder.fadd(terms[0], terms[1], flags=["contract"])]
    builder.store(terms[0], _place(call, 0, at, _VECTOR), align=8)


def _lanes(call: tuple[Any, ...], argument: int, starts: list[Any]) -> list[Any]:
    return [call[1].load(_place(call, argument, i, _VECTOR), align=8) for i in starts]


def _choice(compare: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def definition(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            beats = context.get_function(compare, types.boolean(kind, kind))
            return builder.select(beats(builder, values[::-1]), *values[::-1])

        kind = typing.unify_types(types.unliteral(a), types.unliteral(b))
        return kind(kind, kind), generate

    return definition


# For two numbers. Numba would compile `min` and `max` for each pair of types and set of options.
smaller, larger = _compiled_as(_choice(operator.lt))(min), _compiled_as(_choice(operator.gt))(max)


def _bit_count(_: Any, word: Any) -> Any:
    return types.int64(word), lambda _, builder, __, values: builder.ctpop(values[0])


@_compiled_as(_bit_count)
def bit_count(word: Any) -> int:
    return int(word).bit_count()


def _bit_length(_: Any, word: Any) -> Any:
    return types.int64(word), lambda _, builder, __, values: builder.sub(
        _WORD(64), builder.ctlz(values[0], cgutils.false_bit)
    )


@_compiled_as(_bit_length)
def bit_length(word: Any) -> int:
    return int(word).bit_length()


def _load_word(_: Any, source: Any, at: Any) -> Any:
    def generate(*call: Any) -> Any:
        return call[1].load(_place(call, 0, call[3][1], _WORD), align=1)

    return types.uint64(source, types.int64), generate


@_compiled_as(_load_word)
def load_word(source: Numeric, at: int) -> Any:
    """Eight bytes at once, lowest first. A view of the bytes as words is far slower to compile."""
    return source[at : at + 8].view(np.uint64)[0]


def _store_word(_: Any, out: Any, at: Any, word: Any) -> Any:
    def generate(*call: Any) -> None:
        call[1].store(call[3][2], _place(call, 0, call[3][1], _WORD), align=1)

    return types.void(out, types.int64, types.int64), generate


@_compiled_as(_store_word)
def store_word(out: Numeric, at: int, word: Any) -> None:
    out[at : at + 8].view(np.uint64)[0] = word


def _prefetch(_: Any, source: Any, at: Any) -> Any:
    def generate(*call: Any) -> None:
        place, number = _place(call, 0, call[3][1], ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [place.type, number, number, number])
        function = cgutils.get_or_insert_function(call[1].module, kind, "llvm.prefetch.p0")
        call[1].call(function, [place, number(0), number(2), number(1)])  # to read, as data

    return types.void(source, types.int64), generate


@_compiled_as(_prefetch)
def prefetch(source: Numeric, at: int) -> None:
    """Ask for the cache line of a value that will be read soon. It may be past the end."""


def _add_lanes(_: Any, out: Any, at: Any, base: Any, source: Any, starts: Any) -> Any:
    def generate(*call: Any) -> None:
        _, builder, _, values = call
        starts = cgutils.unpack_tuple(builder, values[4])
        _store_sum(call, values[1], values[2], _lanes(call, 3, starts))

    return types.void(out, at, base, source, starts), generate


@_compiled_as(_add_lanes)
def add_lanes(out: Floats, at: int, base: int, source: Floats, starts: tuple[Any, ...]) -> None:
    """Set the lanes of `out` from `at` to those from `base`, plus those of `source` at `starts`."""
    out[at : at + LANES] = sum((source[i : i + LANES] for i in starts), out[base : base + LANES])


def _add_square(_: Any, out: Any, at: Any, source: Any, rows: Any, columns: Any, by: Any) -> Any:
    def generate(*call: Any) -> None:
        _, builder, _, values = call

        def times(lanes: Any, factor: Any) -> Any:
            one = builder.insert_element(ir.Constant(_VECTOR, None), factor, _WORD(0))
            each = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))
            return builder.fmul(lanes, each, flags=["contract"])

        rows, columns, factors = (cgutils.unpack_tuple(builder, x) for x in values[3:])
        scaled = list(map(times, _lanes(call, 2, columns), factors))
        firsts = [_place(call, 2, row, ir.DoubleType()) for row in rows]
        for i in range(LANES):
            terms = map(times, scaled, (builder.load(builder.gep(x, [_WORD(i)])) for x in firsts))
            at = builder.add(values[1], _WORD(i * LANES))
            _store_sum(call, at, at, list(terms))

    return types.void(out, at, source, rows, columns, by), generate


@_compiled_as(_add_square)
def add_square(
    out: Floats,
    at: int,
    source: Floats,
    rows: tuple[Any, ...],
    columns: tuple[Any, ...],
    by: tuple[float, ...],
) -> None:
    """Add to a square of LANES rows the outer products of the lanes at `rows` and at `columns`.

    Each is multiplied `by` its own factor.
    """
    for i, j, factor in zip(rows, columns, by, strict=True):
        square = np.outer(source[i : i + LANES], factor * source[j : j + LANES])
        out[at : at + LANES**2] += square.ravel()


def _add_looked_up(_: Any, out: Any, at: Any, tables: Any, word: Any) -> Any:
    def generate(*call: Any) -> None:
        _, builder, _, values = call
        starts = []
        for k in range(TABLES):
            bits = builder.lshr(values[3], _WORD(k * TABLE_BITS))
            row = builder.add(builder.and_(bits, _WORD(2**TABLE_BITS - 1)), _WORD(k << TABLE_BITS))
            starts.append(builder.mul(row, _WORD(LANES)))
        _store_sum(call, values[1], values[1], _lanes(call, 2, starts))

    return types.void(out, at, tables, word), generate


@_compiled_as(_add_looked_up)
def add_looked_up(out: Floats, at: int, tables: Floats, word: Any) -> None:
    """Add to the lanes of `out` from `at` a row of each table, chosen by the word's next bits."""
    for k, table in enumerate(tables.reshape(TABLES, -1, LANES)):
        out[at : at + LANES] += table[int(word) >> k * TABLE_BITS & len(table) - 1]
