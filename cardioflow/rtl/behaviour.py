"""A detector's Python side: the optional functions `derive`, `model` and `analyse`."""

import importlib
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, nullcontext
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from cardioflow.config.detector import TextFile
from cardioflow.config.parameters import Value
from cardioflow.errors import CardioflowError, ConfigError
from cardioflow.events import Event
from cardioflow.rtl.model_files import ModelFiles, is_users
from cardioflow.storage.digest import digest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cardioflow.detectors.analysis import Analysis

# A user's model changes `sys.path` while it runs, and a Dask worker has several threads.
_RUNNING = threading.RLock()


class Behaviour:
    """Loads a model file or module, and reports its errors as config errors with a line."""

    def __init__(self, source: str | TextFile | None, folder: Path | None = None) -> None:
        """`folder` is where a model that was sent to this machine runs."""
        self._source, self._folder = source, folder
        self._name = str(source.path if isinstance(source, TextFile) else source)
        self._module = ModuleType("no_model")
        self._own_modules: dict[str, ModuleType] = {}
        self._own_path: list[str] = []
        self._read = None if source is None or self._name.startswith("cardioflow.") else ModelFiles(self._name)
        if source is None:
            return
        with self._running():
            self._module = importlib.import_module(source) if isinstance(source, str) else _execute(source)
        if not (self.has_model or hasattr(self._module, "derive")):
            raise ConfigError(f"{self._name} defines no model.", "Add `def model(samples, design)` to it.")

    @property
    def has_model(self) -> bool:
        return hasattr(self._module, "model")

    @property
    def files(self) -> list[Path]:
        """What a user's model may import from beside it, and all that it has been seen to read."""
        return sorted({*self._neighbours(), *self._read.paths}) if self._read else []

    @property
    def digest(self) -> str:
        """A hash of a user's model and of the files that it reads; empty for a built-in one."""
        if not self._read:
            return ""
        text = self._source.text if isinstance(self._source, TextFile) else self._source
        return digest(text, self._neighbours(), self._read.digest)

    def _neighbours(self) -> list[Path]:
        return sorted(Path(self._module.__file__ or "").parent.glob("*.py"))

    def derive(self, parameters: Mapping[str, Value], parts: Mapping[str, Any]) -> Any:
        """Compute the design from the parameters and sub-cores. Without a `derive`, it is a namespace of those."""
        if not hasattr(self._module, "derive"):
            return SimpleNamespace(**{**parameters, **parts})
        with self._running():
            return self._module.derive(SimpleNamespace(**parameters), **parts)

    def model(self, samples: "NDArray[np.int32]", design: Any) -> list[Event]:
        """Run the model, and return the events that the RTL must give for `samples`, in order."""
        with self._running():
            events = list(self._module.model(samples, design))
            for event in events:
                if not isinstance(event, Event):
                    raise TypeError(f"model() must give cardioflow.events.Event objects, not {event!r}")
        return events

    def analyse(self, events: list[Event], samples: "NDArray[np.int32]", design: Any) -> "Analysis | None":
        """Run the detector's `analyse` on the events. Returns None if it has none."""
        if not hasattr(self._module, "analyse"):
            return None
        with self._running():
            analysis: Analysis = self._module.analyse(events, samples, design)
        return analysis

    @contextmanager
    def _running(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.enter_context(self._located_errors())
            if self._read:
                stack.enter_context(_RUNNING)
                stack.enter_context(chdir(self._folder) if self._folder else nullcontext())
                stack.enter_context(self._read.watched() if isinstance(self._source, str) else self._as_a_script())
            yield

    @contextmanager
    def _as_a_script(self) -> Iterator[None]:
        """Let a model file import from its folder, and forget those modules so that the next load sees their edits."""
        assert self._read
        path, known, no_bytecode = list(sys.path), set(sys.modules), sys.dont_write_bytecode
        sys.path[:0] = self._own_path or [str(Path(self._name).parent)]
        sys.modules.update(self._own_modules)
        # Bytecode would miss an edit that is made within a second.
        sys.dont_write_bytecode = True
        importlib.invalidate_caches()
        try:
            with self._read.watched():
                yield
        finally:
            self._own_path = [folder for folder in sys.path if folder not in path]
            sys.path[:], sys.dont_write_bytecode = path, no_bytecode
            for name in set(sys.modules) - known:
                module = sys.modules[name]
                places = [getattr(module, "__file__", None) or "", *vars(module).get("__path__", ())]
                if any(place and is_users(Path(place).resolve()) for place in places):
                    self._own_modules[name] = module
            for name in self._own_modules:
                sys.modules.pop(name, None)

    @contextmanager
    def _located_errors(self) -> Iterator[None]:
        try:
            yield
        except (CardioflowError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == self._name]
            if isinstance(error, SyntaxError):
                lines.append(error.lineno)
            place = f"{self._name}:{lines[-1]}" if lines else self._name
            raise ConfigError(f"{place}: {type(error).__name__}: {error}", "Fix the detector's model.") from error


def _execute(file: TextFile) -> ModuleType:
    module = ModuleType(f"cardioflow_model_{digest(file.text)}")
    module.__file__ = str(file.path)
    sys.modules[module.__name__] = module
    exec(compile(file.text, str(file.path), "exec"), module.__dict__)
    return module
