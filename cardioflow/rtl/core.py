"""A detector with its parameters fixed and its Verilog rendered."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cardioflow.config.detector import FULL_SCALE, Detector
from cardioflow.config.parameters import Value
from cardioflow.events import EventLayout
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.hdl.design import Hdl, Use
from cardioflow.rtl.hdl.design import SourceFile as SourceFile
from cardioflow.storage.digest import digest


@dataclass(frozen=True)
class Core:
    """A detector rendered with one set of parameters: its Verilog, its event word and its model."""

    detector: Detector
    preset: str
    parameters: Mapping[str, Value]
    top: str
    # What the detector's `derive` made of the parameters. Templates and the model both read it.
    design: Any
    events: EventLayout
    sources: tuple[SourceFile, ...]
    # Names of the shared cores, in `cores/`, that the sources instantiate.
    depends: tuple[str, ...]
    behaviour: Behaviour
    # The design as it was written, and how it is wired up. `sources` are what the tools get of it.
    hdl: Hdl = Hdl("", ())  # noqa: RUF009 (frozen)
    use: Use = Use("")  # noqa: RUF009
    is_converted: bool = False
    # Whether the tools cannot take the design unless it is converted.
    needs_conversion: bool = False
    parts: tuple["Core", ...] = ()

    @property
    def is_users(self) -> bool:
        """Whether it has HDL that does not ship with cardioflow. A worker's copy has none, as it is already linted."""
        return bool(self.hdl.files) and (not self.detector.built_in or any(part.is_users for part in self.parts))

    @property
    def name(self) -> str:
        return self.detector.name

    @property
    def sample_rate_hz(self) -> float:
        return float(self.parameters["sample_rate_hz"])

    @property
    def data_bits(self) -> int:
        return int(self.parameters["data_bits"])

    @property
    def full_scale(self) -> float:
        """The input, in mV or mmHg, that gives the largest code."""
        return float(self.parameters[FULL_SCALE[self.detector.signal]])

    @property
    def digest(self) -> str:
        """A hash of everything in the detector that can change a result."""
        detector = self.detector
        return digest(
            [
                self.name,
                self.preset,
                self.top,
                detector.signal,
                detector.task,
                repr(self.events),
                self.events.latency_s,
            ],
            dict(self.parameters),
            [(file.name, file.text) for file in self.sources],
            self.depends,
            # Lint reads these too, and names their lines.
            [(file.text, file.origins) for file in self.hdl.files if file.origins],
            self.behaviour.digest,
            [part.behaviour.digest for part in self.parts],
        )
