"""A detector with its parameters fixed and its Verilog rendered."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cardioflow.config.detector import FULL_SCALE, Detector
from cardioflow.config.parameters import Value
from cardioflow.events import EventLayout
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.storage.digest import digest


@dataclass(frozen=True)
class SourceFile:
    """A file of a FuseSoC core. Its type follows from its name unless it is given."""

    name: str
    text: str
    file_type: str = ""

    @property
    def is_header(self) -> bool:
        return self.name.endswith((".vh", ".svh"))

    @property
    def fusesoc_type(self) -> str:
        return self.file_type or ("systemVerilogSource" if self.name.endswith((".sv", ".svh")) else "verilogSource")


@dataclass(frozen=True)
class Core:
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

    @functools.cached_property
    def digest(self) -> str:
        """Changes with anything of the detector that can change a result."""
        detector = self.detector
        return digest(
            [self.name, self.preset, self.top, detector.signal, detector.task, repr(self.events)],
            dict(self.parameters),
            [(file.name, file.text) for file in self.sources],
            self.depends,
            self.behaviour.digest,
        )
