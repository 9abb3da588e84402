"""Detectors, their parameters and the FPGAs, as plain data and as tables."""

from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cardioflow.config.detector import Detector
from cardioflow.fpga.boards import built_in_boards
from cardioflow.fpga.parts import devices


def describe(detector: Detector) -> dict[str, Any]:
    """Return a detector's description, presets and parameters as plain data, for `list --json`."""
    return {
        "description": detector.description,
        "signal": detector.signal,
        "task": detector.task,
        "kinds": detector.events.kinds,
        "presets": {name: detector.resolve(name) for name in detector.presets},
        "parameters": {
            name: {key: value for key, value in vars(parameter).items() if key != "name" and value not in (None, ())}
            for name, parameter in detector.parameters.items()
        },
    }


def overview(detectors: Iterable[Detector]) -> Table:
    """Return a table with one row for each detector."""
    table = plain_table("detector", "what it does", "presets", "parameters")
    table.show_lines, table.box = True, box.HORIZONTALS
    for detector in detectors:
        table.add_row(detector.name, detector.description, ", ".join(detector.presets), ", ".join(detector.parameters))
    return table


def parameter_sheet(detector: Detector) -> list[RenderableType]:
    """Return a heading and a table of a detector's parameters, with their values in each preset."""
    presets = [detector.resolve(name) for name in detector.presets]
    table = plain_table("parameter", *detector.presets, "allowed", "meaning")
    long_values: dict[str, str] = {}
    for name, parameter in detector.parameters.items():
        cells = []
        for preset, values in zip(detector.presets, presets, strict=True):
            text = str(values[name]).lower() if parameter.type == "bool" else str(values[name])
            if "\n" in text:
                long_values.setdefault(text.rstrip(), f"{name} ({preset}):")
                text = "below"
            cells.append(text)
        table.add_row(name, *cells, parameter.allowed, parameter.description)
    heading = Text.assemble((detector.name, "bold"), f": {detector.description}")
    blocks = [Text.assemble((title, "cyan"), f"\n{text}\n") for text, title in long_values.items()]
    return [heading, Text(f"Event kinds: {', '.join(detector.events.kinds)}"), table, *blocks]


def fpgas() -> dict[str, dict[str, str]]:
    """The full part name that each short name and each board stands for."""
    return {
        "parts": {name: part.name for name, part in devices().items()},
        "boards": {name: board.part.name for name, board in built_in_boards().items()},
    }


def fpga_table() -> Table:
    """Return a table of the supported devices and their boards."""
    boards = built_in_boards()
    table = plain_table("--part", "means", "family", "--board")
    for name, part in devices().items():
        carrying = ", ".join(board for board in boards if boards[board].part.device == name)
        table.add_row(name, part.name, part.family.title, carrying)
    return table


def plain_table(first: str, *others: str) -> Table:
    """Return an empty table with these column titles, in the command line's style."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(first, style="cyan", no_wrap=True)
    for title in others:
        table.add_column(title, overflow="fold")
    return table
