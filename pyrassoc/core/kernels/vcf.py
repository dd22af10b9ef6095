"""The records of a VCF file. htslib is far slower at this, and crashes on some valid files."""

from __future__ import annotations

import math
from typing import TypeAlias

from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.kernels.options import inlined, step

TAB, COLON, COMMA, POINT, SLASH, BAR, ZERO, PLUS, MINUS = b"\t:,./|0+-"
_E = ord("E")
_GT, _DS, _GP, _HDS, _DP, _GQ = (int.from_bytes(x) for x in b"GT DS GP HDS DP GQ".split())
FIXED_FIELDS = 9
ALT, FILTER, FORMAT = 4, 6, 8
# What a record is like, as bits.
MULTIALLELIC, NO_CALLS, NOT_DIPLOID, PROBABILITIES, HAS_GT, NO_READS = (1 << k for k in range(6))
# How a sample is written, as bits: its ploidy (0 if unstated, 3 for more than two), whether its
# dosage is a DS as it stands in the file, and whether its GT is one point.
PLOIDY, FROM_DS, LONE_POINT = 3, 4, 8
FINE, TOO_FEW, TOO_MANY, BAD_CALL, BAD_ALLELE = range(5)
BAD_DOSAGE, BAD_PROBABILITIES, BAD_HDS, BAD_QUALITY = range(5, 9)
ROUNDING = 0.011  # the most by which a sum of values with two decimals passes its bound

# Where GT, DS, GP, HDS, DP and GQ come in FORMAT, or -1 for one that is absent or not wanted.
Places: TypeAlias = tuple[int, int, int, int, int, int]
# The least DP and GQ of a call, and whether GP may be phred-scaled.
Rules: TypeAlias = tuple[float, float, bool]


@inlined
def _place(text: Numeric, start: int, stop: int, key: int) -> int:
    """Where a key comes in FORMAT, or -1. Its letters are the bytes of a number."""
    place = letters = 0
    for at in range(start, stop + 1):
        if at == stop or text[at] == COLON:
            if letters == key:
                return place
            place, letters = place + 1, 0
        else:
            letters = min(256 * letters + int(text[at]), 1 << 32)
    return -1


@inlined
def _is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@inlined
def _ends_value(byte: int) -> bool:
    return byte == COLON or byte <= 13


@inlined
def _call(text: Numeric, at: int) -> tuple[int, int, int, int]:
    """The place after a GT, its copies or -1, its ploidy, and its highest allele; -2 if bad."""
    copies = ploidy = highest = 0
    known = True
    at += text[at] == SLASH or text[at] == BAR  # the first allele's phase, from VCF 4.4
    while True:
        if text[at] == POINT:
            known, at = False, at + 1
        elif _is_digit(text[at]):
            allele = 0
            while _is_digit(text[at]):
                allele, at = min(10 * allele + text[at] - ZERO, 1000), at + 1
            copies, highest = copies + allele, max(highest, allele)
        else:
            return at, -2, 0, 0
        ploidy += 1
        if text[at] != SLASH and text[at] != BAR:
            return at, (copies if known else -1) if _ends_value(text[at]) else -2, ploidy, highest
        at += 1


@inlined
def _number(text: Numeric, at: int) -> tuple[int, float]:
    """The place after a number, and its value: -1 if it is missing, NaN for anything else."""
    if text[at - 1] == COLON and _ends_value(text[at]):  # as in a BCF from PLINK 2
        return at, -1.0
    if text[at] == POINT and not _is_digit(text[at + 1]):
        return at + 1, -1.0
    negative = text[at] == MINUS
    at += negative or text[at] == PLUS
    digits, value, scale = 0, 0.0, 1.0
    while _is_digit(text[at]):
        value, at, digits = 10 * value + (text[at] - ZERO), at + 1, digits + 1
    if text[at] == POINT:
        at += 1
        while _is_digit(text[at]):
            value, scale, at, digits = (
                10 * value + (text[at] - ZERO),
                10 * scale,
                at + 1,
                digits + 1,
            )
    if text[at] & ~32 == _E:
        down = text[at + 1] == MINUS
        at, power = at + 1 + (down or text[at + 1] == PLUS), 0
        while _is_digit(text[at]):
            power, at = min(10 * power + text[at] - ZERO, 300), at + 1
        scale *= 10.0 ** (power if down else -power)
    value /= scale
    return at, math.nan if not digits or (negative and value > ROUNDING) else value * (not negative)


@inlined
def _probabilities(text: Numeric, start: int, may_be_phred: bool) -> tuple[int, float, float, int]:
    """The place after a GP, the dosage, the chance of two copies, and the ploidy; -1 if missing.

    Phred-scaled values, -10 log10 p, add up to 6 or more, so they never pass for probabilities.
    """
    phred, written = False, 0.0
    while True:
        total = dosage = last = 0.0
        at, count, known = start, 0, True
        while True:
            at, last = _number(text, at)
            known = known and last != -1
            last = 10.0 ** (-last / 10) if phred else last
            total, dosage, count = total + last, dosage + count * last, count + 1
            if text[at] != COMMA:
                break
            at += 1
        if not known or total == 0:  # three zeros are Oxford's missing call
            return at, -1.0, -1.0, 0
        if phred or total < 1.1 or not may_be_phred:
            break
        phred, written = True, total
    # Some callers subtract the least phred value, so the sum may pass 1; 100,0,0 are percentages.
    sound = total > 0.8 and not (total > 1.9 and abs(written - 100) < 2) if phred else total < 1.1
    if not (sound and count > 1):
        return at, math.nan, math.nan, 0
    return at, dosage / total, last / total, count - 1


@inlined
def _haplotypes(text: Numeric, at: int) -> tuple[int, float, float, int]:
    """As `_probabilities`, for an HDS: each haplotype's chance of having the allele."""
    at, first = _number(text, at)
    second = -1.0
    if text[at] == COMMA:
        at, second = _number(text, at + 1)
    if not (first < 1 + ROUNDING and second < 1 + ROUNDING):
        return at, math.nan, math.nan, 0
    if first < 0:
        return at, -1.0, -1.0, 0
    if second < 0:
        return at, first, first, 1
    return at, first + second, min(first * second, 1.0), 2


@inlined
def _plain_calls(text: Numeric, at: int, stop: int, highest: int, copies: Numeric) -> bool:
    """The usual record, with four bytes for each sample, in a loop without branches."""
    if stop - at != 4 * len(copies) - 1:
        return False
    line, wrong = text[at : stop + 1], 0
    for i in range(len(copies)):
        a, between, b, after = line[4 * i], line[4 * i + 1], line[4 * i + 2], line[4 * i + 3]
        absent = (a == POINT) | (b == POINT)
        wrong |= ((a != POINT) & (a != ZERO) & (a != ZERO + highest)) | (after > 13)
        wrong |= (b != POINT) & (b != ZERO) & (b != ZERO + highest)
        wrong |= (between != SLASH) & (between != BAR)
        copies[i] = -1 if absent else a + b - 2 * ZERO
    return not wrong


@inlined
def _skip_value(text: Numeric, at: int) -> int:
    while not _ends_value(text[at]):
        at += 1
    return at + 1


@inlined
def _sample(
    text: Numeric, at: int, places: Places, highest: int, rules: Rules
) -> tuple[int, int, tuple[int, int, bool], float, tuple[float, float, int], float, float]:
    """The place after one sample, a fault, and its fields, with -1 for what is absent.

    Those are GT (copies, ploidy, whether phased); DS; GP or HDS (dosage, chance of two copies,
    ploidy); DP; and GQ.
    """
    gt, ds, gp, hds, dp, gq = places
    call, ploidy, phased, given, depth, quality = -1, 0, True, -1.0, -1.0, -1.0
    expected, two, own_ploidy = -1.0, -1.0, 0
    place, fault = 0, FINE
    while not fault and (place == 0 or text[at - 1] == COLON):
        if place == gt:
            at, call, ploidy, allele = _call(text, at)
            phased = ploidy == 1 or text[at - 2] == BAR
            fault = BAD_CALL if call == -2 else BAD_ALLELE * (allele > highest)
        elif place == ds:
            at, given = _number(text, at)
            fault = BAD_DOSAGE * (
                ploidy < 3 and not (given < 2 + ROUNDING and _ends_value(text[at]))
            )
        elif place == gp:
            at, expected, two, own_ploidy = _probabilities(text, at, rules[2])
            fault = BAD_PROBABILITIES * (math.isnan(expected) or not _ends_value(text[at]))
        elif place == hds:
            at, expected, two, own_ploidy = _haplotypes(text, at)
            fault = BAD_HDS * (math.isnan(expected) or not _ends_value(text[at]))
        elif place == dp:
            at, depth = _number(text, at)
        elif place == gq:
            at, quality = _number(text, at)
        at, place = _skip_value(text, at), place + 1
    return at, fault, (call, ploidy, phased), given, (expected, two, own_ploidy), depth, quality


@inlined
def _form(call: int, ploidy: int, own_ploidy: int, by_gp: bool, given: float) -> int:
    """A sample's bits. GP shows the ploidy better than GT does, and GT better than HDS."""
    lone = call < 0 and ploidy == 1  # a lone point says nothing of ploidy
    stated = own_ploidy if lone or not ploidy or (by_gp and own_ploidy) else ploidy
    return min(stated, PLOIDY) | LONE_POINT * lone | FROM_DS * (given >= 0)


@inlined
def _dosage(copies: int, given: float, chances: tuple[float, float, int]) -> tuple[float, float]:
    """The dosage, from DS, else GP or HDS, else GT; and the chance of two copies."""
    expected, two, ploidy = chances
    if given >= 0:
        value = given
    elif expected >= 0:
        value = expected * (2 if ploidy == 1 else 1)
    elif copies >= 0:
        value = float(copies)
    else:
        return -2.0, -1.0
    value = min(value, 2.0)
    return value, two if two >= 0 else max(value - 1, 0.0)


@step
def _samples(
    text: Numeric,
    at: int,
    stop: int,
    places: Places,
    highest: int,
    rules: Rules,
    copies: Numeric,
    forms: Numeric,
    dosages: Floats,
    homozygous: Floats,
) -> tuple[int, int, int]:
    """Fill one record's rows; return its traits, and a fault with the sample that has it."""
    by_gp, by_hds, (min_dp, min_gq, _) = places[2] >= 0, places[3] >= 0, rules
    traits = PROBABILITIES * (by_gp | by_hds)
    for i in range(len(copies)):
        if at > stop:
            return traits, TOO_FEW, i
        at, fault, gt, given, chances, depth, quality = _sample(text, at, places, highest, rules)
        call, ploidy, phased = gt
        if fault or (min_dp > 0) & math.isnan(depth) | math.isnan(quality):
            return traits, fault or BAD_QUALITY, i
        if 0 <= depth < min_dp or 0 <= quality < min_gq:  # as in PLINK, an absent value passes
            call, given, chances = -1, -1.0, (-1.0, -1.0, 0)
        copies[i] = -1 if call < 0 or ploidy > 2 else call * (3 - ploidy)  # one X counts as two
        if (call >= 0) | (given >= 0) | (chances[0] >= 0):
            forms[i] = form = _form(call, ploidy, chances[2], by_gp, given)
            traits |= NOT_DIPLOID * (form & 1) | NO_READS * (depth == 0)  # ploidies 1 and 3 are odd
        if len(dosages):
            # Without phase, HDS only halves the dosage, which gives no probabilities.
            unphased = by_hds and not (phased and chances[0] >= 0)
            chances = chances[0], -1.0 if unphased else chances[1], chances[2]
            dosages[i], homozygous[i] = _dosage(copies[i], given, chances)
            if unphased and dosages[i] % 1:
                traits &= ~PROBABILITIES
    return traits, TOO_MANY if at <= stop else FINE, 0


@step
def split_records(text: Numeric, lines: Ints, spans: Ints) -> int:
    """Fill `spans` (lines, fixed fields, 2); return how many lines precede a short one."""
    for v in range(len(lines)):
        at, stop = lines[v, 0], lines[v, 1]
        for field in range(FIXED_FIELDS):
            spans[v, field, 0] = at
            while at < stop and text[at] != TAB:
                at += 1
            spans[v, field, 1] = at
            if at >= stop:
                return v
            at += 1
    return len(lines)


@step
def parse_samples(
    text: Numeric,
    stops: Ints,
    spans: Ints,
    rules: Rules,
    traits: Ints,
    copies: Numeric,
    forms: Numeric,
    dosages: Numeric,
    homozygous: Numeric,
) -> tuple[int, int, int]:
    """Fill the matrices (records, samples); return the first fault, its record and its sample.

    The text ends in a newline and a spare byte. `forms` starts as zeros, and `dosages` has no
    columns unless they are wanted.
    """
    for v in range(len(spans)):
        begin, end, wanted = spans[v, FORMAT, 0], spans[v, FORMAT, 1], dosages.shape[1] > 0
        gp = _place(text, begin, end, _GP) if wanted else -1
        places = (
            _place(text, begin, end, _GT),
            _place(text, begin, end, _DS) if wanted else -1,
            gp,
            _place(text, begin, end, _HDS) if wanted and gp < 0 else -1,
            _place(text, begin, end, _DP),
            _place(text, begin, end, _GQ) if rules[1] > 0 else -1,
        )
        traits[v] = NO_CALLS if max(places[0], places[1], gp, places[3]) < 0 else 0
        for k in range(spans[v, ALT, 0], spans[v, ALT, 1]):
            traits[v] |= MULTIALLELIC if text[k] == COMMA else 0
        if traits[v]:
            copies[v], dosages[v], homozygous[v] = -1, -2.0, -1.0
            continue
        at, stop = end + 1, stops[v]
        highest = int(not (text[spans[v, ALT, 0]] == POINT and text[spans[v, ALT, 0] + 1] == TAB))
        if wanted or end - begin > 2 or not _plain_calls(text, at, stop, highest, copies[v]):
            traits[v], fault, sample = _samples(
                text,
                at,
                stop,
                places,
                highest,
                rules,
                copies[v],
                forms[v],
                dosages[v],
                homozygous[v],
            )
            if fault:
                return fault, v, sample
        traits[v] |= HAS_GT if places[0] >= 0 else 0
    return FINE, len(spans), 0
