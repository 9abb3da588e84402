"""One run of Coloquinte."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import MARGIN_X, MARGIN_Y
from cardioflow.asic.embedded.pdk.technology import ROW, SITE
from cardioflow.errors import ToolError
from cardioflow.storage.cache import scratch_folder
from cardioflow.tools.catalog.asic import COLOQUINTE

# Coloquinte works in whole units. Ours is a site, of which a row is nearly six high. Told that rows are lower,
# it trades horizontal wires for vertical ones.
ROW_UNITS = 6
_EFFORT = 3


def run_placer(design: Design, padding: Sequence[int], weights: Mapping[str, float], seed: int, row_units: int) -> bool:
    """Place each instance with `padding` free sites about it. False if wide cells do not fit between the taps."""
    plan, cells = design.plan, _cells(design, padding, row_units)
    pins = _pins(design, padding, len(cells["width"]) - len(design.ports), row_units)
    nets = [(ends, weight) for net, ends in pins.items() if len(ends) > 1 and (weight := weights.get(net, 1.0))]
    rows = [(0, plan.sites, y, y + row_units) for y in range(0, plan.rows * row_units, row_units)]
    places = _run({"cells": cells, "rows": rows, "nets": nets, "effort": _EFFORT, "seed": seed})
    if places is None:
        return False
    for instance, pad, (x, y) in zip(design.netlist.instances, padding, places, strict=False):
        instance.site, instance.row = x + pad // 2, y // row_units
    return True


def _run(job: dict[str, Any]) -> list[list[int]] | None:
    with scratch_folder() as folder:
        (folder / "job.json").write_text(json.dumps(job))
        command = [*COLOQUINTE.find().command, "job.json", "places.json"]
        ended = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if ended.returncode:
            last_words = " ".join(ended.stderr.splitlines()[-1:])
            raise ToolError(f"Coloquinte stopped with exit code {ended.returncode}. {last_words}".strip())
        places: list[list[int]] | None = json.loads((folder / "places.json").read_text())
    return places


def _cells(design: Design, padding: Sequence[int], row_units: int) -> dict[str, Sequence[int]]:
    """The instances, then the taps, then the ports."""
    movable, taps, ports = design.netlist.instances, list(design.plan.taps()), design.ports
    solid = len(movable) + len(taps)
    widths = [design.cells[instance.cell].sites + pad for instance, pad in zip(movable, padding, strict=True)]
    spots = [(0, 0)] * len(movable) + [(site, row * row_units) for site, row in taps]
    spots += [((x - MARGIN_X) // SITE, (y - MARGIN_Y) * row_units // ROW) for x, y in ports.values()]
    return {
        "width": widths + [1] * len(taps) + [0] * len(ports),
        "height": [row_units] * solid + [0] * len(ports),
        "is_fixed": [False] * len(movable) + [True] * (len(taps) + len(ports)),
        "is_obstruction": [True] * solid + [False] * len(ports),
        "x": [x for x, _ in spots],
        "y": [y for _, y in spots],
    }


def _pins(
    design: Design, padding: Sequence[int], first_port: int, row_units: int
) -> dict[str, list[tuple[int, int, int]]]:
    """Each net's cells, with the pin's offset in each."""
    pins = {net: [(first_port + index, 0, 0)] for index, net in enumerate(design.ports)}
    for index, instance in enumerate(design.netlist.instances):
        for pin, net in instance.nets.items():
            x = design.cells[instance.cell].pins[pin].node[0] // SITE + padding[index] // 2
            pins.setdefault(net, []).append((index, x, row_units // 2))
    return pins
