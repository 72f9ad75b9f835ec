"""Files sent to the service. They lie in a temporary folder, under names of our own."""

import asyncio
import re
import secrets
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from frictionrig.console.analysis.source import Source
from frictionrig.console.service.refusal import Refusal

MAX_UPLOAD_BYTES = 200_000_000
MAX_KEPT, MAX_KEPT_BYTES = 100, 1_000_000_000
MAX_ARRIVING = 8
SILENCE_S = 30
_LONGEST_LABEL = 200


class Uploads:
    """The oldest make room for new ones, and all go with the service."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._kept: dict[str, tuple[Source, int]] = {}  # with its size
        self._arriving = asyncio.Semaphore(MAX_ARRIVING)

    async def receive(self, name: str, body: AsyncIterator[bytes]) -> Source:
        """The caller must `keep` or `discard` it."""
        source = Source(self._new_path(), _label(name))
        try:
            async with self._arriving:
                await _write(body, source)
        except BaseException:
            self.discard(source)
            raise
        return source

    def keep(self, source: Source) -> str:
        kept = self._kept
        kept[source.path.name] = source, source.path.stat().st_size
        while len(kept) > MAX_KEPT or sum(size for _, size in kept.values()) > MAX_KEPT_BYTES:
            self.discard(kept.pop(next(iter(kept)))[0])
        return source.path.name

    def find(self, upload_id: str) -> Source:
        if found := self._kept.get(upload_id):
            return found[0]
        raise Refusal("not_found", "That file is no longer kept. Choose it again.")

    def discard(self, source: Source) -> None:
        with suppress(OSError):  # Windows cannot while it is being read
            source.path.unlink()

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()

    def _new_path(self) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(
            prefix="frictionrig-uploads-", ignore_cleanup_errors=True
        )
        folder = Path(self._folder.name)
        folder.mkdir(0o700, exist_ok=True)  # the system clears old temporary folders
        return folder / secrets.token_hex(16)


async def _write(body: AsyncIterator[bytes], source: Source) -> None:
    with source.path.open("xb") as file:
        try:
            while chunk := await asyncio.wait_for(anext(body, b""), SILENCE_S):
                if file.tell() + len(chunk) > MAX_UPLOAD_BYTES:
                    limit = f"{MAX_UPLOAD_BYTES / 1e6:g} MB"
                    raise Refusal("too_large", f"{source.label} is over the limit of {limit}.")
                await asyncio.to_thread(file.write, chunk)
        except TimeoutError:
            raise Refusal("bad_input", f"{source.label} stopped arriving. Send it again.") from None
        if not file.tell():
            raise Refusal("bad_input", f"{source.label} is empty.")


def _label(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return "".join(filter(str.isprintable, last))[-_LONGEST_LABEL:].strip(" .") or "upload"
