"""Count the synthesised cells."""

from collections import Counter

from cardioflow.asic.embedded.netlist import Netlist
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import LIBRARY, synthesised
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    return census(synthesised(settings))


def census(netlist: Netlist) -> Findings:
    """Taps and fill are not counted."""
    library = cells.load_cells(LIBRARY)
    counts = Counter(instance.cell for instance in netlist.instances if instance.nets)
    metrics: dict[str, float | None] = {
        "cells": counts.total(),
        "flip_flops": sum(counts[name] for name in cells.FLIP_FLOPS),
        "cell_area_um2": round(sum(count * library[name].area_um2 for name, count in counts.items()), 1),
    }
    return Findings(metrics, details={"cell_counts": dict(counts.most_common())})
