"""Size the shell's SPI engine for a converter, a front end and a core."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import ConfigError, UsageError
from cardioflow.fpga.converters import Converter
from cardioflow.fpga.protocol import SAMPLE_FRAME_BYTES
from cardioflow.rtl.core import Core

# An AD8232 in the "cardiac monitor" circuit that its modules have, on the Pmod connector's supply.
_AD8232_GAIN, _PMOD_SUPPLY_V = 1100.0, 3.3
# Loose wires ring at a converter's full SCLK rate, and an ECG does not need that speed.
_RELAXED_HALF_NS = 500
# Out through the FPGA's pad and a wire, and back in.
_ROUND_TRIP_NS = 50
# The engine's sum is done this many cycles after CS rises.
_SCALING_CYCLES = 4
# The share of the serial line that samples may take. Events need the rest.
_MOST_LINE_LOAD = 0.9
_FEWEST_CODES = 16


@dataclass(frozen=True)
class Scale:
    """From the converter's code, in offset binary, to the core's sample."""

    gain: float
    reference_v: float
    zero_v: float
    # The code for zero signal, and the core's LSBs per converter LSB.
    zero: float
    ratio: float
    code_bits: int
    data_bits: int

    @property
    def fraction_bits(self) -> int:
        """Fraction bits of the multiplier: enough to keep its rounding error under a quarter of a sample's LSB."""
        return self.code_bits + 1

    @property
    def multiplier(self) -> int:
        return round(self.ratio * (1 << self.fraction_bits))

    @property
    def offset(self) -> int:
        """The constant added after the multiplication. It includes half an LSB, for rounding."""
        return (1 << self.fraction_bits - 1) - round(self.zero * self.multiplier)

    @property
    def sum_bits(self) -> int:
        """The width of the signed sum of product and offset."""
        largest = (self.multiplier << self.code_bits) + (1 << self.fraction_bits)
        return max(largest.bit_length(), self.fraction_bits + self.data_bits) + 1

    def samples_of(self, codes: NDArray[np.int64]) -> NDArray[np.int32]:
        """Convert ADC codes to samples, bit for bit as the SPI engine does."""
        top = 1 << self.data_bits - 1
        return ((codes * self.multiplier + self.offset) >> self.fraction_bits).clip(-top, top - 1).astype(np.int32)


@dataclass(frozen=True)
class Monitor:
    """The parameters of cores/spi_adc."""

    converter: Converter
    scale: Scale
    cycle_ns: float
    period_cycles: int
    half_cycles: int

    @property
    def shortest_period_cycles(self) -> int:
        """The fewest cycles from one conversion to the next: the SPI frame and the idle time after it."""
        file = self.converter.file
        rest = max(_SCALING_CYCLES, math.ceil(file.timing.cs_high_ns / self.cycle_ns))
        return (2 * file.clocks + 1) * self.half_cycles + rest

    @property
    def sclk_mhz(self) -> float:
        return 1000 / (2 * self.half_cycles * self.cycle_ns)

    @property
    def sample_rate_hz(self) -> float:
        return 1e9 / (self.period_cycles * self.cycle_ns)


def make_monitor(core: Core, converter: Converter, clock_mhz: float, baud: int) -> Monitor:
    """Choose the SPI timing and the scaling for a core and a converter.

    Raises `UsageError` if the clock, the converter or the serial line cannot serve the core's sample rate.
    """
    timing, rate_hz, cycle_ns = converter.file.timing, core.sample_rate_hz, 1000 / clock_mhz
    least_ns = max(
        500 / timing.max_clock_mhz,
        *(timing.clock_high_ns, timing.clock_low_ns, timing.cs_setup_ns, timing.din_setup_ns, timing.din_hold_ns),
        # DOUT is read a cycle before the next falling edge.
        (timing.dout_delay_ns + _ROUND_TRIP_NS + cycle_ns) / 2,
    )
    least = max(2, math.ceil(least_ns / cycle_ns - 1e-9))
    most = math.floor(5e5 / timing.min_clock_khz / cycle_ns + 1e-9) if timing.min_clock_khz else math.inf
    if least > most:
        raise UsageError(
            f"A {clock_mhz:g} MHz clock cannot make an SCLK that meets {converter.name}'s timing and is at least "
            f"{timing.min_clock_khz:g} kHz.",
            "Raise --clock, or check the converter's file.",
        )
    half = int(min(most, max(least, math.ceil(_RELAXED_HALF_NS / cycle_ns - 1e-9))))
    monitor = Monitor(converter, _scale(core, converter), cycle_ns, round(clock_mhz * 1e6 / rate_hz), half)
    if monitor.shortest_period_cycles > monitor.period_cycles:
        raise UsageError(
            f"A conversion takes {monitor.shortest_period_cycles * cycle_ns / 1000:,.0f} us, "
            f"which is too long for {rate_hz:g} samples a second.",
            "Raise --clock, or lower sample_rate_hz.",
        )
    if (needed := math.ceil(10 * SAMPLE_FRAME_BYTES * rate_hz / _MOST_LINE_LOAD)) > baud:
        raise UsageError(
            f"A serial line at {baud} baud cannot carry {rate_hz:g} samples a second.",
            f"Give --baud {needed} or more, such as {115_200 << max(0, math.ceil(math.log2(needed / 115_200)))}.",
        )
    return monitor


def _scale(core: Core, converter: Converter) -> Scale:
    stated, place = core.detector.front_end, f"{core.name}'s `front_end:`"
    if stated.gain is None and core.detector.signal != "ecg":
        raise ConfigError(
            f"{core.name} measures a pressure, so the default front end, an AD8232, does not suit it.",
            "State your sensor in its config, as `front_end: {gain: MV_PER_MMHG, zero_v: VOLTS}`.",
        )
    gain, reference_v = stated.gain or _AD8232_GAIN, stated.reference_v or _PMOD_SUPPLY_V
    zero_v, codes = reference_v / 2 if stated.zero_v is None else stated.zero_v, 1 << converter.file.bits
    if zero_v > reference_v:
        raise ConfigError(f"{place} has a zero_v above its reference_v of {reference_v:g} V.", "Check both.")
    top = 1 << core.data_bits - 1
    ratio = 1000 * reference_v / codes / gain / (core.full_scale / top)
    if min(codes * ratio, 2 * top / ratio) < _FEWEST_CODES - 1:
        raise ConfigError(
            f"With a gain of {gain:g}, the converter spans {1000 * reference_v / gain:.3g} and the core "
            f"{2 * core.full_scale:g}, in the signal's unit, so one of them would use only a few codes.",
            f"Check the gain and reference_v under {place}.",
        )
    return Scale(gain, reference_v, zero_v, zero_v / reference_v * codes, ratio, converter.file.bits, core.data_bits)
