"""Writing rows of text. A general library would take most of a scan's time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyrassoc.core.arrays import Floats, Ints, Real
from pyrassoc.core.kernels.options import inlined, kernel, step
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
_ZEROS, _ZERO_POINT = (int.from_bytes(word, "little") for word in (b"00000000", b"0.000000"))
_NA, _INF = (np.frombuffer(word, np.uint8) for word in (b"NA", b"Inf"))
_E = ord("e")
REAL, WHOLE, WORD, P_VALUE, TEXT, OWN_TEXT = range(6)
_SMALLEST_NORMAL = 2.3e-308
_IN_FORMULAS = np.isin(np.arange(256), list(b"(|!+*=&^"))


@inlined
def _put_word(out: Real, at: int, word: Real) -> int:
    for k in range(len(word)):
        out[at + k] = word[k]
    return at + len(word)


@inlined
def _eight_digits(value: int) -> int:
    """A digit in each byte, the first lowest: all halves are divided at once, three times."""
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


@inlined
def _put_short(out: Real, at: int, value: int) -> int:
    word, length = _short(value)
    store_word(out, at, word)
    return at + length


@inlined
def _put_whole(out: Real, at: int, value: int) -> int:
    """Of up to 16 digits. Like all here, it may write a few bytes past the end that it returns."""
    if value < _EIGHT_DIGITS:
        return _put_short(out, at, value)
    at = _put_short(out, at, value // _EIGHT_DIGITS)
    store_word(out, at, _eight_digits(value % _EIGHT_DIGITS) | _ZEROS)
    return at + 8


@inlined
def _scaled(value: float, exponent: int) -> int:
    power = _POWERS[_EXPONENT_OFFSET + DIGITS - 1 - exponent]
    return int(value * power[0] * power[1] + 0.5)


@inlined
def _is_usual(size: float) -> bool:
    return (size >= 1e-4) & (size < 9.9)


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
    head, tail = ((first & 255 | first >> 8 << 16) ^ _ZERO_POINT) & (1 << 56) - 1, last | _ZEROS
    if value < 0:
        return MINUS | head << 8, tail, length + 1
    return head | (tail & 255) << 56, tail >> 8, length


@step
def _put_real(out: Real, at: int, value: float) -> int:
    """A positive finite number, as printf's %.10g writes it."""
    exponent = math.floor((math.frexp(value)[1] - 1) * math.log10(2))
    digits = _scaled(value, exponent)
    while digits >= 10 * _LEAST:
        exponent += 1
        digits = _scaled(value, exponent)
    if -4 <= exponent <= 0:
        head, tail, length = _usual(digits / 10.0 ** (DIGITS - 1 - exponent))
        store_word(out, at, head)
        store_word(out, at + 8, tail)
        return at + length
    plain = 0 < exponent < DIGITS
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
    return _put_short(out, at + 2 + (abs(exponent) < 10), abs(exponent))


@inlined
def _put_number(out: Real, at: int, value: float, kind: int) -> int:
    out[at] = MINUS
    at, value = at + (value < 0), abs(value)
    if not math.isfinite(value):
        return _put_word(out, at, _NA) if math.isnan(value) else _put_word(out, at, _INF)
    if kind == WHOLE or value == 0:
        return _put_whole(out, at, int(value))
    return _put_real(out, at, value)


@inlined
def _put_power(out: Real, at: int, neg_log10: float) -> int:
    """A number too small for a double, to six digits."""
    exponent = math.ceil(neg_log10)
    digits = round(10.0 ** (exponent - neg_log10), 5)
    at = _put_real(out, at, digits if digits < 10 else 1.0)
    out[at], out[at + 1] = _E, MINUS
    return _put_whole(out, at + 2, exponent - (digits >= 10))


@inlined
def _is_formula(word: Real) -> bool:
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
def _fill_slots(
    values: Floats, logs: Floats, kind: int, words: Ints, slots: Ints, room: Real
) -> None:
    """A column of `slots` for each value. The usual ones go first, in loops that are vectorised."""
    first, second, lengths = slots[0], slots[1], slots[3]
    if kind == WORD:
        for i in range(len(values)):
            for k in range(len(slots)):
                slots[k, i] = words[int(values[i]), k]
        return
    if kind == WHOLE:
        for i in range(len(values)):
            fits = (values[i] >= 0) & (values[i] < _EIGHT_DIGITS)
            first[i], length = _short(int(values[i] if fits else 0.0))
            lengths[i] = length * fits
    else:
        for i in range(len(values)):
            fits = _is_usual(abs(values[i]))
            first[i], second[i], length = _usual(values[i] if fits else 1.0)
            lengths[i] = length * fits
    for i in range(len(values)):
        if not lengths[i]:
            tiny = kind == P_VALUE and values[i] < _SMALLEST_NORMAL and logs[i] < 1e12
            out = room.view(np.uint8)
            lengths[i] = (
                _put_power(out, 0, logs[i]) if tiny else _put_number(out, 0, values[i], kind)
            )
            first[i], second[i], slots[2, i] = room[0], room[1], room[2]


@step
def _join(text: Real, spans: Ints, layout: Ints, slots: Ints, out: Real, at: int) -> int:
    for row in range(len(spans)):
        for field in range(len(layout)):
            if layout[field, 0] >= TEXT:
                column = layout[field, 1]
                word = text[spans[row, column, 0] : spans[row, column, 1]]
                out[at] = APOSTROPHE
                at = _put_word(out, at + (layout[field, 0] == TEXT and _is_formula(word)), word)
            else:
                a, b, c = slots[field, 0, row], slots[field, 1, row], slots[field, 2, row]
                length = slots[field, 3, row]
                store_word(out, at, a)
                store_word(out, at + 8, b)
                store_word(out, at + 16, c)
                at += length
            out[at] = TAB
            at += 1
        out[at - 1] = NEWLINE
    return at


@kernel
def write_rows(
    text: Real, spans: Ints, numbers: Floats, layout: Ints, words: Ints, out: Real
) -> int:
    """Tab-separated rows. `numbers` has the columns in its rows.

    `layout` has each field's kind, its column, and for a P_VALUE that of its negative logarithm.
    TEXT comes from `spans`; so does OWN_TEXT, which no user wrote and is no formula. A WORD's
    number is a row of the `spelled` words. Fields are first written to slots of one size, so that
    none has to wait for the length of the one before.
    """
    slots, room, at = np.zeros((len(layout), 4, _ROWS_AT_ONCE), np.int64), np.zeros(4, np.int64), 0
    for start in range(0, len(spans), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        for field in range(len(layout)):
            kind, column, logs = layout[field]
            if kind < TEXT:
                _fill_slots(
                    numbers[column, rows], numbers[logs, rows], kind, words, slots[field], room
                )
        at = _join(text, spans[rows], layout, slots, out, at)
    return at
