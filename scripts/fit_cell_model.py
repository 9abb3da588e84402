"""Fit the embedded engine's model of the cells' timing and power to the foundry's Liberty files.

    python scripts/fit_cell_model.py [PDK]

PDK holds the three corners; by default they are those of `cardioflow pdk install --signoff`. The figures are written
to cardioflow/asic/embedded/pdk/cell_model.json, and the errors of the fit are printed.
"""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardioflow.asic.embedded.pdk import cell_model, liberty
from cardioflow.asic.embedded.pdk.cell_model import CORNERS, FAST, SLOW, TYPICAL
from cardioflow.asic.embedded.pdk.cells import DRIVING_CELLS, PREFIX
from cardioflow.asic.embedded.pdk.foundry import find_foundry
from cardioflow.asic.embedded.pdk.liberty import Group
from cardioflow.asic.embedded.pdk.library import USED

CREDIT = (
    "Fitted by scripts/fit_cell_model.py to the sky130_fd_sc_hd Liberty files, "
    "Copyright 2020 The SkyWater PDK Authors, Apache-2.0."
)
# A repaired layout has no slews above these, so the points of a table beyond them count for little.
WORKING_SLEWS_NS, OUTSIDE_WEIGHT = {FAST: 0.3, SLOW: 1.0, TYPICAL: 0.4}, 0.05
# An error counts as a share of the value, or of this if the value is smaller.
LEAST_NS, LEAST_PJ = 0.03, 0.002
DIGITS = 4

Array = NDArray[np.float64]
errors: dict[str, list[float]] = defaultdict(list)


def rounded(value: float | str) -> float:
    return float(f"{float(value):.{DIGITS}g}")


def points(table: Group) -> tuple[Array, Array, Array]:
    first, second = np.meshgrid(table.numbers("index_1") or [0], table.numbers("index_2") or [0], indexing="ij")
    return first.ravel(), second.ravel(), np.array(table.numbers("values"))


def fit(kind: str, terms: Array, values: Array, working: NDArray[np.bool_], least: float) -> list[float]:
    """Least squares of the relative error."""
    scale = np.maximum(np.abs(values), least)
    weights = np.where(working, 1, OUTSIDE_WEIGHT) / scale
    factors = [rounded(x) for x in np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]]
    errors[kind] += (np.abs(terms @ factors - values) / scale)[working].tolist()
    return factors


def fit_arc(arc: Group, corner: str) -> dict[str, list[float]]:
    tables, fitted = {table.kind: table for table in arc.groups}, {}
    for kind, table in tables.items():
        first, second, values = points(table)
        if kind.endswith("constraint"):
            terms = [cell_model.constraint_terms(*point) for point in zip(first, second, strict=True)]
            working, title = np.maximum(first, second) <= WORKING_SLEWS_NS[SLOW], "setup and hold"
        else:
            terms = [cell_model.delay_terms(*point) for point in zip(first, second, strict=True)]
            slews = points(tables["rise_transition" if "rise" in kind else "fall_transition"])[2]
            working, title = np.maximum(first, slews) <= WORKING_SLEWS_NS[corner], "delay" if "cell" in kind else "slew"
        fitted[kind] = fit(f"{title} at {corner}", np.array(terms), values, working, LEAST_NS)
    return fitted


def fit_energy(group: Group, most_load_pf: float) -> list[float]:
    """That of a rise and a fall together, since a net does as many of one as of the other."""
    tables = list(group.each("rise_power", "fall_power"))
    slews, loads, _ = max(map(points, tables), key=lambda found: len(found[0]))
    grid = list(zip(slews, loads, strict=True))
    values = np.array([sum(liberty.Table(table).at(*point) for table in tables) for point in grid])
    terms = np.array([cell_model.energy_terms(*point) for point in grid])
    # The slew limit at the slow corner keeps loads far below the Liberty's own limit.
    return fit("energy", terms, values, (slews <= WORKING_SLEWS_NS[TYPICAL]) & (loads <= most_load_pf / 4), LEAST_PJ)


def fit_pin(views: dict[str, Group]) -> dict[str, Any]:
    """`views` has the pin at each corner. Energy is needed only at the typical one."""
    typical = views[TYPICAL]
    most_load_pf = float(typical.values.get("max_capacitance", 0))
    pin: dict[str, Any] = {"function": typical.values["function"]} if "function" in typical.values else {}
    if typical.values["direction"] == "output":
        pin["most_load_pf"] = [rounded(view.values["max_capacitance"]) for view in views.values()]
    else:
        edges = ("rise_capacitance", "fall_capacitance")
        pin["capacitance_pf"] = [[rounded(view.values[edge]) for edge in edges] for view in views.values()]
    pin["energy"] = {
        group.values.get("related_pin", ""): fit_energy(group, most_load_pf) for group in typical.each("internal_power")
    }
    arcs = defaultdict(list)
    for corner, view in views.items():
        for arc in view.each("timing"):
            key = (arc.values["related_pin"], arc.values["timing_type"], arc.values.get("timing_sense", ""))
            if key[1] != "min_pulse_width":
                arcs[key].append(fit_arc(arc, corner))
    assert all(len(tables) == len(CORNERS) for tables in arcs.values())
    pin["arcs"] = [dict(zip(("from", "type", "sense"), key, strict=True), tables=each) for key, each in arcs.items()]
    return pin


def fit_cell(views: dict[str, Group]) -> dict[str, Any]:
    typical = views[TYPICAL]
    pins = {corner: {pin.name: pin for pin in view.each("pin")} for corner, view in views.items()}
    names = [name for name, pin in pins[TYPICAL].items() if pin.values["direction"] != "internal"]
    return {
        "leakage_nw": rounded(typical.values["cell_leakage_power"]),
        "flip_flop": next((group.values for group in typical.each("ff")), {}),
        "pins": {name: fit_pin({corner: pins[corner][name] for corner in CORNERS}) for name in names},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pdk", nargs="?", type=Path)
    parser.add_argument("--out", type=Path, default=cell_model.FILE)
    arguments = parser.parse_args()
    files = find_foundry(arguments.pdk).corners
    if missing := [corner for corner in CORNERS if corner not in files]:
        sys.exit(f"There is no Liberty file for {missing[0]}. Run `cardioflow pdk install --signoff`, or name a PDK.")
    names = sorted(name for name in {*USED, *DRIVING_CELLS} if not name.startswith(("fill", "tap")))
    cells = {
        corner: list(liberty.parse(liberty.excerpt(files[corner], [PREFIX + name for name in names])).each("cell"))
        for corner in CORNERS
    }
    fitted = {name: fit_cell({corner: cells[corner][index] for corner in CORNERS}) for index, name in enumerate(names)}
    lines = ",\n".join(f'"{name}":{json.dumps(cell, separators=(",", ":"))}' for name, cell in fitted.items())
    arguments.out.write_text(f'{{"credit":"{CREDIT}",\n"cells":{{\n{lines}\n}}}}\n')
    for kind, found in sorted(errors.items()):
        print(f"{kind}: mean error {np.mean(found):.1%}, 99th percentile {np.percentile(found, 99):.1%}")


if __name__ == "__main__":
    main()
