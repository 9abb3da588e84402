"""Read one channel of a recording, in any format."""

import dataclasses
import importlib
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import CardioflowError, InputError
from cardioflow.signals.annotating import annotate
from cardioflow.signals.channels import SIGNAL_NAMES, Channel, Trace, choose_channel, find_channel, listing
from cardioflow.signals.formats.identify import COPY_AGAIN, Format, identify
from cardioflow.signals.formats.memory import memory_channels
from cardioflow.signals.likeness import why_unlike
from cardioflow.signals.limits import MIN_DURATION_S, check_length
from cardioflow.signals.live_file import is_live_file
from cardioflow.signals.names import meaning
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.quality import describe_defects, typical_swing
from cardioflow.signals.recording import Recording
from cardioflow.signals.sources import main_file
from cardioflow.signals.units import BASE_UNITS, COUNTS, UNITS, parse_unit
from cardioflow.storage.files import legible

# No heart gives a swing outside these, in mV and mmHg.
_CREDIBLE_SWING = {"ecg": (0.03, 50.0), "pressure": (1.0, 500.0)}
# Larger values mark a missing sample in some formats, and would overflow the arithmetic.
_LARGEST_VALUE = 1e15


def read_recording(path: Path, signal: str, options: ReadOptions = AS_STATED) -> Recording:
    """Read the channel that suits `signal`, in mV, mmHg or counts, with its annotations if it has any.

    Raises `InputError` if the file is unreadable, or if its channel or rate is ambiguous.
    """
    main = main_file(path)
    try:
        form = identify(main)
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return _read(main, form, signal, options)
    except PermissionError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.", "Check its permissions.") from None
    except CardioflowError:
        raise
    except Exception as error:
        # The formats' libraries fail on a damaged file with errors of every type.
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"Cannot read {main.name}: {cause}.", "It may be damaged or cut short. Export or copy it again."
        ) from error


def _read(main: Path, form: Format, signal: str, options: ReadOptions) -> Recording:
    name = legible(main.stem if form == "wfdb_record" else main.name)
    channels = memory_channels(main, options) if form == "text" else []
    if not channels and (options.radix or options.coding):
        raise InputError(f"{name} is no memory file.", "Leave out --radix and --coding.")
    # Each reader is imported on demand, since their libraries are slow to load.
    channels = channels or importlib.import_module(f"cardioflow.signals.formats.{form}").list_channels(main)
    if options.force_fs:
        channels = [dataclasses.replace(channel, fs=None) for channel in channels]
    notes = {}
    if options.channel is None:
        position = choose_channel(channels, signal, name, first_will_do=form == "wfdb_record")
        if len(channels) > 1:
            others = listing(channels, [at for at in range(len(channels)) if at != position])
            notes["channel"] = f"The file also has {others}; --channel selects one."
    else:
        position = find_channel(channels, options.channel, name)
    channel = channels[position]
    title = channel.title or str(position)

    trace = channel.load(options.rate)
    values, fs = trace.values, trace.fs
    values[(values > _LARGEST_VALUE) | (values < -_LARGEST_VALUE)] = np.nan
    _check_content(trace, f"Channel {title} of {name}")
    if options.fs and f"{options.fs:g}" != f"{fs:g}":
        notes["fs"] = f"The file gives {fs:g} Hz, which is used in place of --fs {options.fs:g}."
    elif options.force_fs:
        notes["fs"] = f"The samples are taken as evenly spaced at {fs:g} Hz, whatever the file says."
    if doubt := why_unlike(values, fs, signal):
        notes["warning_signal"] = (
            f"At {fs:g} Hz, channel {title} does not look like {SIGNAL_NAMES[signal]}: {doubt}. "
            "Check the channel and the rate."
        )
    unit, remark = _convert(values, fs, channel, signal, options.unit)
    notes.update({**trace.notes, **({"unit": remark} if remark else {}), **describe_defects(values, fs)})
    is_as_taken = form == "text" and is_live_file(main)
    recording = Recording(name, values, fs, unit, title, notes=notes, signal=signal, is_as_taken=is_as_taken)
    return annotate(recording, main, channel)


def _check_content(trace: Trace, subject: str) -> None:
    values, fs = trace.values, trace.fs
    check_length(len(values), fs, subject)
    if len(values) < MIN_DURATION_S * fs:
        if cut_short := trace.notes.get("length"):
            raise InputError(f"{subject} lasts less than {MIN_DURATION_S:g} s. {cut_short}", COPY_AGAIN)
        raise InputError(
            f"{subject} lasts {len(values) / fs:.3g} s ({len(values):,} samples at {fs:g} Hz); "
            f"at least {MIN_DURATION_S:g} s is needed.",
            "Check the rate, or use a longer recording.",
        )
    if np.isnan(values).all():
        raise InputError(f"{subject} has no valid sample.", "Choose another with --channel.")


def _convert(
    values: NDArray[np.float32], fs: float, channel: Channel, signal: str, given: str | None
) -> tuple[str, str]:
    """Scale `values` in place. Gives their unit, and what the user should know about it."""
    stated, base = parse_unit(channel.unit), BASE_UNITS[signal]
    unit = given or stated
    remark = f"--unit {given} replaces the file's {stated}. " if given and stated and given != stated else ""
    if unit is None:
        lack = f"The unit '{channel.unit[:20]}' is not known" if channel.unit else "The file states no unit"
        return COUNTS, f"{lack}, so the values are taken for raw counts; --unit sets one."
    if unit == COUNTS:
        return COUNTS, remark.strip()
    kind, size = UNITS[unit]
    if kind != signal:
        if not given and meaning(channel.name) == signal:
            return COUNTS, f"The values are a sensor's output in {unit}, not {base}, so they are taken for raw counts."
        raise InputError(
            f"The channel is in {unit}, but this detector takes {SIGNAL_NAMES[signal]} in {base}.",
            "Choose another with --channel, or add --unit counts to run on it all the same.",
        )
    swing, (least, most) = typical_swing(values, fs) * size, _CREDIBLE_SWING[signal]
    finding = f"Read as {unit}, the signal swings by {swing:.4g} {base}"
    if swing > most and not given:
        return COUNTS, f"{finding}, so it is amplified or mislabelled. It is taken for raw counts; --unit sets a unit."
    if swing and not least <= swing <= most:
        remark += f"{finding}, which is too {'much' if swing > most else 'little'} for a heartbeat. Check --unit."
    if size != 1:
        np.multiply(values, np.float64(size), out=values, casting="same_kind")
    return base, remark.strip()
