"""File operations that survive a crash or a second process."""

import fcntl
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardioflow.progress import SILENT, Progress


def legible(text: str) -> str:
    r"""Text that can be saved and shown. A byte of a file's name that is not UTF-8 becomes an escape: `caf\xe9`."""
    return re.sub("[\udc80-\udcff]", lambda byte: f"\\x{ord(byte[0]) & 0xFF:02x}", text)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file through a rename, so that a crash leaves either the old content or all of the new."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        partial.write_bytes(legible(content).encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def empty_folder(folder: Path) -> Path:
    """Make `folder`, which must be cardioflow's own, exist and be empty."""
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


@contextmanager
def locked(path: Path, progress: Progress = SILENT) -> Iterator[None]:
    """Hold a lock that the kernel frees if this process dies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    while True:
        with path.open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                progress.step("Waiting for another cardioflow run")
                fcntl.flock(file, fcntl.LOCK_EX)
            # The last holder removed the file that we waited on, so compete for the new one.
            if os.fstat(file.fileno()).st_nlink == 0:
                continue
            try:
                yield
            finally:
                path.unlink(missing_ok=True)
            return
