"""Which of two labels means the cases: for certain by whole labels, or as a guess by any word."""

from __future__ import annotations

import re
import unicodedata

CASE, UNKNOWN, CONTROL = 1, 0, -1
_ROLES = {"case": CASE, "cases": CASE, "control": CONTROL, "controls": CONTROL}
# A label is certain only if it is one of these, whole. Each needs a test on its look-alikes.
_CERTAIN = {
    **_ROLES,
    **dict.fromkeys(("affected", "patient", "patients", "caso", "casos", "cas"), CASE),
    **dict.fromkeys(("unaffected", "healthy", "healthy controls", "ctrl", "controles"), CONTROL),
    "temoin": CONTROL,
}
# These say nothing alone, as CA may be a place. Controls, then cases:
_CERTAIN_PAIRS = (
    ("no", "yes"), ("false", "true"), ("0", "1"), ("0.0", "1.0"), ("co", "ca"), ("no", "si"),
    ("negative", "positive"),
)  # fmt: skip
_KEY = re.compile(r"(?<![^\s(\[,;])(-?\w+)\s*[=:]\s*([^,;=()\[\]]+?)(?=\s*(?:[,;)\]]|$|\s\w+\s*=))")
_CASE_WORDS = frozenset((
    "case", "cases", "ca", "affected", "aff", "patient", "patients", "pat", "pt", "pts", "disease",
    "diseased", "sick", "ill", "cancer", "tumor", "tumour", "abnormal", "yes", "true", "positive",
    "pos", "present", "event", "caso", "casos", "cas", "paciente", "pacientes", "malade", "fall",
    "falle", "krank", "si", "oui", "ja", "malignant",
))  # fmt: skip
_CONTROL_WORDS = frozenset((
    "control", "controls", "ctrl", "ctrls", "ctl", "ctr", "cntrl", "co", "con", "cont", "hc",
    "healthy", "normal", "no", "none", "false", "negative", "neg", "absent", "free", "controle",
    "controles", "controllo", "kontrolle", "kontrollen", "kontrol", "temoin", "temoins", "sano",
    "sanos", "gesund", "non", "nein", "benign",
))  # fmt: skip
_PREFIXES = ("non", "not", "no", "un")
_NEGATIONS = frozenset((
    "non", "not", "no", "without", "never", "sin", "sans", "senza", "sem", "ohne", "kein", "keine",
))  # fmt: skip
# One sign says too little, unless its partner is the other label: controls, then cases.
_SIGN_PAIRS = (
    ("n", "y"), ("f", "t"), ("u", "a"), ("-", "+"), ("0", "1"), ("1", "2"), ("-1", "1"),
    ("0.0", "1.0"), ("1.0", "2.0"),
)  # fmt: skip


def folded(label: str) -> str:
    """Without letter case and accents."""
    decomposed = unicodedata.normalize("NFKD", label.casefold())
    return "".join(char for char in decomposed if not unicodedata.combining(char)).strip()


def _words(label: str) -> list[str]:
    spaced = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)).replace("w/o", "without")
    words = re.findall(r"[^\W\d_]+", spaced)
    return words[1:] if words[1:] and words[0] == "con" else words  # Spanish "with"


def _side(words: list[str]) -> int:
    """CASE, CONTROL or UNKNOWN; doubled if the label says "case" or "control" outright."""
    roles = [
        _ROLES[word] * (-1 if before in _NEGATIONS else 1)
        for before, word in zip(["", *words], words, strict=False)
        if word in _ROLES
    ]
    if roles:
        return 2 * min(roles)
    for at, word in enumerate(words):
        for prefix in _PREFIXES:
            glued = word.removeprefix(prefix)
            if glued != word and glued in _CASE_WORDS | _CONTROL_WORDS and len(glued) > 2:
                return CASE if glued in _CONTROL_WORDS else CONTROL
        if word in _NEGATIONS and (rest := words[at + 1 :]):
            if rest[0] in _CONTROL_WORDS:
                return CASE
            # "non" denies only the next word, as in non-Hodgkin lymphoma.
            partly = word == "non" and rest[1:] and rest[0] not in _CASE_WORDS
            return UNKNOWN if partly else CONTROL
    if _CONTROL_WORDS.intersection(words):  # "ctrl patients" are controls
        return CONTROL
    return CASE if _CASE_WORDS.intersection(words) else UNKNOWN


def _unsigned(words: list[str]) -> list[str]:
    return [word for word in words if word not in ("negative", "positive")] or words


def certain_side(label: str) -> int:
    """CASE or CONTROL if the whole label says so; else UNKNOWN."""
    return _CERTAIN.get(" ".join(folded(label).split()), UNKNOWN)


def certain_case_position(first: str, second: str) -> int | None:
    """0 or 1, for the label of the cases; None unless whole labels leave no doubt.

    One label is enough only if it is "case" or "control" itself: the other group of `Asthma` and
    `Control` is then the cases, unless its own words deny that.
    """
    labels = folded(first), folded(second)
    for position in (0, 1):
        case, control = labels[position], labels[1 - position]
        both = (certain_side(case), certain_side(control)) == (CASE, CONTROL)
        by_case = _ROLES.get(case) == CASE and side_of(control) != CASE
        by_control = _ROLES.get(control) == CONTROL and side_of(case) != CONTROL
        if both or by_case or by_control or (control, case) in _CERTAIN_PAIRS:
            return position
    return None


def names_controls(label: str) -> bool:
    """Whether any word of a label is certain to mean controls, as in "healthy donors"."""
    return side_of(label) == CONTROL and CONTROL in map(certain_side, _words(label))


def key_in(heading: str) -> dict[str, str]:
    """What a heading such as "group (1=case, 2=control)" calls its codes."""
    key = dict(_KEY.findall(heading))
    return key if len(key) > 1 else {}


def side_of(label: str) -> int:
    """A guess: CASE, CONTROL or UNKNOWN."""
    return max(min(_side(_words(label)), CASE), CONTROL)


def case_position(first: str, second: str) -> int | None:
    """A guess of 0 or 1, for the label of the cases; None if the words do not tell."""
    whole = _words(first), _words(second)
    shared = set(whole[0]) & set(whole[1])
    if not shared:  # the sign in "triple negative" is not set against "luminal"
        whole = _unsigned(whole[0]), _unsigned(whole[1])
    for pair in (whole, [[word for word in words if word not in shared] for words in whole]):
        sides = list(map(_side, pair))
        if sides[0] != sides[1]:
            return int(sides[1] > sides[0])
    labels = folded(first), folded(second)
    for position in (0, 1):
        case, control = labels[position], labels[1 - position]
        negated = control in ("non" + case, "not" + case, "no" + case)
        signed = case.endswith("+") and control == case[:-1] + "-"
        if negated or signed or (control, case) in _SIGN_PAIRS:
            return position
    return None
