"""The channels that a file offers, and the choice of one."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.limits import MIN_RATE_HZ
from cardioflow.signals.names import meaning
from cardioflow.signals.units import measures

SIGNAL_NAMES = {"ecg": "an ECG", "pressure": "an arterial pressure"}

_LISTED = 12


@dataclass(frozen=True)
class Trace:
    """Evenly spaced samples in the file's own unit."""

    values: NDArray[np.float32]
    fs: float
    notes: dict[str, str] = field(default_factory=dict)

    def of_stated_length(self, stated: int) -> "Trace":
        """With a note if it has fewer samples than its file's header states."""
        note = f"The file is cut short: it holds {len(self.values):,} of its {stated:,} samples."
        return Trace(self.values, self.fs, {**self.notes, "length": note}) if len(self.values) < stated else self


@dataclass(frozen=True)
class Channel:
    """A channel that a file offers. Its samples are read only when `load` is called."""

    # Both as the file spells them, and empty where it states none.
    name: str
    unit: str
    # Takes the rate that the user gave, if any.
    load: Callable[[float | None], Trace]
    # The rate, where it is known before loading.
    fs: float | None = None
    # Samples for each tick of the annotations' clock.
    per_frame: int = 1
    # The sheet or structure that holds it. Two of them may well be two recordings.
    group: str = ""
    # Holds no more than two values, like a marker or an unused input.
    idle: bool = False

    @property
    def title(self) -> str:
        return "".join(filter(str.isprintable, "/".join(filter(None, (self.group, self.name)))))[:80]


def choose_channel(channels: list[Channel], signal: str, source: str, first_will_do: bool) -> int:
    """Return the index of the channel that suits `signal`. Raises `InputError` if none does, or if it is ambiguous.

    With `first_will_do`, the first of several unnamed candidates in one group is taken.
    """
    if not channels:
        raise InputError(
            f"{source} holds no signal.",
            "Check that it has the waveform itself, and not only times or counts, as a list of beats has.",
        )
    waves = {at: channel for at, channel in enumerate(channels) if not channel.fs or channel.fs >= MIN_RATE_HZ}
    if not waves:
        fastest = max(channel.fs or 0 for channel in channels)
        raise InputError(
            f"{source} holds no waveform: its channels have at most {fastest:.4g} samples a second.",
            f"Use a recording of the waveform itself, at {MIN_RATE_HZ:g} Hz or more. --force-fs fixes a wrong rate.",
        )
    named = [at for at, channel in waves.items() if meaning(channel.name) == signal]
    possible = [
        at
        for at, channel in waves.items()
        if meaning(channel.name) in ("unknown", "index") and measures(channel.unit) in (signal, None)
    ]
    best = named or possible
    best = [at for at in best if not channels[at].idle] or best
    best = [at for at in best if measures(channels[at].unit) == signal] or best
    if named and channels[best[0]].idle and (live := [at for at in possible if not channels[at].idle]):
        # A column "lead" may just give the lead's number, or a lead may be off while another sensor runs.
        named, best = [], sorted(best + live)
    if not best:
        raise InputError(
            f"No channel of {source} is {SIGNAL_NAMES[signal]}, which this detector needs. It has {listing(channels)}.",
            "If one of them is, name it with --channel.",
        )
    groups = {channels[at].group for at in best}
    if len(best) > 1 and (len(groups) > 1 or not (named or first_will_do)):
        raise InputError(
            f"{source} has several channels that could be {SIGNAL_NAMES[signal]}: {listing(channels, best)}.",
            f"Choose one by name or number, such as --channel {best[0]}.",
        )
    return best[0]


def find_channel(channels: list[Channel], wanted: str, source: str) -> int:
    """Return the index of the channel `wanted`. Raises `InputError` unless exactly one matches.

    It is matched by exact name, else by position, else by name without regard to case or to a unit after it.
    """
    exact = [at for at, channel in enumerate(channels) if wanted in (channel.title, channel.name) and wanted]
    if len(exact) != 1 and wanted in map(str, range(len(channels))):
        return int(wanted)
    key = wanted.casefold().strip()
    found = exact or [at for at, channel in enumerate(channels) if key in _aliases(channel)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"'{wanted}' names several channels of {source}: {listing(channels, found)}.",
            f"Choose one by number, such as --channel {found[0]}.",
        )
    nearest = difflib.get_close_matches(wanted, [channel.title for channel in channels], n=1)
    raise InputError(
        f"{source} has no channel '{wanted}'. It has {listing(channels) or 'none'}.",
        f"Did you mean '{nearest[0]}'?" if nearest else "Channels count from 0, without time and index columns.",
    )


def listing(channels: list[Channel], positions: list[int] | None = None) -> str:
    """List the channels, or those at `positions`, by number and name for a message."""
    shown = [f"{at} ({channels[at].title or 'unnamed'})" for at in positions or range(len(channels))]
    return ", ".join(shown[:_LISTED]) + (f" and {len(shown) - _LISTED:,} more" if len(shown) > _LISTED else "")


def _aliases(channel: Channel) -> set[str]:
    name = channel.name.casefold()
    stem = name.partition("(")[0].partition("[")[0].removesuffix(channel.unit.casefold()).strip(" _/")
    lead = stem.removeprefix("ecg").strip(" _").removeprefix("lead").strip(" _")
    return {name, stem, lead, channel.title.casefold(), channel.group.casefold()} - {""}
