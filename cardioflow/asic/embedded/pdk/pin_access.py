"""Give each signal pin of a cell one landing pad on the routing grid.

Many li1 pins lie off the grid, so the router never sees li1. It sees a met1 node, and we draw the pad and the mcon.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from klayout.db import Box, Region

from cardioflow.asic.embedded.pdk.cell_views import LefPin, Macro
from cardioflow.asic.embedded.pdk.technology import (
    LANDING_PAD,
    MANUFACTURING_GRID,
    MET1,
    METALS,
    OFFSET_X,
    PITCH_X,
    PITCH_Y,
    ROW,
    VIAS,
    Point,
    centred,
)

_SPACE = METALS[MET1].min_space
_MCON = VIAS[MET1]
_CHOICES_PER_PIN = 8
# In units of one pin that is off the middle track.
_COST_OF_A_BLOCKED_NODE = 3
_COST_OF_A_SHARED_COLUMN = 2


@dataclass(frozen=True)
class Access:
    """One way to reach a pin: a grid node, the met1 pad on it, and the mcon down to li1."""

    node: Point
    pad: Box
    contact: Point | None
    cost: float


def plan_access(macro: Macro) -> tuple[dict[str, Access], list[Point]]:
    """Choose the cheapest set of pin pads that keep their spacing. Also returns the grid nodes that are blocked."""
    nodes = list(product(range(OFFSET_X, macro.width, PITCH_X), range(PITCH_Y, ROW, PITCH_Y)))
    choices = {name: _choices(macro, name, nodes) for name in macro.signals}
    names = sorted(choices, key=lambda name: len(choices[name]))
    _, chosen = _cheapest([choices[name] for name in names], [], 0, float("inf"))
    if len(chosen) != len(names):
        raise ValueError("a pin of the cell cannot be reached from the routing grid")
    metal = [*_other_metal(macro, ""), *(access.pad for access in chosen)]
    used = {access.node for access in chosen}
    blocked = [node for node in nodes if node not in used and _crowds(_landing(node), metal)]
    return dict(sorted(zip(names, chosen, strict=True))), blocked


def _choices(macro: Macro, name: str, nodes: list[Point]) -> list[Access]:
    pin, others = macro.signals[name], _other_metal(macro, name)
    best = []
    for node in nodes:
        options = [
            Access(node, pad, contact, _cost(node, pad, contact, nodes))
            for pad, contact in (_on_met1(pin, node) if pin.shapes["met1"] else _on_li1(macro, pin, node))
            if not _crowds(pad, others)
        ]
        best += sorted(options, key=lambda access: access.cost)[:1]
    return sorted(best, key=lambda access: access.cost)[:_CHOICES_PER_PIN]


def _on_met1(pin: LefPin, node: Point) -> Iterator[tuple[Box, None]]:
    pad = _landing(node)
    if any(pad.overlaps(box) for box in pin.shapes["met1"]):
        joined = _region([*pin.shapes["met1"], pad])
        if joined.space_check(_SPACE).is_empty() and joined.width_check(METALS[MET1].min_width).is_empty():
            yield pad, None


def _on_li1(macro: Macro, pin: LefPin, node: Point) -> Iterator[tuple[Box, Point]]:
    # One nanometre short of half an mcon, so that a pin exactly as wide as one does not vanish.
    centres = _region(pin.shapes["li1"]).sized(1 - _MCON.size // 2).decompose_trapezoids_to_region()
    for box in (piece.bbox() for piece in centres.each()):
        x, y = _nearest_on_grid(node[0], box.left, box.right), _nearest_on_grid(node[1], box.bottom, box.top)
        if x is None or y is None or abs(x - node[0]) > PITCH_X // 2 or abs(y - node[1]) > PITCH_Y // 2:
            continue
        if _crowds(Box(*centred((x, y), (_MCON.size, _MCON.size))), macro.obstacles["mcon"], _MCON.min_space):
            continue
        for cover in (_MCON.pad_above, (_MCON.pad_above[1], _MCON.pad_above[0])):
            pad = _landing(node) + Box(*centred((x, y), cover))
            if pad.left >= _SPACE // 2 and pad.right <= macro.width - _SPACE // 2:
                yield pad, (x, y)


def _cost(node: Point, pad: Box, contact: Point | None, nodes: list[Point]) -> float:
    blocked = sum(_crowds(pad, [_landing(other)]) for other in nodes if other != node)
    x, y = contact or node
    return _COST_OF_A_BLOCKED_NODE * blocked + (node[1] != ROW // 2) + (abs(x - node[0]) + abs(y - node[1])) / 1000


def _cheapest(
    remaining: list[list[Access]], chosen: list[Access], cost: float, bound: float
) -> tuple[float, list[Access]]:
    """Branch and bound. Gives no pads if nothing beats `bound`."""
    if not remaining:
        return cost, chosen
    best: list[Access] = []
    for access in remaining[0]:
        shared = sum(other.node[0] == access.node[0] for other in chosen)
        total = cost + access.cost + _COST_OF_A_SHARED_COLUMN * shared
        if total < bound and not _crowds(access.pad, (other.pad for other in chosen)):
            bound, found = _cheapest(remaining[1:], [*chosen, access], total, bound)
            best = found or best
    return bound, best


def _other_metal(macro: Macro, own_pin: str) -> list[Box]:
    pins = (pin for name, pin in macro.signals.items() if name != own_pin)
    return [*macro.obstacles["met1"], *(box for pin in pins for box in pin.shapes["met1"])]


def _nearest_on_grid(wanted: int, low: int, high: int) -> int | None:
    low, high = low + -low % MANUFACTURING_GRID, high - high % MANUFACTURING_GRID
    return min(max(wanted, low), high) if low <= high else None


def _landing(node: Point) -> Box:
    return Box(*centred(node, LANDING_PAD))


def _crowds(box: Box, others: Iterable[Box], space: int = _SPACE) -> bool:
    halo = box.enlarged(space, space)
    return any(halo.overlaps(other) for other in others)


def _region(boxes: Iterable[Box]) -> Region:
    region = Region()
    for box in boxes:
        region.insert(box)
    return region.merged()
