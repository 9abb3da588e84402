"""The power of a layout, from the switching of its netlist's replays."""

import json
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.analysis.activity import Activity
from cardioflow.asic.embedded.analysis.power import estimate_energy
from cardioflow.asic.embedded.netlist import CellNetlist
from cardioflow.asic.embedded.pdk import liberty
from cardioflow.asic.embedded.pdk.cells import PREFIX
from cardioflow.flows.runner import Run


def report_power(
    run: Run,
    root: Path,
    netlist: CellNetlist,
    clocks: set[str],
    corner: str,
    source: str,
    paced: Activity,
    queued: Activity,
) -> None:
    """Estimate the layout's power from its switching activity, and record it in the result.

    In `queued`, samples were offered back to back. In `paced`, each sample got as many cycles as the slowest took.
    """
    rate_hz, most = run.core.sample_rate_hz, queued.most_cycles_per_sample
    used = {PREFIX + instance.cell for instance in netlist.instances if instance.has_devices}
    library = liberty.parse(liberty.excerpt(root / workspace.liberty_file(corner), used))
    wires_pf = json.loads((root / workspace.WIRE_LOADS).read_text())
    energy, buffered = (
        estimate_energy(netlist, library, wires_pf, each.changes_per_sample, clocks) for each in (paced, queued)
    )
    run.result.metrics.update(
        power_w=energy.power_w(rate_hz),
        **{f"{part}_w": joules * rate_hz for part, joules in energy.parts_j.items()},
        leakage_w=energy.leakage_w,
        dynamic_w=energy.power_w(rate_hz) - energy.leakage_w,
        energy_per_sample_j=energy.power_w(rate_hz) / rate_hz,
        power_clock_hz=most * rate_hz,
        buffered_power_w=buffered.power_w(rate_hz),
    )
    lead = "Estimated with a model of the cells, at" if run.result.details.get("estimated") else "At"
    run.result.notes["power"] = (
        f"{lead} {corner}, from the switching in {source}, without glitches. The clock gives each sample "
        f"the {most:,} cycles that the slowest took; buffered_power_w is for their mean, "
        f"{queued.mean_cycles_per_sample:,.1f}, which needs a queue before the core."
    )
