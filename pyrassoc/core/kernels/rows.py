"""Writing rows of text. A general library would take most of a scan's time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyrassoc.core.arrays import Bytes, Floats, Ints
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import bit_count, bit_length, store_word

TAB, NEWLINE, APOSTROPHE, PLUS, MINUS, POINT, ZERO, EQUALS, AT = b"\t\n'+-.0=@"
DIGITS = 10
WIDEST_NUMBER = 24  # three words; with a fourth for the length, a slot
_ROWS_AT_ONCE = 40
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
REAL, WHOLE, WORD, P_VALUE, TEXT, OWN_TEXT = range(6)
_SMALLEST_NORMAL = 2.3e-308
_IN_FORMULAS = np.isin(np.arange(256), list(b"(|!+*=&^"))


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
    """Two words of text and their length, for a size from 0.0001 to under 10; with no branch."""
    size = abs(value)
    spare = 1.0 if size < 1e-3 else 1e1 if size < 1e-2 else 1e2 if size < 0.1 else 1e3
    spare = spare if size < 1 else 1e4
    fixed = np.floor(size * (1e13 / spare) + 0.5) * spare  # in units of the 13th decimal
    upper = np.floor((fixed + 0.5) * 1e-8)
    first, last = _eight_digits(int(upper)) >> 16, _eight_digits(int(fixed - upper * 1e8))
    length = (bit_length(last) + 7 >> 3) + 7 if last else (bit_length(first) + 15 >> 3)
    length -= length == 2
    head, tail = ((first & 255 | first >> 8 << 16) ^ _ZERO_POINT) & _SEVEN_BYTES, last | _ZEROS
    if value < 0:
        return MINUS | head << 8, tail, length + 1
    return head | (tail & 255) << 56, tail >> 8, length


@inlined
def _large(value: float) -> tuple[int, int, int]:
    """Likewise for a size from 1 to under 1e7. The length is 0 if it rounds up to a power of 10."""
    size, scale, before = abs(value), 1e9, 1
    for power in (1e1, 1e2, 1e3, 1e4, 1e5, 1e6):
        scale, before = 1e9 / power if size >= power else scale, before + (size >= power)
    digits = np.floor(size * scale + 0.5)
    upper = np.floor((digits + 0.5) * 0.01)
    first, last = _eight_digits(int(upper)), _eight_digits(int(digits - upper * 100)) >> 48
    length = 8 + (bit_length(last) + 7 >> 3) if last else bit_length(first) + 7 >> 3
    length = length + 1 if length > before else before
    first, whole = first | _ZEROS, (1 << 8 * before) - 1
    head = first & whole | POINT << 8 * before | (first & _SEVEN_BYTES & ~whole) << 8
    tail = first >> 56 | (last | _ZEROS >> 48) << 8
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
def _is_formula(word: Bytes) -> bool:
    """To a spreadsheet. A sign before a plain name only makes an error value, and calls nothing."""
    if len(word) < 2 or word[0] not in (EQUALS, PLUS, MINUS, AT):
        return False
    found = word[0] == EQUALS
    for k in range(1, len(word)):
        found |= _IN_FORMULAS[word[k]]
    return found


def spelled(labels: Sequence[str]) -> Ints:
    """Short words as slots: up to WIDEST_NUMBER bytes, then their number."""
    texts = np.array([label.encode() for label in labels], f"S{WIDEST_NUMBER}")
    return np.column_stack([texts.view(np.int64).reshape(len(texts), -1), np.char.str_len(texts)])


@step
def _fill_slots(values: Floats, kind: int, words: Ints, slots: Ints) -> None:
    """A column of `slots` for each of the usual values, in loops that are vectorised.

    The others are left with a length of 0.
    """
    first, second, lengths = slots[0], slots[1], slots[3]
    if kind == WORD:
        for i in range(len(values)):
            for k in range(len(slots)):
                slots[k, i] = words[int(values[i]), k]
    elif kind == WHOLE:
        for i in range(len(values)):
            fits = (values[i] >= 0) & (values[i] < _EIGHT_DIGITS)
            first[i], length = _short(int(values[i] if fits else 0.0))
            lengths[i] = length * fits
    else:
        left = 0
        for i in range(len(values)):
            fits = (abs(values[i]) >= 1e-4) & (abs(values[i]) < 9.9)
            first[i], second[i], length = _usual(values[i] if fits else 1.0)
            lengths[i], left = length * fits, left + (abs(values[i]) >= 9.9)
        for i in range(len(values) if left else 0):
            fits = (abs(values[i]) >= 9.9) & (abs(values[i]) < 1e7)
            head, tail, length = _large(values[i] if fits else 1.0)
            first[i], second[i] = head if fits else first[i], tail if fits else second[i]
            lengths[i] = length if fits else lengths[i]


@step
def fill_text(
    text: Bytes, spans: Ints, numbers: Floats, layout: Ints, words: Ints, slots: Ints, out: Bytes
) -> int:
    at = 0
    for start in range(0, len(spans), _ROWS_AT_ONCE):
        count = min(_ROWS_AT_ONCE, len(spans) - start)
        for field in range(len(layout)):
            if layout[field, 0] < TEXT:
                values = numbers[layout[field, 1], start : start + count]
                _fill_slots(values, layout[field, 0], words, slots[field])
        for i in range(count):
            for field in range(len(layout)):
                kind, column, row = layout[field, 0], layout[field, 1], start + i
                if kind >= TEXT:
                    word = text[spans[row, column, 0] : spans[row, column, 1]]
                    out[at] = APOSTROPHE
                    at += kind == TEXT and _is_formula(word)
                    for k in range(len(word)):
                        out[at + k] = word[k]
                    at += len(word)
                elif slots[field, 3, i]:
                    a, b, c = slots[field, 0, i], slots[field, 1, i], slots[field, 2, i]
                    store_word(out, at, a)
                    store_word(out, at + 8, b)
                    store_word(out, at + 16, c)
                    at += slots[field, 3, i]
                else:
                    at += _put_number(
                        out[at:], numbers[column, row], numbers[layout[field, 2], row], kind
                    )
                out[at] = TAB
                at += 1
            out[at - 1] = NEWLINE
    return at


def write_rows(
    text: Bytes, spans: Ints, numbers: Floats, layout: Ints, words: Ints, out: Bytes
) -> int:
    """Tab-separated rows. `numbers` has the columns in its rows.

    `layout` has each field's kind, its column, and for a P_VALUE that of its negative logarithm.
    TEXT comes from `spans`; so does OWN_TEXT, which no user wrote and is no formula. A WORD's
    number is a row of the `spelled` words. Fields are first written to slots of one size, so that
    none has to wait for the length of the one before.
    """
    slots = np.zeros((len(layout), 4, _ROWS_AT_ONCE), np.int64)
    return fill_text(text, spans, numbers, layout, words, slots, out)
