"""The text of a spec, TOML or JSON, as plain data."""

import json
import re
import tomllib
from typing import Any

from .. import limits
from ..errors import InputError

_TEXT_OR_COMMENT = r"""\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|\#.*"""
# Values that TOML wants in quotes, and that mean one thing without them: 48 kHz, .5, auto.
_BARE = re.compile(
    rf"""{_TEXT_OR_COMMENT}
    | (?<=[=\[,\s]) (?P<quantity>
        [+-]? (?: \d++ \.?+ \d*+ (?:e[+-]?\d++)?+ [ ]? (?:[kmg]?(?:hz|sps)|db|[kmg]) | \.\d++ )
      ) (?=[ \t]*+(?:[\],}}\#]|$))
    | (?P<equals> =[ \t]*+ ) (?P<word> [a-z][\w-]*+ ) (?=[ \t]*+(?:[,}}\#]|$))""",
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)
# The TOML parser's work grows with the square of a key's depth.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){32}""")
_HINTS = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'Use straight quotes (").'),
    (r"[\u2212\u2013]", "Use a plain hyphen for minus."),
    (r"^\s*\[band\]", "Start each band with [[band]], in double brackets."),
    (r"=\s*[+-]?\d+,\d", "Write a decimal point, not a comma."),
    (r'"[^"]*\\', "Put a path with backslashes in single quotes, or use /."),
    (r"^\s*(//|;|%)", "Start a comment with #."),
)


def parse(text: str, *, is_json: bool) -> Any:
    try:
        if is_json or text.lstrip().startswith("{"):
            return _json(text)
        return _toml(text)
    except RecursionError:
        raise InputError("it is nested too deeply to be a spec. Check the brackets.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits. Shorten it.") from None


def parse_value(text: str) -> Any:
    """The right side of `--set key=value`: a TOML value, or else the text itself."""
    try:
        return text if "\n" in text else parse(f"value = {text}", is_json=False)["value"]
    except InputError:
        return text


def _json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: not valid JSON ({error.msg}). "
            "Check the quotes and commas there; JSON has no comments."
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"{key[:40]!r} is given twice. Keep one.")
        result[key] = value
    return result


def _toml(text: str) -> dict[str, Any]:
    # The parser would take half a second over a list that is then refused.
    taps = re.search(r"(?i)coefficients\s*+=\s*+\[([^\]#]*+)", text)
    if taps and taps[1].rstrip().rstrip(",").count(",") >= limits.MAX_TAPS:
        raise InputError(f"design.coefficients: over the limit of {limits.MAX_TAPS:,} taps.")
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line}: too many dots in a row of words. A key has at most one.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        pass
    try:
        return tomllib.loads(_BARE.sub(_quoted, text.replace("\u00a0", " ")))
    except tomllib.TOMLDecodeError as error:
        reason, _, place = str(error).partition(" (at ")
        lines = text.rstrip("\n").split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line_text = lines[number - 1][:200]
        hint = next((hint for form, hint in _HINTS if re.search(form, line_text)), None)
        if hint is None and "overwrite" in reason:
            hint = "Give each key once, and start each band with [[band]]."
        raise InputError(
            f"line {number}: not valid TOML ({reason[:80]}): {line_text.strip()[:60]!r}. "
            + (hint or "Write key = value, with text in quotes and brackets closed.")
        ) from None


def _quoted(match: re.Match[str]) -> str:
    if match["quantity"]:
        return f'"{match["quantity"]}"'
    if match["word"] and match["word"] not in ("true", "false"):
        return f'{match["equals"]}"{match["word"]}"'
    return match[0]
