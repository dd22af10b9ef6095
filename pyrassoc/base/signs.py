"""Text with mathematical signs and Greek letters, for pdfLaTeX and for any console."""

from __future__ import annotations

import re
import sys
import unicodedata

from pyrassoc.base.p_text import SUPERSCRIPTS

_POWER = re.compile(" × 10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_DIGITS = {new: old for old, new in SUPERSCRIPTS.items()}
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "–": "--", "−": "$-$", "†": r"\dag{}", "‡": r"\ddag{}", "²": "$^2$",
    "∞": r"$\infty$", "±": r"$\pm$", "≥": r"$\geq$", "≤": r"$\leq$", "≠": r"$\neq$",
    "≈": r"$\approx$", "→": r"$\to$", "\u2032": "$'$", "\n": " ",
    **{sign: "\\" + sign for sign in "%&#_${}"},
}  # fmt: skip
# LaTeX has no commands for the Greek letters that look like Latin ones.
_LIKE_LATIN = {
    "Alpha": "A", "Beta": "B", "Epsilon": "E", "Zeta": "Z", "Eta": "H", "Iota": "I", "Kappa": "K",
    "Mu": "M", "Nu": "N", "Omicron": "O", "Rho": "P", "Tau": "T", "Chi": "X", "omicron": "o",
}  # fmt: skip
# Windows-1252, in which Windows saves redirected output, lacks the first; others lack the second.
_ALWAYS_PLAIN = str.maketrans(
    {"χ": "chi", "τ": "tau", "λ": "lambda", "−": "-", "∞": "Inf", "≥": ">=", "≤": "<="}
)
_PLAIN = {"–": "-", "†": "+", "‡": "#", "²": "2", "×": "x", "±": "+/-"}


def _greek_name(char: str) -> str | None:
    """Such as alpha or Delta. The micro sign and variant forms count as their letters."""
    letter = unicodedata.normalize("NFKD", char)[0]
    found = re.fullmatch(r"GREEK (\w+) LETTER (?:FINAL )?(\w+)", unicodedata.name(letter, ""))
    if found is None or not "\u0391" <= letter <= "\u03c9":
        return None
    name = found[2].lower().replace("lamda", "lambda")
    return name.capitalize() if found[1] == "CAPITAL" else name


def _latex_char(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    if name := _greek_name(char):
        return _LIKE_LATIN.get(name, f"$\\{name}$")
    tag, _, code = unicodedata.decomposition(char).partition(" ")
    if tag in ("<super>", "<sub>") and " " not in code:
        return rf"\text{tag[1:-1]}script{{{_latex_char(chr(int(code, 16)))}}}"
    return char


def latex_text(text: str) -> str:
    """Other scripts, such as Chinese, stay as they are, for XeLaTeX or LuaLaTeX."""
    pieces = _POWER.split(re.sub("-(?=[-–])", "-\0", unicodedata.normalize("NFC", text)))
    return "".join(
        rf"$\times 10^{{{piece.translate(_DIGITS)}}}$"
        if k % 2
        else "".join(map(_latex_char, piece))
        for k, piece in enumerate(pieces)
    ).replace("\0", "{}")  # or two hyphens would make a dash


def _console_char(char: str, encoding: str) -> str:
    if char.encode(encoding, "ignore"):
        return char
    return (
        _PLAIN.get(char) or _greek_name(char) or char.encode("ascii", "backslashreplace").decode()
    )


def console_text(text: str) -> str:
    """Our own signs as Windows-1252 has them, and users' names as standard output can show them."""
    text = _POWER.sub(lambda found: f"e{found[1].translate(_DIGITS)}", text).translate(
        _ALWAYS_PLAIN
    )
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else "".join(_console_char(char, encoding) for char in text)
