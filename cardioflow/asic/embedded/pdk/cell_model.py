"""A compact model of the cells' timing and power, fitted to the foundry's Liberty by scripts/fit_cell_model.py.

It guides placement, and as a Liberty file it stands in for the foundry's. The file's units are ns, pF, pJ and nW.
"""

import bisect
import functools
import json
import math
import operator
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cardioflow.asic.embedded.pdk.cells import PREFIX
from cardioflow.rtl.templating import render_shipped

FILE = Path(__file__).with_name("cell_model.json")
FAST, SLOW, TYPICAL = "ff_100C_1v95", "ss_n40C_1v40", "tt_025C_1v80"
# Volts and degrees Celsius. The file lists each figure for the corners in this order.
CORNERS = {FAST: (1.95, 100), SLOW: (1.4, -40), TYPICAL: (1.8, 25)}
LONGEST_SLEW_NS = 1.5

_SHORTEST_SLEW_NS, _LEAST_LOAD_PF, _POINTS = 0.01, 0.0005, 7
_CONSTRAINT_SLEWS_NS = (0.01, 0.5, 1.5)
_FAST, _SLOW = (list(CORNERS).index(corner) for corner in (FAST, SLOW))


def delay_terms(slew: float, load: float) -> tuple[float, ...]:
    """Return the basis terms of which a delay, or an output's slew, is a weighted sum."""
    return 1, slew, load, math.sqrt(slew), math.sqrt(load), math.sqrt(slew * load)


def constraint_terms(clock_slew: float, data_slew: float) -> tuple[float, ...]:
    """Return the basis terms of which a setup or hold constraint is a weighted sum."""
    return 1, clock_slew, data_slew, clock_slew * data_slew


def energy_terms(slew: float, load: float) -> tuple[float, ...]:
    """Return the basis terms of which a pin's internal energy is a weighted sum."""
    return 1, slew, load


@functools.cache
def _cells() -> dict[str, Any]:
    return dict(json.loads(FILE.read_text())["cells"])


def _sum(factors: Sequence[float], terms: Sequence[float]) -> float:
    return float(sum(map(operator.mul, factors, terms)))


def _tables(cell: str, corner: int, *kinds: str) -> list[list[float]]:
    arcs = (arc["tables"][corner] for pin in _cells()[cell]["pins"].values() for arc in pin["arcs"])
    return [tables[kind] for tables in arcs for kind in kinds if kind in tables]


def leakage_w(cell: str) -> float:
    """Return a cell's leakage power in the model."""
    return 1e-9 * float(_cells()[cell]["leakage_nw"])


@functools.cache
def pin_ff(cell: str, pin: str) -> float:
    """A pin's capacitance at the slow corner; 0 for an output."""
    about = _cells()[cell]["pins"][pin]
    return 1000 * float(max(about["capacitance_pf"][_SLOW])) if "capacitance_pf" in about else 0.0


@functools.cache
def most_load_ff(cell: str, slew_ns: float) -> float:
    """What a cell can drive within this slew at the slow corner, when its inputs are as slow."""
    tables = _tables(cell, _SLOW, "rise_transition", "fall_transition")

    def slew(tenths_ff: int) -> float:
        return max((_sum(table, delay_terms(slew_ns, tenths_ff / 1e4)) for table in tables), default=0)

    return bisect.bisect(range(10_000), slew_ns, lo=5, key=slew) / 10


def fast_rise(cell: str, slew_ns: float, load_ff: float) -> tuple[float, float]:
    """The delay and the output's slew of a buffer or a clock gate, at the fast corner."""
    delay, slew = (
        _sum(table, delay_terms(slew_ns, load_ff / 1000))
        for table in _tables(cell, _FAST, "cell_rise", "rise_transition")
    )
    return delay, slew


def as_liberty(corner: str) -> str:
    """The model at one corner, as tables. Only the typical corner has energies."""
    index, slews = list(CORNERS).index(corner), _spaced(_SHORTEST_SLEW_NS, LONGEST_SLEW_NS)

    def table(kind: str, factors: Sequence[float], pin: dict[str, Any]) -> tuple[Sequence[float], ...]:
        """The two indices, and then each row."""
        first: Sequence[float] = slews
        second: Sequence[float] = _spaced(_LEAST_LOAD_PF, pin["most_load_pf"][index]) if "most_load_pf" in pin else [0]
        terms = delay_terms
        if kind.endswith("constraint"):
            first = second = _CONSTRAINT_SLEWS_NS
            terms = constraint_terms  # type: ignore[assignment]
        elif kind.endswith("power"):
            # The model is a plane, for a rise and a fall together.
            first, second = first[:: _POINTS - 1], second[:: _POINTS - 1]
            terms, factors = energy_terms, [factor / 2 for factor in factors]
        return first, second, *([_sum(factors, terms(row, column)) for column in second] for row in first)

    volts, celsius = CORNERS[corner]
    return render_shipped(
        "asic/library/cell_model.lib.j2",
        credit=json.loads(FILE.read_text())["credit"],
        prefix=PREFIX,
        corner=corner,
        index=index,
        volts=volts,
        celsius=celsius,
        longest_slew_ns=LONGEST_SLEW_NS,
        has_energy=corner == TYPICAL,
        cells=_cells(),
        table=table,
        listed=lambda values: ", ".join(f"{value:.5g}" for value in values),
    )


def _spaced(least: float, most: float) -> list[float]:
    return [least * (most / least) ** (step / (_POINTS - 1)) for step in range(_POINTS)]
