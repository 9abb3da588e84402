"""Count a netlist's cells."""

from collections import Counter

from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.asic.embedded.pdk.cells import CLOCK_GATE, FLIP_FLOPS, Cells
from cardioflow.asic.embedded.workspace import Findings


def census(netlist: Netlist, cells: Cells) -> Findings:
    """Taps and fill are not counted."""
    counts = Counter(instance.cell for instance in netlist.instances if instance.nets)
    metrics: dict[str, float | None] = {
        "cells": counts.total(),
        "flip_flops": sum(counts[name] for name in FLIP_FLOPS),
        "clock_gates": counts[CLOCK_GATE],
        "cell_area_um2": round(sum(count * cells[name].area_um2 for name, count in counts.items()), 1),
    }
    return Findings(metrics, details={"cell_counts": dict(counts.most_common())})
