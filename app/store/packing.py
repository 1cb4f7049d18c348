"""Named arrays as bytes: an uncompressed .npz, which has checksums and needs no pickle."""

import io
from collections.abc import Iterator
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

CHUNK_BYTES = 4 << 20


def pack(arrays: Arrays) -> bytes:
    np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(packed: bytes) -> Arrays:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        if archive.zip.testzip():
            raise BadZipFile("a checksum does not match")
        return dict(archive)


def chunks(packed: bytes, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    """Neither Redis nor a database column will take a value of any size."""
    return (packed[start : start + size] for start in range(0, len(packed), size))
