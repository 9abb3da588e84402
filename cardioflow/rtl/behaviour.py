"""A detector's Python side: the optional functions `derive`, `model` and `analyse`."""

import importlib
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from cardioflow.config.detector import TextFile
from cardioflow.config.parameters import Value
from cardioflow.errors import CardioflowError, ConfigError
from cardioflow.events import Event
from cardioflow.storage.digest import digest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cardioflow.detectors.analysis import Analysis


class Behaviour:
    """Loads a model file or module, and reports its faults as config errors with a line."""

    def __init__(self, source: str | TextFile | None) -> None:
        self._name = str(source.path if isinstance(source, TextFile) else source)
        self._module = ModuleType("no_model")
        self.digest = ""
        if source is None:
            return
        with self._located_errors():
            self._module = importlib.import_module(source) if isinstance(source, str) else _execute(source)
        if not self._name.startswith("cardioflow."):
            # A model may import its neighbours.
            neighbours = sorted(Path(self._module.__file__ or "").parent.glob("*.py"))
            self.digest = digest(source.text if isinstance(source, TextFile) else source, neighbours)
        if not (self.has_model or hasattr(self._module, "derive")):
            raise ConfigError(f"{self._name} defines no model.", "Add `def model(samples, design)` to it.")

    @property
    def has_model(self) -> bool:
        return hasattr(self._module, "model")

    def derive(self, parameters: Mapping[str, Value], parts: Mapping[str, Any]) -> Any:
        """Turn parameters into the design; without a `derive`, they and the parts are the design."""
        if not hasattr(self._module, "derive"):
            return SimpleNamespace(**{**parameters, **parts})
        with self._located_errors():
            return self._module.derive(SimpleNamespace(**parameters), **parts)

    def model(self, samples: "NDArray[np.int32]", design: Any) -> list[Event]:
        """The events that the RTL must give for `samples`, in order."""
        with self._located_errors():
            events = list(self._module.model(samples, design))
            for event in events:
                if not isinstance(event, Event):
                    raise TypeError(f"model() must give cardioflow.events.Event objects, not {event!r}")
        return events

    def analyse(self, events: list[Event], samples: "NDArray[np.int32]", design: Any) -> "Analysis | None":
        if not hasattr(self._module, "analyse"):
            return None
        with self._located_errors():
            analysis: Analysis = self._module.analyse(events, samples, design)
        return analysis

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
    folder, known = str(file.path.parent), set(sys.modules)
    sys.path.insert(0, folder)
    try:
        exec(compile(file.text, str(file.path), "exec"), module.__dict__)
    finally:
        sys.path.remove(folder)
        # Forget its neighbours, so that the next load sees their edits.
        for name in set(sys.modules) - known:
            if Path(getattr(sys.modules[name], "__file__", None) or "").parent == file.path.parent:
                del sys.modules[name]
    return module
