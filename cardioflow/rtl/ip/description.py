"""What another design must know of a core. The Verilog header, the `.vh` and the C header all state this."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cardioflow import __version__
from cardioflow.events import EventField
from cardioflow.rtl.core import Core

LICENCE = "Apache-2.0"
_SPDX = re.compile(r"SPDX-License-Identifier:[ \t]*(\w[\w.+() -]*[\w+)])")
_UNITS = {
    "count": "",
    "amplitude": "in sample codes",
    "samples": "in samples",
    "samples_before": "in samples before the event",
    "samples_after": "in samples after the event",
}


@dataclass(frozen=True)
class Cycles:
    """Clock cycles from one sample to the next, with no backpressure."""

    mean: float
    most: int


@dataclass(frozen=True)
class PlacedField:
    """A field at its place in the event word. The kind and the age are fields here too."""

    name: str
    lsb: int
    bits: int
    signed: bool
    meaning: str
    # The start of its constants' names, and each code's label with its constant's name.
    symbol: str
    codes: tuple[tuple[str, str], ...]

    @property
    def msb(self) -> int:
        return self.lsb + self.bits - 1


@dataclass(frozen=True)
class Description:
    """A core as IP: the name, event fields and constants that its generated files state."""

    core: Core
    # The top module. Every other name that the IP defines starts with it.
    name: str
    cycles: Cycles | None = None

    @property
    def version(self) -> str:
        return __version__

    @property
    def prefix(self) -> str:
        """The prefix of its constants' names."""
        return self.name.upper().replace("$", "_")

    @property
    def summary(self) -> str:
        return _comment(self.core.detector.description)

    @property
    def licence(self) -> str:
        """The SPDX licence: cardioflow's for a built-in core, and for a user's whatever its files declare."""
        if not self.core.is_users:
            return LICENCE
        texts = (file.text for file in self.core.detector.sources)
        declared = sorted({licence for text in texts for licence in _SPDX.findall(text)})
        return " AND ".join(f"({one})" if " " in one and len(declared) > 1 else one for one in declared)

    @property
    def settings(self) -> str:
        """The parameters that differ from the preset's."""
        preset = self.core.detector.resolve(self.core.preset)
        changed = {name: value for name, value in self.core.parameters.items() if value != preset[name]}
        return _comment(", ".join(f"{name}={value}" for name, value in changed.items()))

    @property
    def unit(self) -> str:
        return "mV" if self.core.detector.signal == "ecg" else "mmHg"

    @property
    def units_per_code(self) -> float:
        return self.core.full_scale / (1 << self.core.data_bits - 1)

    @functools.cached_property
    def fields(self) -> list[PlacedField]:
        """The event word's fields, from bit 0 up. With only one event kind, the `kind` field has no bits."""
        layout, declared = self.core.events, self.core.detector.events.fields
        bulk = f" {', '.join(layout.data_kinds)}: bulk data, no detection." if layout.data_kinds else ""
        meanings = [f"What happened.{bulk}", "Samples from the event to the latest one that the core has taken."]
        for part in layout.fields:
            form = ", ".join(filter(None, ("signed" * part.signed, _UNITS[part.unit])))
            stated = declared[part.name].description if part.name in declared else ""
            meanings.append(f"({form}) {stated}" if form else stated)
        head = [EventField("kind", layout.kind_bits, labels=layout.all_kinds), EventField("age", layout.age_bits)]
        placed, lsb, taken = [], 0, {"EVENT"}
        for part, meaning in zip([*head, *layout.fields], meanings, strict=True):
            symbol = unused_name(f"EVENT_{part.name.upper()}", taken)
            taken |= {f"{symbol}_{end}" for end in ("LSB", "BITS", "SIGNED")}
            codes = tuple((_comment(label), _code_symbol(symbol, label, part.labels, taken)) for label in part.labels)
            placed.append(PlacedField(part.name, lsb, part.bits, part.signed, _comment(meaning), symbol, codes))
            lsb += part.bits
        return placed

    @property
    def constants(self) -> dict[str, str]:
        """The header's constants by name, without the prefix. Each value is valid in both Verilog and C."""
        return {name: str(value) for name, value in self._constants()}

    def _constants(self) -> Iterator[tuple[str, object]]:
        core, unit = self.core, self.unit.upper()
        yield "VERSION", f'"{self.version}"'
        yield "PRESET", f'"{core.preset}"'
        yield "SAMPLE_RATE_HZ", int(core.sample_rate_hz) if core.sample_rate_hz.is_integer() else core.sample_rate_hz
        yield "DATA_BITS", core.data_bits
        yield f"FULL_SCALE_{unit}", core.full_scale
        yield f"{unit}_PER_CODE", self.units_per_code
        yield "LATENCY_MS", float(core.detector.latency_ms)
        if self.cycles:
            yield "MEAN_CYCLES_PER_SAMPLE", round(self.cycles.mean, 1)
            yield "MAX_CYCLES_PER_SAMPLE", self.cycles.most
        yield "EVENT_BITS", core.events.bits
        for part in self.fields:
            yield f"{part.symbol}_LSB", part.lsb
            yield f"{part.symbol}_BITS", part.bits
            if part.signed:
                yield f"{part.symbol}_SIGNED", 1
            yield from ((symbol, code) for code, (_, symbol) in enumerate(part.codes))


def unused_name(name: str, taken: set[str]) -> str:
    """Append underscores to `name` until it is not in `taken`. Adds the result to `taken`, and returns it."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _code_symbol(field: str, label: str, labels: tuple[str, ...], taken: set[str]) -> str:
    # Shapes such as qRs and QRS differ only in case.
    keeps_case = sum(other.upper() == label.upper() for other in labels) > 1
    word = re.sub(r"\W", "_", label if keeps_case else label.upper(), flags=re.ASCII)
    return unused_name(f"{field}_{word}", taken)


def _comment(text: str) -> str:
    """Text that cannot leave a line comment, in Verilog or in C."""
    return " ".join(text.replace("\\", "/").split())
