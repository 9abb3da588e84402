"""The FuseSoC targets that synthesise a core for sky130, and lay it out."""

from dataclasses import fields
from pathlib import Path

from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target

_FLOW = "cardioflow_sky130"


def synth_target(core: Core) -> Target:
    """Return the target that maps the core to sky130 cells, without a layout."""
    return Target("synth", "Synthesis for sky130", _FLOW, {"synthesis_only": True, **_gating(core)}, core.top)


def asic_target(core: Core, clock_mhz: float | None = None, pdk_root: Path | None = None, tiles: str = "") -> Target:
    """Return the target that lays the core out on the embedded engine.

    Needs no tool or PDK until FuseSoC runs it. With `tiles`, the core is wrapped for Tiny Tapeout.
    """
    wanted = core.detector.asic
    options = {
        "clock_mhz": clock_mhz or wanted.clock_mhz,
        "utilisation_percent": wanted.utilisation_percent,
        "pdk_root": pdk_root,
        "tiles": tiles,
    }
    # CAPI2 and edalize have no type for fractions, so all of them travel as text.
    given = {name: str(value) for name, value in options.items() if value}
    margins = {margin.name: getattr(wanted, margin.name) for margin in fields(Margins)}
    given.update({name: str(value) for name, value in margins.items() if value is not None})
    top, files = (Wrapper(core).top, (Wrapper(core).source(),)) if tiles else (core.top, ())
    return Target("asic", "Layout for sky130", _FLOW, {**given, **_gating(core)}, top, files)


def _gating(core: Core) -> dict[str, bool]:
    return {"no_clock_gating": True} if core.detector.asic.clock_gating is False else {}
