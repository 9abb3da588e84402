"""Events as a core reports them, and their layout in an event word."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

FieldUnit = Literal["count", "amplitude", "samples", "samples_before", "samples_after"]


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened at one of the core's input samples, counted from 0 at reset."""

    sample: int
    kind: str
    fields: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class EventField:
    """One detector-specific field of the event word."""

    name: str
    bits: int
    signed: bool = False
    unit: FieldUnit = "count"
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class EventLayout:
    """The event word, from bit 0 up: the kind's index, the age in samples, then the fields."""

    kinds: tuple[str, ...]
    age_bits: int
    fields: tuple[EventField, ...] = ()
    # Kinds of word that carry bulk data. They are numbered after `kinds`, and are not detections.
    data_kinds: tuple[str, ...] = ()
    # Event latency beyond the stated age. It is not part of the hardware, so it stays out of the `repr`.
    latency_s: float = field(default=0.0, repr=False)

    @functools.cached_property
    def all_kinds(self) -> tuple[str, ...]:
        return self.kinds + self.data_kinds

    @functools.cached_property
    def kind_bits(self) -> int:
        return (len(self.all_kinds) - 1).bit_length()

    @property
    def bits(self) -> int:
        return self.kind_bits + self.age_bits + sum(part.bits for part in self.fields)

    def decode(self, word: int, samples_taken: int) -> Event:
        """Decode a word that the core offered after accepting `samples_taken` samples.

        Raises `ValueError` for an unknown kind.
        """
        word, index = divmod(word, 1 << self.kind_bits)
        word, age = divmod(word, 1 << self.age_bits)
        if index >= len(self.all_kinds):
            raise ValueError(f"event kind {index} is not among the {len(self.all_kinds)} in the config")
        values = {}
        for part in self.fields:
            word, value = divmod(word, 1 << part.bits)
            negative = part.signed and value >> (part.bits - 1)
            values[part.name] = value - (1 << part.bits) if negative else value
        return Event(samples_taken - 1 - age, self.all_kinds[index], values)
