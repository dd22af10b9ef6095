"""R Markdown as an R script with the same line numbers: all but the code becomes comments."""

from __future__ import annotations

import json
import re
from itertools import takewhile

REFUSAL = "pyrassoc cannot translate"  # called in place of a chunk, with the reason

_OPENING = re.compile(r"([\s>]*)(`{3,})\s*\{\s*(\w+)(.*)\}\s*")
_OPTION = re.compile(r"(?:^|[\s,|])(eval|child|ref\.label|code|file|engine)\s*[=:]\s*([^,\s]+)")
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_INLINE = re.compile(r"`r [^`]+`")
_NOT_CODE = ("css", "js", "asis", "verbatim", "comment", "block", "block2")
_TRUTHS = dict.fromkeys(("true", "yes", "y", "on"), "TRUE") | dict.fromkeys(
    ("false", "no", "n", "off"), "FALSE"
)
_SETTING = re.compile(
    r"""\ +(?P<name>[A-Za-z][\w.]*):\ +
    (?: (?P<number>-?(?:0|[1-9]\d*)(?:\.\d+(?:[eE][-+]\d+)?)?)
      | "(?P<double>[^"\\]*)" | '(?P<single>[^']*)' | (?P<word>[A-Za-z][\w./-]*) )
    (?:\ +\#.*)?\s*""",
    re.VERBOSE,
)


def _comment(line: str) -> str:
    return f"# {line}".rstrip() if line.strip() else ""


def _chunk(engine: str, header: str, code: list[str]) -> list[str]:
    """The chunk's opening line and its code."""
    settings = " ".join([header, *(line for line in code if line.startswith("#|"))])
    options = dict(_OPTION.findall(_QUOTED.sub("''", settings)))
    runs = options.pop("eval", "TRUE")
    if runs in ("FALSE", "F", "false") or engine in _NOT_CODE:
        return ["# This chunk is not run:", *map(_comment, code)]
    if engine.lower() != "r":
        reason = f"a {engine} chunk"
    elif options or runs not in ("TRUE", "T", "true"):
        reason = f"a chunk with the option {next(iter(options), 'eval')}"
    else:
        return ["", *code]
    return [f'`{REFUSAL}`("{reason}")', *map(_comment, code)]


def _parameter(line: str) -> str | None:
    """R's ``name = value``, if YAML can read the line in only one way."""
    setting = _SETTING.fullmatch(line)
    if setting is None or (word := (setting["word"] or "").lower()) == "null":
        return None
    text = setting["word"] or setting["double"] or setting["single"] or ""
    number = setting["number"] and setting["number"] + "L" * ("." not in setting["number"])
    value = number or _TRUTHS.get(word) or json.dumps(text, ensure_ascii=False)
    return f"`{setting['name']}` = {value}"


def _header(lines: list[str]) -> list[str]:
    """The YAML at the top as comments, with its ``params`` as the list that the chunks see."""
    ends = [i for i, line in enumerate(lines) if line.rstrip() in ("---", "...")]
    header = lines[: ends[1]] if ends[1:] and not "".join(lines[: ends[0]]).strip() else []
    if any(map(_OPENING.fullmatch, header)):  # these were horizontal rules
        return []
    script = list(map(_comment, header))
    for i in (i for i, line in enumerate(header) if line.startswith("params:")):
        block = takewhile(lambda line: line[:1] in ("", " ", "#"), header[i + 1 :])
        found = [_parameter(line) for line in block if line.strip()[:1] not in ("", "#")]
        script[i] = f'params <- `{REFUSAL}`("a parameter that is not a plain name: value")'
        if found and all(found):
            script[i] = f"params <- list({', '.join(filter(None, found))})"
    return script


def as_script(text: str, name: str) -> tuple[str, list[int]]:
    """The script, and the lines whose prose holds inline R code."""
    lines = text.split("\n")
    script, inline = _header(lines), []
    while len(script) < len(lines):
        start = len(script)
        opening = _OPENING.fullmatch(lines[start])
        if opening is None:
            script.append(_comment(lines[start]))
            inline += [start + 1] if _INLINE.search(lines[start]) else []
            continue
        indent, fence, engine, header = opening.groups()
        closing = re.compile(rf"[\s>]*{fence}`*\s*")
        end = next((i for i in range(start + 1, len(lines)) if closing.fullmatch(lines[i])), None)
        if end is None:
            raise ValueError(f"{name}, line {start + 1}: this chunk is never closed")
        code = [line.removeprefix(indent) for line in lines[start + 1 : end]]
        script += [*_chunk(engine, header, code), ""]
    return "\n".join(script), inline
