"""A nextpnr hook that restores the routed LUT pins after the FASM file is written. It imports nothing of ours.

For that file, nextpnr reorders each LUT's inputs and joins it to those of the LUT that shares its pins. Its SDF file
would then guess the delays to those pins, and hold false paths. This puts back the connections that were routed.
"""

from pathlib import Path
from typing import Any

_PINS = ("A1", "A2", "A3", "A4", "A5", "A6")


def restore_lut_pins(ctx: Any) -> None:
    """Reconnect each LUT's inputs, in nextpnr's context `ctx`, to the pins that they were routed to."""
    for name, cell in ctx.cells:
        if cell.type != "SLICE_LUTX" or "WE" in cell.ports:
            continue
        inputs = set()
        for pin in _PINS:
            if pin in cell.ports and cell.ports[pin].net:
                role = f"X_ORIG_PORT_{pin}"
                if role in cell.attrs and cell.attrs[role].strip():
                    inputs.add(cell.ports[pin].net.name)
                ctx.disconnectPort(name, pin)
        for pin in _PINS[:5] if str(cell.bel).endswith("5LUT") else _PINS:
            net = ctx.getBoundWireNet(ctx.getBelPinWire(cell.bel, pin))
            if net and net.name in inputs:
                if pin not in cell.ports:
                    cell.addInput(pin)
                ctx.connectPort(net.name, name, pin)


if "ctx" in globals():
    if not Path("design.fasm").exists():
        raise RuntimeError("this nextpnr writes its FASM file later than cardioflow expects")
    restore_lut_pins(globals()["ctx"])
