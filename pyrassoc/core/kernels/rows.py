"""Writing rows of text. A general library would take most of a scan's time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyrassoc.core.arrays import Bytes, Floats, Ints
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import (
    aligned_zeros,
    bit_count,
    bit_length,
    load_word,
    smaller,
    store_word,
)

TAB, NEWLINE, APOSTROPHE, PLUS, MINUS, POINT, ZERO, EQUALS = b"\t\n'+-.0="
DIGITS = 10
_WIDEST_NUMBER = 23
_SPARE = 16  # bytes, as text is read and written in whole words
_SLOTS = 40  # rows at a time; a field has as many lengths, first words and second words
_NEXT = np.uint64(_SLOTS)
_EXPONENT_OFFSET = 330
# Split in two, since 10^333 is no double.
_POWERS = np.array(
    [
        [10.0 ** (k // 2), 10.0 ** (k - k // 2)] if abs(k) > 22 else [10.0**k, 1.0]
        for k in range(-_EXPONENT_OFFSET, _EXPONENT_OFFSET + DIGITS + 1)
    ]
)
_LEAST, _EIGHT_DIGITS = 10 ** (DIGITS - 1), 10**8
_ZEROS, _ZERO_POINT, _NA, _INF = (
    int.from_bytes(word, "little") for word in (b"00000000", b"0.000000", b"NA", b"Inf")
)
_SEVEN_BYTES, _LOG10_OF_2 = (1 << 56) - 1, math.log10(2)
_E = ord("e")
REAL, WHOLE, P_VALUE, WORD, TEXT, OWN_TEXT = range(6)
_SMALLEST_NORMAL = 2.3e-308
_STARTS_FORMULAS, _IN_FORMULAS = (np.isin(np.arange(256), list(x)) for x in (b"=+-@", b"(|!+*=&^"))


@inlined
def _eight_digits(value: int) -> int:
    """A digit in each byte, the first lowest: all halves are divided at once, three times.

    Each division, by 10,000, 100 and 10, is a multiplication by its reciprocal and a shift.
    """
    upper = value * 109951163 >> 40
    fours = upper | (value - upper * 10000) << 32
    upper = fours * 10486 >> 20 & 0x7F0000007F
    twos = upper | (fours - upper * 100) << 16
    upper = twos * 103 >> 10 & 0x000F000F000F000F
    return upper | (twos - upper * 10) << 8


@inlined
def _short(value: int) -> tuple[int, int]:
    """The text of up to eight digits, and its length."""
    digits = _eight_digits(value)
    marked = digits | 1 << 56
    zeros = bit_count(~marked & marked - 1) >> 3
    return (digits | _ZEROS) >> 8 * zeros, 8 - zeros


@step
def _put_whole(out: Bytes, at: int, value: int) -> int:
    """Of up to 16 digits. Like all here, it may write a few bytes past the end that it returns."""
    word, length = _short(value if value < _EIGHT_DIGITS else value // _EIGHT_DIGITS)
    store_word(out, at, word)
    if value < _EIGHT_DIGITS:
        return at + length
    store_word(out, at + length, _eight_digits(value % _EIGHT_DIGITS) | _ZEROS)
    return at + length + 8


@inlined
def _scaled(value: float, exponent: int) -> int:
    power = _POWERS[_EXPONENT_OFFSET + DIGITS - 1 - exponent]
    return int(value * power[0] * power[1] + 0.5)


@inlined
def _usual(value: float) -> tuple[int, int, int]:
    """Two words of text and their length, for a size from 0.0001 to under 1e7; with no branch.

    The length is 0 if the digits round up to a power of 10.
    """
    size, scale, before = abs(value), 1e3, 7  # the digits before the point, found by halving
    scale, before = (scale * 1e8, before - 8) if size * scale < 1e2 else (scale, before)
    scale, before = (scale * 1e4, before - 4) if size * scale < 1e6 else (scale, before)
    scale, before = (scale * 1e2, before - 2) if size * scale < 1e8 else (scale, before)
    scale, before = (scale * 1e1, before - 1) if size * scale < 1e9 else (scale, before)
    digits = np.floor(size * scale + 0.5)
    upper = np.floor((digits + 0.5) * 0.01)
    first, rest = _eight_digits(int(upper)), int(digits - upper * 100)
    tens = rest * 103 >> 10
    last = tens | (rest - tens * 10) << 8
    # Under 1, zeros lead the digits. A shift by all 64 bits is undefined, so it takes two steps.
    zeros, before = (8 - 8 * before, 1) if before < 1 else (0, before)
    first, last = first << zeros, last << zeros | first >> 1 >> 63 - zeros
    length = bit_length(last if last else first) + (71 if last else 7) >> 3
    length = length + 1 if length > before else before
    first, whole = first | _ZEROS, (1 << 8 * before) - 1
    head = first & whole | POINT << 8 * before | (first & _SEVEN_BYTES & ~whole) << 8
    tail = first >> 56 | (last | _ZEROS >> 16) << 8
    if value < 0:
        head, tail, length = MINUS | (head & _SEVEN_BYTES) << 8, head >> 56 | tail << 8, length + 1
    return head, tail, length * (digits < 1e10)


@step
def _put_number(out: Bytes, value: float, neg_log10: float, kind: int) -> int:
    """Any number, as printf's %.10g writes it; return its length.

    A p-value too small for a double is written from its logarithm, to six digits.
    """
    out[0], at, size = MINUS, int(value < 0), abs(value)
    if not math.isfinite(size):
        store_word(out, at, _NA if math.isnan(size) else _INF)
        return at + (2 if math.isnan(size) else 3)
    tiny = kind == P_VALUE and size < _SMALLEST_NORMAL and neg_log10 < 1e12
    if not tiny and (kind == WHOLE or size == 0):
        return _put_whole(out, at, int(size))
    if tiny:
        exponent = -math.ceil(neg_log10)
        digits = int(10.0 ** (5 - exponent - neg_log10) + 0.5) * 10_000
        exponent, digits = (exponent, digits) if digits < 10 * _LEAST else (exponent + 1, _LEAST)
    else:
        exponent, digits = math.floor((math.frexp(size)[1] - 1) * _LOG10_OF_2) - 1, 10 * _LEAST
        while digits >= 10 * _LEAST:
            exponent += 1
            digits = _scaled(size, exponent)
    plain = -4 <= exponent < DIGITS
    if plain and exponent < 0:
        store_word(out, at, _ZERO_POINT)
        at = _put_whole(out, at + 1 - exponent, digits)
    else:
        before, end = exponent + 1 if plain else 1, _put_whole(out, at + 1, digits)
        for k in range(before):
            out[at + k] = out[at + k + 1]
        out[at + before], at = POINT, end
    while out[at - 1] == ZERO:
        at -= 1
    at -= out[at - 1] == POINT
    if plain:
        return at
    out[at], out[at + 1], out[at + 2] = _E, MINUS if exponent < 0 else PLUS, ZERO
    return _put_whole(out, at + 2 + (abs(exponent) < 10), abs(exponent))


@inlined
def _is_formula(text: Bytes, start: int, stop: int) -> bool:
    """To a spreadsheet. A sign before a plain name only makes an error value, and calls nothing."""
    if stop - start < 2 or not _STARTS_FORMULAS[text[start]]:
        return False
    found = text[start] == EQUALS
    for k in range(start + 1, stop):
        found |= _IN_FORMULAS[text[k]]
    return found


@step
def _fill_slots(values: Floats, whole: bool, slots: Ints) -> None:
    """Each usual value's length and two words, in loops that are vectorised; else a length of 0."""
    if whole:
        for i in range(len(values)):
            fits = (values[i] >= 0) & (values[i] < _EIGHT_DIGITS)
            slots[i + _SLOTS], length = _short(int(values[i] if fits else 0.0))
            slots[i] = length * fits
    else:
        for i in range(len(values)):
            fits = (abs(values[i]) >= 1e-4) & (abs(values[i]) < 1e7)
            slots[i + _SLOTS], slots[i + 2 * _SLOTS], length = _usual(values[i] if fits else 1.0)
            slots[i] = length * fits


@step
def fill_text(
    text: Bytes, spans: Ints, numbers: Floats, layout: Ints, words: Ints, slots: Ints, out: Bytes
) -> int:
    at = 0
    for first in range(0, len(spans), _SLOTS):
        count = smaller(_SLOTS, len(spans) - first)
        for field in range(len(layout)):
            if layout[field, 0] < WORD:
                values = numbers[layout[field, 1], first : first + count]
                _fill_slots(values, layout[field, 0] == WHOLE, slots[3 * _SLOTS * field :])
        for i in range(count):
            row = np.uint64(first + i)
            for field in range(len(layout)):
                slot = np.uint64(3 * _SLOTS * field + i)
                length = slots[slot]
                if length:
                    head, tail = slots[slot + _NEXT], slots[slot + _NEXT + _NEXT]
                    store_word(out, at, head)
                    store_word(out, at + 8, tail)
                else:  # text or a rare number
                    kind, column = layout[field, 0], np.uint64(layout[field, 1])
                    if kind < WORD:
                        value, logarithm = numbers[column, row], numbers[layout[field, 2], row]
                        length = _put_number(out[at:], value, logarithm, kind)
                    else:
                        if kind == WORD:
                            word = np.uint64(numbers[column, row])
                            start, stop = words[word, 0], words[word, 1]
                        else:
                            start, stop = spans[row, column, 0], spans[row, column, 1]
                        if kind == TEXT and _is_formula(text, start, stop):
                            store_word(out, at, APOSTROPHE)
                            at += 1
                        while length < stop - start:
                            store_word(out, at + length, load_word(text, start + length))
                            length += 8
                        length = stop - start
                at += length + 1
                out[np.uint64(at - 1)] = TAB
            out[np.uint64(at - 1)] = NEWLINE
    return at


def spelled(labels: Sequence[str]) -> list[bytes]:
    return [label.encode() for label in labels]


def room_for(spans: Ints, layout: Ints, words: Sequence[bytes]) -> Bytes:
    """Enough for `write_rows`."""
    widest = max([_WIDEST_NUMBER, *map(len, words)]) + 1
    size = spans[..., 1].sum() - spans[..., 0].sum() + len(spans) * len(layout) * widest
    return np.empty(size + _SPARE, np.uint8)


def write_rows(
    text: Bytes, spans: Ints, numbers: Floats, layout: Ints, words: Sequence[bytes], out: Bytes
) -> int:
    """Tab-separated rows. `numbers` has the columns in its rows.

    `layout` has each field's kind, its column, and for a P_VALUE that of its negative logarithm.
    TEXT comes from `spans`; so does OWN_TEXT, which no user wrote and is no formula. A WORD's
    number is its place among the `spelled` words. Numbers are first written to slots of one size,
    so that none has to wait for the length of the one before.
    """
    ends = len(text) + np.cumsum([0, *map(len, words)])
    text = np.append(text, np.frombuffer(b"".join([*words, bytes(_SPARE)]), np.uint8))
    slots = aligned_zeros(3 * len(layout), _SLOTS).view(np.int64).ravel()
    places = np.column_stack([ends[:-1], ends[1:]])
    return fill_text(text, spans, numbers, layout, places, slots, out)
