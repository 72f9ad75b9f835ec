"""Long runs are read in place, so that judging one needs little more memory than a short one."""

import mmap
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray


class MappedFile:
    """Datasets as arrays that the system reads from the disk when they are looked at."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def array(self, dataset: h5py.Dataset) -> NDArray[np.float64]:
        offset = dataset.id.get_offset()
        if offset is None:  # empty, or compressed since it was sealed
            return np.asarray(dataset[:])
        return np.frombuffer(self._map, dataset.dtype, len(dataset), offset)

    def release(self) -> None:
        """Hand back the memory of what was looked at. The arrays stay valid."""
        if hasattr(mmap, "MADV_DONTNEED"):
            self._map.madvise(mmap.MADV_DONTNEED)
