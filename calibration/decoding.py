"""Turning the bytes of a text file into text, however Windows saved it."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import cached_property
from typing import BinaryIO

from calibration.errors import InputError, Remedy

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
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NAME_IT = Remedy(
    "Otherwise name its code page",
    "encoding",
    "NAME",
    ("utf-8", "utf-16", *CODE_PAGES, "cp1250", "cp866", "cp437", "gb18030", "shift_jis"),
)


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, str]:
    """The whole text of a small file that takes no options, and its encoding."""
    try:
        stream = TextStream(io.BytesIO(data), source, encoding)
        return "".join(stream.pieces()), stream.encoding
    except InputError as error:
        raise InputError(error.message.cause) from error


def is_binary(start: bytes) -> bool:
    """Whether these bytes are no text in any encoding. A crash may leave zeros after a text."""
    encoding = _marked(start) or _unmarked_utf16(start) or "latin-1"
    text = start.decode(encoding, "replace").rstrip("\0\ufffd")
    return len(_CONTROL.findall(text)) > 1 + len(text) / 50


class TextStream:
    """A file's text in pieces, with plain line ends. A byte-order mark outranks `encoding`."""

    def __init__(self, file: BinaryIO, source: str, encoding: str | None = None) -> None:
        self.source, self._file = source, file
        start = next(self._blocks(), b"")
        self.encoding = _marked(start) or encoding or _unmarked_utf16(start) or self._guessed()

    @cached_property
    def line_count(self) -> int:
        """Roughly, and without decoding."""
        return sum(max(block.count(b"\n"), block.count(b"\r")) for block in self._blocks())

    def pieces(self) -> Iterator[str]:
        try:
            "".encode(self.encoding)  # the registry also has codecs that are not for text
            decoder = codecs.getincrementaldecoder(self.encoding)()
        except (LookupError, ValueError):
            raise InputError(
                f"{self.source}: there is no such encoding as {self.encoding!r}.",
                Remedy("Name another", "encoding", "NAME", _NAME_IT.choices),
            ) from None
        offset, held = 0, ""
        try:
            for block in self._blocks():
                text = held + decoder.decode(block)
                if "\0" in text:
                    raise self._not_text(offset + max(block.find(b"\0"), 0), None)
                # A line end may lie across two blocks, and DOS ends a file with Ctrl-Z.
                whole = len(text) - 2 + len(text[-2:].rstrip("\r\x1a")) if text[1:] else 0
                offset, held = offset + len(block), text[whole:]
                yield _plain(text[:whole])
            yield _plain(held + decoder.decode(b"", True)).removesuffix("\x1a")
        except UnicodeError as error:
            raise self._not_text(offset + getattr(error, "start", 0), self.encoding) from error

    def _blocks(self) -> Iterator[bytes]:
        offset = 0
        while block := self._at(offset, _SAMPLE_BYTES):
            yield block
            offset += len(block)

    def _at(self, offset: int, size: int) -> bytes:
        self._file.seek(max(offset, 0))
        return self._file.read(size)

    def _guessed(self) -> str:
        decoder, offset = codecs.getincrementaldecoder("utf-8")(), 0
        try:
            for block in self._blocks():
                decoder.decode(block[:4] if block.isascii() else block)
                offset += len(block)
            decoder.decode(b"", True)
        except UnicodeDecodeError as error:
            sample = self._at(offset + error.start - _SAMPLE_BYTES // 2, _SAMPLE_BYTES)
            if b"\0" in sample or _looks_like_code_page(sample):
                return _code_page(sample)
            raise self._not_text(offset + error.start, "UTF-8, cp1251 or cp1252") from error
        return "utf-8"

    def _not_text(self, offset: int, encoding: str | None) -> InputError:
        if is_binary(self._at(offset - offset % 2, 4096)) or is_binary(self._at(0, 4096)):
            return InputError(
                f"{self.source} is a binary file of a format that frictionrig does not know. "
                "Export it as text from the program that wrote it."
            )
        starts = range(0, offset, _SAMPLE_BYTES)
        ends = sum(self._at(at, min(_SAMPLE_BYTES, offset - at)).count(b"\n") for at in starts)
        place = f"{self.source}, line {ends + 1}"
        if encoding:
            return InputError(f"{place}: not {encoding} text. Save the file as UTF-8.", _NAME_IT)
        return InputError(
            f"{place}: holds zero bytes, so it is damaged or is not text. Save it again as text."
        )


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "")


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes) -> str:
    # A statistical detector needs more words than a header has. But a Russian word is all high
    # bytes, while a Western one has an accent or two among plain letters.
    russian = western = 0
    for word in _WORD.findall(sample):
        high = sum(byte >= 0xC0 for byte in word)
        if high == len(word):
            russian += high
        elif 0 < high <= len(word) / 2:
            western += high + 1
    return "cp1251" if russian > western else "cp1252"


def _looks_like_code_page(sample: bytes) -> bool:
    """Not UTF-8 with a stray byte, nor a DOS or East Asian encoding: those would be garbled."""
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    whole = sum(not character.isascii() for character in as_utf8) - broken
    high = [byte for byte in sample if byte >= 0x80]
    rare = sum(byte < 0xC0 and byte not in _USUAL_SIGNS for byte in high)
    return whole <= 2 * broken and rare <= len(high) / 10
