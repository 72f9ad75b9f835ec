"""What serial numbers, lots, bearing types and certificates are known by."""

import re
import tomllib
import unicodedata
from functools import lru_cache

# What a scanner or a hand gives under the wrong keyboard layout, and what it looks like.
_LOOK_ALIKES = str.maketrans("авекмнорстухo", "abekmh0pctyx0")


def name_key(name: str | None) -> str:
    """Case and spacing do not count."""
    return " ".join(unicodedata.normalize("NFKC", name or "").casefold().split())


def looks_of(name: str | None) -> tuple[str, ...]:
    """Its parts between separators, without the leading zeros that a spreadsheet drops."""
    parts = re.findall(r"[^\W_]+", name_key(name).translate(_LOOK_ALIKES))
    return tuple(part.lstrip("0") or "0" for part in parts)


@lru_cache(maxsize=8192)  # the console asks again of every lot in the folder
def look_alike(one: str, other: str) -> bool:
    """Whether a slip makes one of the other: 24117 or 24/117 of 24-117, but not 241-17."""
    first, second = looks_of(one), looks_of(other)
    joined = (looks_of(re.sub(r"[\W_]", "", name)) for name in (one, other))
    return first == second or (1 in (len(first), len(second)) and len(set(joined)) == 1)


def natural_order(name: str) -> list[str]:
    """So that 9 comes before 10."""
    return [part.zfill(40) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


@lru_cache(maxsize=32)
def certificate_id(text: str) -> str:
    """What a sensor's certificate is known by: the start of the `check` in its file."""
    return _key_of(text, "check")[:12]


@lru_cache(maxsize=32)
def name_in(text: str) -> str:
    return _key_of(text, "name")


def _key_of(text: str, key: str) -> str:
    try:
        return str(tomllib.loads(text).get(key, ""))
    except tomllib.TOMLDecodeError:
        return ""  # judging the run says what is wrong with it
