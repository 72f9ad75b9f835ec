"""Turning the bytes of a text file into text, however Windows saved it."""

import codecs
import re

from calibration.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1251", "cp1252")
_SAMPLE_BYTES = 200_000
_USUAL_SIGNS = "ёЁіІїЇєЄ№°·µ«»–—“”„‘’±€•…§©®™\u00a0".encode("cp1251") + "²³º½Œœšž".encode("cp1252")
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]+")


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text, encoding = (data.decode(encoding), encoding) if encoding else _guessed(data)
    except LookupError:
        raise InputError(
            f"--encoding {encoding}: no such encoding. Use utf-8, utf-16, cp1251 or cp1252."
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: not {encoding or 'UTF-8, cp1251 or cp1252'} text. "
            "Save the file as UTF-8 or, for a table, name its code page with --encoding."
        ) from error
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(
            f"{source}, line {line}: holds zero bytes, so it is damaged or is not text. "
            "Save it again as text."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a"), encoding  # DOS ends a file with Ctrl-Z


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed(data: bytes) -> tuple[str, str]:
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError as error:
        sample = data[max(error.start - _SAMPLE_BYTES // 2, 0) :][:_SAMPLE_BYTES]
        if b"\0" not in sample and not _looks_like_code_page(sample):
            raise
    # A statistical detector needs more words than a header has. But a Russian word is all high
    # bytes, while a Western one has an accent or two among plain letters.
    russian = western = 0
    for word in _WORD.findall(sample):
        high = sum(byte >= 0xC0 for byte in word)
        if high == len(word):
            russian += high
        elif 0 < high <= len(word) / 2:
            western += high + 1
    encoding = "cp1251" if russian > western else "cp1252"
    return data.decode(encoding), encoding


def _looks_like_code_page(sample: bytes) -> bool:
    """Not UTF-8 with a stray byte, nor a DOS or East Asian encoding: those would be garbled."""
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    whole = sum(not character.isascii() for character in as_utf8) - broken
    high = [byte for byte in sample if byte >= 0x80]
    rare = sum(byte < 0xC0 and byte not in _USUAL_SIGNS for byte in high)
    return whole <= 2 * broken and rare <= len(high) / 10
