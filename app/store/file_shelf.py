"""The scenario cache's place in the embedded deployment."""

import os
import secrets
from contextlib import suppress
from pathlib import Path


class FileShelf:
    """Drops the least recently used files to stay under a size."""

    def __init__(self, directory: Path, most_bytes: int) -> None:
        self._directory = directory
        self._most_bytes = most_bytes

    def get(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError):
            os.utime(self._directory / key)
            return (self._directory / key).read_bytes()
        return None

    def put(self, key: str, value: bytes) -> None:
        self._directory.mkdir(parents=True, exist_ok=True)
        draft = self._directory / f"{key}.{secrets.token_hex(4)}"
        draft.write_bytes(value)
        draft.replace(self._directory / key)

        files = []
        for path in self._directory.iterdir():
            with suppress(FileNotFoundError):  # another process is trimming too
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
        kept = 0
        for _, size, path in sorted(files, reverse=True):
            kept += size
            if kept > self._most_bytes:
                path.unlink(missing_ok=True)
