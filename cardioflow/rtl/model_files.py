"""The files that a user's model reads. They are found by watching it run, and remembered for the next run's key."""

import os
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cardioflow import resources
from cardioflow.storage.cache import cache_root
from cardioflow.storage.digest import digest

_watching = threading.local()
_hooked = threading.Event()


class ModelFiles:
    """The set of files that one model has been seen to read, kept in the cache between runs."""

    def __init__(self, model: str) -> None:
        # A relative path that the model opens depends on where it runs.
        self._memo = cache_root() / "models" / digest(model, str(Path.cwd()))
        self._seen: set[str] = set()

    @property
    def paths(self) -> list[Path]:
        """Files, whether or not they exist, and the folders that it lists."""
        with suppress(OSError):
            self._seen |= set(self._memo.read_text().splitlines())
        return sorted(map(Path, self._seen))

    @property
    def digest(self) -> str:
        """A hash of the current content of those files."""
        return digest([_state(path) for path in self.paths])

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Record the user's files that this thread reads or imports within the block."""
        if not _hooked.is_set():
            _hooked.set()
            sys.addaudithook(_hear)
        opened: set[str] = set()
        _watching.opened, modules = opened, set(sys.modules)
        try:
            yield
        finally:
            _watching.opened = None
            opened.update(getattr(sys.modules[name], "__file__", None) or "" for name in set(sys.modules) - modules)
            new = {str(path) for name in opened if name and is_users(path := Path(name).resolve())}
            if new := new - set(map(str, self.paths)):
                self._seen |= new
                with suppress(OSError):
                    self._memo.parent.mkdir(parents=True, exist_ok=True)
                    with self._memo.open("a") as memo:
                        memo.write("".join(f"{name}\n" for name in new))


def is_users(path: Path) -> bool:
    """Whether it is no part of Python, of an installed package or of the system."""
    foreign = (sysconfig.get_path("stdlib"), resources.PACKAGE, "/proc", "/sys", "/dev")
    is_library = bool({"site-packages", "dist-packages", "__pycache__"} & set(path.parts))
    return not (is_library or any(path.is_relative_to(Path(folder).resolve()) for folder in foreign))


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "os.scandir", "os.listdir") or (opened := getattr(_watching, "opened", None)) is None:
        return
    is_written = event == "open" and arguments[2] & os.O_ACCMODE == os.O_WRONLY
    # What an import finds is in `sys.modules` afterwards; where it looks does not matter.
    is_import = sys._getframe(1).f_code.co_filename.startswith("<frozen importlib")
    if isinstance(arguments[0], str | bytes | os.PathLike) and not (is_written or is_import):
        opened.add(os.fsdecode(arguments[0]))


def _state(path: Path) -> object:
    if path.is_dir():
        return sorted(inner.name for inner in path.iterdir() if inner.is_file())
    return path if path.is_file() and os.access(path, os.R_OK) else None
