"""Operations on whole words and vectors, which Numba does not find for itself."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils

from pyrassoc.core.arrays import Floats, Numeric

LANES = 8


def aligned_zeros(rows: int, columns: int) -> Floats:
    """They start a line of the cache, so that no group of lanes lies across two."""
    room = np.zeros(rows * columns + LANES)
    return room[-(room.ctypes.data // 8) % LANES :][: rows * columns].reshape(rows, columns)


def bit_count(word: Any) -> int:
    return int(word).bit_count()


def bit_length(word: Any) -> int:
    return int(word).bit_length()


def store_word(out: Numeric, at: int, word: Any) -> None:
    """Eight bytes at once, lowest first."""
    out.data[at : at + 8] = int(word).to_bytes(8, "little")


def add_lanes(out: Floats, at: int, base: int, source: Floats, starts: tuple[Any, ...]) -> None:
    """Set the lanes of `out` from `at` to those from `base`, plus those of `source` at `starts`."""
    out[at : at + LANES] = sum((source[i : i + LANES] for i in starts), out[base : base + LANES])


@extending.intrinsic  # type: ignore[untyped-decorator]
def _ctpop(_: Any, word: Any) -> Any:
    return extending.types.int64(word), lambda _, builder, __, values: builder.ctpop(values[0])


@extending.intrinsic  # type: ignore[untyped-decorator]
def _ctlz(_: Any, word: Any) -> Any:
    return extending.types.int64(word), lambda _, builder, __, values: builder.ctlz(
        values[0], cgutils.false_bit
    )


@extending.intrinsic  # type: ignore[untyped-decorator]
def _store(_: Any, out: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        place = builder.bitcast(builder.gep(array.data, [values[1]]), values[2].type.as_pointer())
        builder.store(values[2], place, align=1)

    return extending.types.void(out, at, extending.types.int64), generate


@extending.intrinsic  # type: ignore[untyped-decorator]
def _add_vectors(_: Any, out: Any, at: Any, base: Any, source: Any, starts: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def place(argument: int, index: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())

        places = [place(3, start) for start in cgutils.unpack_tuple(builder, values[4])]
        terms = [builder.load(pointer, align=8) for pointer in [*places, place(0, values[2])]]
        while len(terms) > 1:  # in pairs, so that no addition waits for all the others
            terms = [*terms[2:], builder.fadd(terms[0], terms[1])]
        builder.store(terms[0], place(0, values[1]), align=8)

    return extending.types.void(out, at, base, source, starts), generate


extending.overload(bit_count)(lambda word: lambda word: _ctpop(word))
extending.overload(bit_length)(lambda word: lambda word: 64 - _ctlz(word))
extending.overload(store_word)(lambda out, at, word: lambda out, at, word: _store(out, at, word))
extending.overload(add_lanes, inline="always")(
    lambda out, at, base, source, starts: (
        lambda out, at, base, source, starts: _add_vectors(out, at, base, source, starts)
    )
)
