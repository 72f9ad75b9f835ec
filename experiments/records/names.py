"""What serial numbers, lots, bearing types and certificates are known by."""

import re
import tomllib
import unicodedata
from functools import lru_cache


def name_key(name: str | None) -> str:
    """Case and spacing do not count."""
    return " ".join(unicodedata.normalize("NFKC", name or "").casefold().split())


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
