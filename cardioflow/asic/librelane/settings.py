"""The engine's `config.json`: our defaults, and a config's `engine_settings` over them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cardioflow.config.detector import Detector
from cardioflow.config.document import MAX_SOURCE_BYTES, read_text
from cardioflow.config.schema import ASIC_CLOCK_RANGE_MHZ
from cardioflow.errors import ConfigError
from cardioflow.rtl.core import SourceFile

SETTINGS_FILE = "engine_settings.json"
# Cells grow by up to a third after synthesis, for buffers and the clock tree.
DEFAULT_UTILISATION_PERCENT = 40

# The engines' mark for a path from the config's folder.
_BESIDE = "dir::"
_FLOORPLAN = ("FP_SIZING", "DIE_AREA", "CORE_AREA", "FP_DEF_TEMPLATE")
# The PDKs' first power straps end up to 40 um from the core's edge, and a core that is narrower fails.
_LEAST_CORE_UM2 = 50 * 50
# Less its margins, this holds half as much again, as the cells' area is only an estimate.
_SMALL_DIE_UM = [0, 0, 80, 90]


def settings_files(detector: Detector) -> tuple[SourceFile, ...]:
    """The user's settings and the files that they name, to travel with the Verilog."""
    settings, copies = detector.asic.engine_settings, dict[str, SourceFile]()

    def carried(name: str) -> str:
        if name not in copies:
            try:
                text = read_text(detector.config_path.parent / name, MAX_SOURCE_BYTES)
            except ConfigError as error:
                raise ConfigError(
                    f"{detector.config_path}: asic.engine_settings: {error.message}",
                    f"`{_BESIDE}` names one text file, from the config's folder. Give anything else by its full path.",
                ) from None
            plain = re.sub(r"[^\w.-]", "_", Path(name).name, flags=re.ASCII)
            copies[name] = SourceFile(f"{len(copies)}_{plain}", text, "user")
        return copies[name].name

    if not settings:
        return ()
    text = json.dumps(with_paths(settings, carried), indent=2) + "\n"
    return (SourceFile(SETTINGS_FILE, text, "user"), *copies.values())


def outside_files(value: Any) -> Iterator[Path]:
    """The files that settings name by their full path, and that the engine reads where they are."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from outside_files(item)
    elif isinstance(value, str) and value.startswith("/") and Path(value).is_file():
        yield Path(value)


def with_paths(value: Any, change: Callable[[str], str]) -> Any:
    """The settings, with `change` made to every `dir::` path in them."""
    if isinstance(value, dict):
        return {name: with_paths(item, change) for name, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change) for item in value]
    if isinstance(value, str) and value.startswith(_BESIDE):
        return _BESIDE + change(value.removeprefix(_BESIDE))
    return value


def configured_clock_mhz(detector: Detector) -> float | None:
    """Return the clock of `CLOCK_PERIOD`, or else of `asic.clock_mhz`, so that the SDC agrees with the engine.

    Raises `ConfigError` if the period is invalid.
    """
    period = (detector.asic.engine_settings or {}).get("CLOCK_PERIOD")
    if period is None:
        return detector.asic.clock_mhz
    slowest, fastest = ASIC_CLOCK_RANGE_MHZ
    if (
        isinstance(period, bool)
        or not isinstance(period, int | float)
        or not 1000 / fastest <= period <= 1000 / slowest
    ):
        raise ConfigError(
            f"{detector.config_path}: asic.engine_settings: CLOCK_PERIOD cannot be {period!r}.",
            f"Give a number of nanoseconds, from {1000 / fastest:,.0f} to {1000 / slowest:,.0f}.",
        )
    return 1000 / period


def engine_config(
    design: Mapping[str, Any],
    settings: Mapping[str, Any],
    utilisation_percent: float,
    cell_area_um2: Callable[[], float | None],
) -> dict[str, Any]:
    """Lay the user's `settings` over `design` and our floorplan. A setting of None gives the engine's own default.

    `cell_area_um2` gives an estimate, or None for a core that is known not to be tiny.
    """
    asked = settings.get("FP_CORE_UTIL")
    utilisation = asked if isinstance(asked, int | float) and asked > 0 else round(utilisation_percent)
    config = {
        "meta": {},
        **design,
        "SYNTH_STRATEGY": "AREA 0",
        # Under `relative`, the engines take no notice of a die's size.
        "FP_SIZING": "absolute" if settings.get("DIE_AREA") else "relative",
        "FP_CORE_UTIL": utilisation,
        # Room for the clock tree and the hold buffers.
        "PL_TARGET_DENSITY_PCT": min(utilisation + 15, 95),
    }
    area = None if any(name in settings for name in _FLOORPLAN) else cell_area_um2()
    if area is not None and 100 * area / utilisation < _LEAST_CORE_UM2:
        config.update(FP_SIZING="absolute", DIE_AREA=_SMALL_DIE_UM)
    config.update(settings)
    if isinstance(meta := config["meta"] or {}, dict):
        # Under version 2 an unknown key is an error, not a warning.
        config["meta"] = {"version": 2, **meta}
    return {name: value for name, value in config.items() if value is not None}
