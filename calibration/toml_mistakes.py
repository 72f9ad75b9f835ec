"""Naming the slips that people make in TOML, which its parser misreads or reports obscurely."""

import re
from collections.abc import Iterator

_STRING_OR_COMMENT = re.compile(
    r"'''.*?'''|\"\"\".*?\"\"\"|\"(?:\\[^\n]|[^\"\\\n])*\"|'[^'\n]*'|#[^\n]*", re.DOTALL
)
_BACKSLASH = (
    "a backslash between double quotes begins an escape. Write the path with / or put it in "
    "single quotes"
)
# Each is tried on the faulty line, with its strings and comments blanked.
_CAUSES = (
    (r"[“”„«»‘’″]", 'these are typographic quotes. Type plain ones (")'),
    (r"[\u00a0\u2000-\u200b\u202f]", "it holds a non-breaking or invisible space. Retype it"),
    (r"=.*[−–—]", "this is a dash and not a minus sign. Type -"),
    (r"\d,\d", "a number takes a decimal point and no commas, as in 1234.5"),
    (r"\d[ ']\d{3}", "a number takes no thousands separator, as in 1234.5"),
    (r"=\s*[+-]?(?:\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side, as in 0.5"),
    (r"=\s*0\d", 'a number takes no leading zero. If it is text, put it in quotes (")'),
    (
        r"=\s*[+-]?[\d.]+\s*(?![eE][+-]?\d)[^\s\d.,_\]}:-]",
        "give the number alone: the key names its unit",
    ),
    (r"(?i)=\s*(?:true|false|yes|no)\s*$", "write true or false, in small letters"),
    (r"=\s*$", "the value is missing. Fill it in or remove the line"),
    (r"=\s*[^\W\d]", 'text needs quotes (") around it'),
    (r"^\s*(?:;|//)", "a comment begins with #"),
    (r"^[^=\[]*[^\s=\[\]][^=\[]*$", "write a setting as key = value, and begin a comment with #"),
    (r"^[^=]*[^\x00-\x7f]", "a key is written in Latin letters. Retype it"),
)


def syntax_fault(text: str, error: str) -> str:
    """The line, the cause and the remedy of an error that the parser raised."""
    lines = text.split("\n")
    at = re.search(r"\(at line (\d+)", error)
    number = int(at[1]) if at else len(text.rstrip().split("\n"))
    line = lines[number - 1][:500]
    code = _blanked(text).split("\n")[number - 1][:500]
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", error):
        cause = "this stands in the file twice. Keep one"
    elif re.search(r'"[^"]*\\', line) and re.search("escape|hex|Illegal|Unterminated", error, re.I):
        cause = _BACKSLASH
    elif not at and error.startswith(("Unclosed", "Unterminated")):
        return "not valid TOML: a bracket or a quote is never closed. Is the file cut short?"
    else:
        known = (said for pattern, said in _CAUSES if re.search(pattern, code))
        cause = next(known, f"not valid TOML: {error.partition(' (at ')[0]}. Mend the line")
    return f"line {number} ({line.strip()[:80]}): {cause}."


def silent_slips(text: str) -> Iterator[str]:
    """What is valid TOML, but cannot be what was meant."""
    for match in _STRING_OR_COMMENT.finditer(text):
        string = match[0].replace("\\\\", "/")
        if re.fullmatch(r'"(?=.*\\[btnfr])(?:[A-Za-z]:[\\/].*|.*\.(?:toml|csv|h5|dll))"', string):
            yield f"line {_line_at(text, match.start())} ({match[0][:80]}): {_BACKSLASH}."
    for match in re.finditer(r"\[[\d\s.,+-]*\]", _blanked(text)):
        if (tight := re.search(r"[\d.]+,\d+", match[0])) and re.search(r",[ \t]+[\d+-]", match[0]):
            yield (
                f"line {_line_at(text, match.start() + tight.start())}: {tight[0]} could be one "
                "number or two. Write one without the comma, as in 1234.5, or two with a space "
                "after it."
            )


def _blanked(text: str) -> str:
    """The text with the insides of its strings, and its comments, turned into spaces."""

    def blank(match: re.Match[str]) -> str:
        spaces = re.sub(r"[^\n]", " ", match[0])
        return spaces if match[0][0] == "#" else f'"{spaces[1:]}'

    return _STRING_OR_COMMENT.sub(blank, text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
