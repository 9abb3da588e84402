"""Read one cell's LEF, CDL and Verilog as the foundry ships them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from klayout.db import Box

_GATES = {"and": "&", "nand": "&", "or": "|", "nor": "|", "xor": "^", "xnor": "^", "buf": "", "not": ""}
_INVERTING = ("nand", "nor", "xnor", "not")


@dataclass
class LefPin:
    """A pin's shapes by layer and its one-word statements, such as DIRECTION. The obstructions are one too."""

    shapes: dict[str, list[Box]] = field(default_factory=lambda: defaultdict(list))
    facts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Macro:
    """A cell's LEF abstract: its width in nanometres, its signal pins and its other shapes."""

    width: int
    signals: dict[str, LefPin]
    # Everything else in the cell, by layer.
    obstacles: dict[str, list[Box]]


@dataclass(frozen=True)
class Transistor:
    """A MOS transistor of a cell's schematic."""

    drain: str
    gate: str
    source: str
    bulk: str
    is_pmos: bool
    width_um: float
    length_um: float


def read_lef_pins(text: str) -> dict[str, LefPin]:
    """Parse the pins of a LEF file with one macro. Its obstructions are under the name "OBS"."""
    pins: dict[str, LefPin] = defaultdict(LefPin)
    pin, layer = LefPin(), ""
    for line in text.splitlines():
        match line.split():
            case ["PIN", name] | ["OBS" as name]:
                pin = pins[name]
            case ["LAYER", name, *_]:
                layer = name
            case ["RECT", *corners, ";"]:
                left, bottom, right, top = map(_nanometres, corners)
                pin.shapes[layer].append(Box(left, bottom, right, top))
            case [key, value, *_]:
                pin.facts[key] = value
    return dict(pins)


def read_lef(text: str) -> Macro:
    """Parse a LEF file with one macro."""
    pins, width = read_lef_pins(text), _nanometres(re.findall(r"^\s*SIZE\s+(\S+)", text, re.M)[0])
    signals = {name: pin for name, pin in pins.items() if pin.facts.get("USE") in ("SIGNAL", "CLOCK")}
    obstacles: dict[str, list[Box]] = defaultdict(list)
    for name in pins.keys() - signals.keys():
        for layer, boxes in pins[name].shapes.items():
            obstacles[layer] += boxes
    return Macro(width, signals, obstacles)


def read_cdl(text: str) -> tuple[list[str], list[Transistor], list[tuple[str, str]]]:
    """Parse a cell's CDL. Returns its pins, its transistors and its resistors' ends."""
    pins, transistors, resistors = [], [], []
    for line in text.replace("\n+", " ").splitlines():
        name, *words = line.split() or [""]
        if name == ".SUBCKT":
            pins = words[1:]
        elif name[:1] in ("r", "R"):
            resistors.append((words[0], words[1]))
        elif name[:1] == "M":
            drain, gate, source, bulk, model = words[:5]
            values = dict(word.lower().split("=") for word in words[5:] if "=" in word)
            width = round(float(values["w"]) * float(values.get("m", 1)), 3)
            transistors.append(Transistor(drain, gate, source, bulk, "pfet" in model, width, float(values["l"])))
    return pins, transistors, resistors


def verilog_module(text: str) -> str:
    """The module or primitive alone, without comments and compiler directives."""
    found = re.search(r"^(module|primitive) .*?^end\1", text, re.S | re.M)
    assert found
    lines = (line.split("//")[0].rstrip() for line in found[0].splitlines())
    return "".join(f"{line}\n" for line in lines if line).replace("`UNIT_DELAY", "#1")


def logic_function(module: str, output: str) -> str:
    """A combinational cell's output as a Liberty expression, followed back through its model's gates."""
    drivers: dict[str, tuple[str, list[str]]] = {}
    for kind, terminals in re.findall(r"^\s+(\w+)\s+\w+\s*\((.*)\);", module, re.M):
        driven, *inputs = (name.strip() for name in terminals.split(","))
        drivers[driven] = kind, inputs

    def expression(net: str) -> str:
        if net not in drivers:
            return net
        kind, inputs = drivers[net]
        terms = [expression(name) for name in inputs]
        if kind in _GATES:
            return f"{'!' * (kind in _INVERTING)}({_GATES[kind].join(terms)})"
        if kind in ("pullup", "pulldown"):
            return "1" if kind == "pullup" else "0"
        if "mux_4to2" in kind:
            return _choice(_choice(terms[0], terms[1], terms[4]), _choice(terms[2], terms[3], terms[4]), terms[5])
        return "!" * kind.endswith("_N") + _choice(*terms)

    return expression(output)


def _choice(low: str, high: str, select: str) -> str:
    return f"(({low}&!{select})|({high}&{select}))"


def _nanometres(microns: str) -> int:
    return round(float(microns) * 1000)
