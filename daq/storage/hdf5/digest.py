"""The digest of a run file: SHA-256 over every name, attribute and value in it.

It follows the content and not the bytes, so a file that was only repacked keeps its digest.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.storage.hdf5.nodes import Node
from daq.storage.run import BLOCK_SAMPLES


class RowHashes:
    """The hashes of rows of samples, worked out on a second core while the rows are written."""

    def __init__(self, pool: Executor) -> None:
        self._pool = pool
        self._totals: defaultdict[str, Any] = defaultdict(hashlib.sha256)
        self._pending: Future[None] | None = None

    def add(self, blocks: Mapping[str, NDArray[np.float64]]) -> None:
        """The next block of each of some rows, by its path."""
        self._wait()
        self._pending = self._pool.submit(self._update, blocks)

    def finish(self) -> dict[str, str]:
        self._wait()
        return {path: total.hexdigest() for path, total in self._totals.items()}

    def _update(self, blocks: Mapping[str, NDArray[np.float64]]) -> None:
        for path, block in blocks.items():
            self._totals[path].update(np.ascontiguousarray(block, "<f8").data)

    def _wait(self) -> None:
        if self._pending:
            self._pending.result()


def digest_of(nodes: dict[str, Node], hashed: Mapping[str, str] | None = None) -> str:
    """`hashed` gives the hashes of rows that need not be read."""
    manifest: dict[str, list[Any]] = {
        path: [dict(node.attributes), (hashed or {}).get(path) or _hash(node.data)]
        for path, node in nodes.items()
    }
    manifest["/"][0].pop("digest", None)
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode("ascii")).hexdigest()


def _hash(data: Any) -> Any:
    if data is None:
        return None
    if isinstance(data, str):
        return hashlib.sha256(data.encode("utf-8")).hexdigest()
    total = hashlib.sha256()
    for start in range(0, len(data), BLOCK_SAMPLES):
        total.update(data[start : start + BLOCK_SAMPLES].astype("<f8", copy=False).data)
    return total.hexdigest()
