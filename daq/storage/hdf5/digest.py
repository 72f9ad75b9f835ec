"""The digest of a run file: SHA-256 over every name, attribute and value in it.

It follows the content and not the bytes, so a file that was only repacked keeps its digest.
"""

import hashlib
import json
from typing import Any

from daq.storage.hdf5.nodes import Node
from daq.storage.run import BLOCK_SAMPLES


def digest_of(nodes: dict[str, Node]) -> str:
    manifest = {path: [dict(node.attributes), _hash(node.data)] for path, node in nodes.items()}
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
