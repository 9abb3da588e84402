"""The per-user cache: installed tools, PDKs, data, built simulators and work in progress."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cardioflow.errors import UsageError
from cardioflow.progress import SILENT, Progress
from cardioflow.storage.digest import digest
from cardioflow.storage.files import empty_folder, locked

_COMPLETE = ".complete"
_UNUSED_SECONDS = 14 * 24 * 3600
_SAFE_FOR_MAKE = re.compile(r"[\w./+-]+", re.ASCII)


def cache_root() -> Path:
    """Return the cache folder: `CARDIOFLOW_CACHE`, or `cardioflow` in the user's cache folder."""
    try:
        if chosen := os.environ.get("CARDIOFLOW_CACHE"):
            return Path(chosen).expanduser().resolve()
        return (Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").expanduser() / "cardioflow").resolve()
    except RuntimeError:
        raise UsageError(
            "There is no home folder to hold the cache.", "Set CARDIOFLOW_CACHE to the full path of a folder."
        ) from None


def home_folder() -> Path:
    """The user's home, or a folder in the cache for a user who has none, as in many containers."""
    with suppress(RuntimeError, OSError):
        if Path.home().is_dir():
            return Path.home()
    stand_in = cache_root() / "home"
    stand_in.mkdir(parents=True, exist_ok=True)
    return stand_in


def temporary_root() -> Path:
    """The system's folder for temporary files, or another if make or a shell would stumble over its path."""
    chosen = Path(tempfile.gettempdir()).resolve()
    return chosen if _SAFE_FOR_MAKE.fullmatch(str(chosen)) else Path("/tmp")


def work_root() -> Path:
    """Return the folder in which tools run. Its path has no spaces or the like, which make and Verilator refuse."""
    root = cache_root() / "work"
    if not _SAFE_FOR_MAKE.fullmatch(str(root)):
        root = temporary_root() / f"cardioflow-{os.getuid()}-{digest(str(root))[:8]}"
        root.mkdir(mode=0o700, exist_ok=True)
        if root.lstat().st_uid != os.getuid():
            raise UsageError(f"{root} belongs to another user.", "Set CARDIOFLOW_CACHE to a path with no spaces.")
    root.mkdir(parents=True, exist_ok=True)
    return root


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder for tools that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=work_root()) as folder:
        yield Path(folder)


def is_complete(folder: Path) -> bool:
    """Whether `build_once` finished this folder."""
    return (folder / _COMPLETE).exists()


def build_once(
    folder: Path, build: Callable[[Path], object], progress: Progress = SILENT, *, force: bool = False
) -> Path:
    """Call `build` to fill `folder`, unless that is done, and return it. An interrupted attempt is cleared first."""
    with locked(lock_file(folder), progress):
        if force or not is_complete(folder):
            (folder / _COMPLETE).unlink(missing_ok=True)
            build(empty_folder(folder))
            (folder / _COMPLETE).touch()
        os.utime(folder)
    return folder


def lock_file(folder: Path) -> Path:
    """The lock that guards a folder of the cache."""
    return folder.with_name(f"{folder.name}.lock")


def prune_work() -> None:
    """Drop simulators and abandoned runs that nothing has used for two weeks."""
    for folder in work_root().iterdir():
        with suppress(OSError):
            if folder.is_dir() and time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
                (folder / _COMPLETE).unlink(missing_ok=True)
                shutil.rmtree(folder)
