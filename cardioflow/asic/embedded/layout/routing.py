"""Route a placed design on met1 to met3 with qrouter, and read its wires back as edges of the grid."""

import functools
import re
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path

from cardioflow.asic.embedded.layout.design import Design, Edge, Node, islands
from cardioflow.asic.embedded.layout.floorplan import is_flipped, on_die, origin
from cardioflow.asic.embedded.pdk.technology import (
    MET1,
    MET3,
    METALS,
    OFFSET_X,
    PITCH_X,
    PITCH_Y,
    RAIL_WIDTH,
    SIGNAL_LAYERS,
    VIAS,
    Rectangle,
    centred,
)
from cardioflow.errors import ToolError
from cardioflow.rtl.templating import render_shipped
from cardioflow.storage.files import empty_folder
from cardioflow.tools.process import STEP_MARK

_LAYERS = {METALS[layer].name: layer for layer in SIGNAL_LAYERS}
_VIA_BOTTOMS = {"M1M2": 0, "M2M3": 1}
# qrouter calls this an error on nets to ports, and routes them all the same.
_HARMLESS = "Failure to find route start node"
_STRAP_KEEP_OUT = (1000, 330)
_PORT_KEEP_OUT = (1060, 140)
_FRAME_PIN_KEEP_OUT = (1500, 140)
# qrouter's grid reaches past the die. A fence this far outside leaves the last track within it free.
_FENCE_GAP, _FENCE_WIDTH = 200, 2000


def route(design: Design, folder: Path, qrouter: Sequence[str]) -> list[str]:
    """Route the design, keeping earlier routes that still fit. Raises `ToolError` if qrouter fails.

    The routes go into `design.routes`. Returns their `routing_errors`.
    """
    if kept := _fitting_routes(design):
        with suppress(ToolError):
            _route(design, kept, folder, qrouter)
            if not routing_errors(design):
                return []
        print(f"{STEP_MARK}Routing every net again")
    _route(design, {}, folder, qrouter)
    return routing_errors(design)


def _route(design: Design, kept: dict[str, str], folder: Path, qrouter: Sequence[str]) -> None:
    # qrouter gives some names a meaning, and ignores case in others.
    aliases = {net: f"n{index}" for index, (net, nodes) in enumerate(design.net_nodes().items()) if len(nodes) > 1}
    _write_job(design, aliases, kept, empty_folder(folder))
    status = _run([*qrouter, "-nog", "-s", "route.tcl"], folder, len(aliases))
    routed = folder / "routed.def"
    if status or not routed.exists():
        raise ToolError(f"qrouter stopped with exit code {status} before it wrote its routes.")
    paths = dict(_read_paths(routed.read_text()))
    design.router_paths = {net: paths.get(alias, "") for net, alias in aliases.items()}
    design.routes = {net: _close_gaps(_edges(path)) for net, path in design.router_paths.items()}


def _fitting_routes(design: Design) -> dict[str, str]:
    """After cells were added or moved: the routes that end on just their net's pins, and cross no cell's metal."""
    if not design.routes:
        return {}
    ends = design.net_nodes()
    taken = {node: net for net, nodes in ends.items() for node in nodes}
    for each in design.netlist.instances:
        taken.update({Node(MET1, *on_die(each, point)): "" for point in design.cells[each.cell].blocked})
    kept = {}
    for net, edges in design.routes.items():
        uses, pins = Counter(node for edge in edges for node in edge), set(ends.get(net, ()))
        if pins <= uses.keys() and all(taken.get(n, net) == net and (c > 1 or n in pins) for n, c in uses.items()):
            kept[net] = design.router_paths[net]
    return kept


def routing_errors(design: Design) -> list[str]:
    """Describe each net that is open, shorted to another or off the die. qrouter's exit code reports none of these."""
    errors, width, height = [], design.plan.width, design.plan.height
    owners: dict[Node, str] = {}
    for net, nodes in design.net_nodes().items():
        joined = islands(design.routes.get(net, set()), nodes, MET3)
        if len({joined[node] for node in nodes}) > 1:
            errors.append(f"{net} is not routed")
        if not all(0 < x < width and 0 < y < height for _, x, y in joined):
            errors.append(f"{net} leaves the die")
        beside = [Node(MET3, x + step, y) for layer, x, y in joined if layer == MET3 for step in (-PITCH_X, PITCH_X)]
        errors += [f"{net} meets {other}" for other in {owners[node] for node in (*joined, *beside) if node in owners}]
        owners.update(dict.fromkeys(joined, net))
    return errors


def _run(command: list[str], folder: Path, nets: int) -> int:
    """Pass on what qrouter says, with its countdown as progress."""
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout
        for line in (raw.decode(errors="replace") for raw in process.stdout):
            if remaining := re.match(r"Nets remaining: (\d+)", line):
                print(f"cardioflow-progress: {max(0, nets - int(remaining[1]))} {nets}")
            elif _HARMLESS not in line:
                print(line, end="")
    return process.returncode


def _write_job(design: Design, aliases: dict[str, str], kept: dict[str, str], folder: Path) -> None:
    netlist, plan = design.netlist, design.plan
    ports = {aliases[net]: point for net, point in design.ports.items() if net in aliases}
    nets = {alias: [("PIN", alias)] if alias in ports else [] for alias in aliases.values()}
    for instance in netlist.instances:
        for pin, net in instance.nets.items():
            if net in aliases:
                nets[aliases[net]].append((instance.name, pin))
    context = {
        "plan": plan,
        "cells": {instance.cell: design.cells[instance.cell] for instance in netlist.instances},
        "instances": [(each.name, each.cell, origin(each), is_flipped(each)) for each in netlist.instances],
        "ports": ports,
        "nets": nets,
        "paths": {aliases[net]: path for net, path in kept.items()},
        "obstructions": _obstructions(design, aliases),
    }
    for name in ("cells.lef", "placed.def", "route.tcl"):
        (folder / name).write_text(render_shipped(f"asic/router/{name}.j2", **context))


def _obstructions(design: Design, routed_nets: dict[str, str]) -> Iterator[tuple[str, Rectangle]]:
    yield from product(_LAYERS, _fence(design.plan.width, design.plan.height))
    for _, y, left, right in design.plan.rails():
        yield "met1", (left, y - RAIL_WIDTH // 2, right, y + RAIL_WIDTH // 2)
    met2_pad = VIAS[MET3].pad_below
    assert met2_pad
    for _, point in design.plan.strap_crossings():
        yield "met2", centred(point, met2_pad)
        yield "met3", centred(point, _STRAP_KEEP_OUT)
    for net, point in design.ports.items():
        yield "met3", centred(point, _PORT_KEEP_OUT)
        if design.plan.frame:
            yield "met3", centred((point[0] - OFFSET_X, point[1]), _FRAME_PIN_KEEP_OUT)
        if net not in routed_nets:
            yield "met2", centred(point, met2_pad)


def _fence(width: int, height: int) -> list[Rectangle]:
    left, bottom, right, top = -_FENCE_WIDTH, -_FENCE_WIDTH, width + _FENCE_WIDTH, height + _FENCE_WIDTH
    return [
        (left, bottom, -_FENCE_GAP, top),
        (width + _FENCE_GAP, bottom, right, top),
        (left, bottom, right, 0),
        (left, height, right, top),
    ]


def _read_paths(text: str) -> Iterator[tuple[str, str]]:
    # The SPECIALNETS that follow hold only stubs to pins, which our pads make needless.
    section = text[text.index("\nNETS ") : text.index("\nEND NETS")]
    for entry in section.split("\n- ")[1:]:
        yield entry.split()[0], entry.partition("ROUTED")[2].partition(";")[0].strip()


@functools.lru_cache(maxsize=1 << 15)  # a repair leaves most paths as they were
def _edges(paths: str) -> set[Edge]:
    edges: set[Edge] = set()
    for path in filter(None, paths.split("NEW")):
        layer, x, y = _LAYERS[path.split()[0]], 0, 0
        corners = []
        for new_x, new_y, via in re.findall(r"\( (\S+) (\S+) \)\s*(M\dM\d)?", path):
            x = x if new_x == "*" else OFFSET_X + PITCH_X * round((int(new_x) - OFFSET_X) / PITCH_X)
            y = y if new_y == "*" else PITCH_Y * round(int(new_y) / PITCH_Y)
            corners.append(Node(layer, x, y))
            if via:
                edges.add((Node(_VIA_BOTTOMS[via], x, y), Node(_VIA_BOTTOMS[via] + 1, x, y)))
        for ends in pairwise(corners):
            edges.update(_steps(*sorted(ends)))
    return edges


def _steps(start: Node, end: Node) -> Iterator[Edge]:
    if start.y == end.y:
        return pairwise(Node(start.layer, x, start.y) for x in range(start.x, end.x + 1, PITCH_X))
    return pairwise(Node(start.layer, start.x, y) for y in range(start.y, end.y + 1, PITCH_Y))


def _close_gaps(edges: set[Edge]) -> set[Edge]:
    """Two met3 nodes side by side are too close to stay apart, even on one net."""
    nodes = {node for edge in edges for node in edge if node.layer == MET3}
    return edges | {(node, right) for node in nodes if (right := node._replace(x=node.x + PITCH_X)) in nodes}
