"""Estimate from a placement how full the routing tracks will be, by spreading each net over its bounding box."""

import numpy as np
from numpy.typing import NDArray

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import origin
from cardioflow.asic.embedded.pdk.technology import PITCH_X, PITCH_Y, ROW

_BIN = 4 * ROW
# met2 also carries each pin's way up and the jogs of horizontal wires. These weights, and the demand at which
# qrouter begins to leave nets unrouted, are read off routed layouts. Horizontal wires have met3 and a little of met1.
_MET2_NODES_PER_PIN = 2.5
_MET2_SHARE_OF_HORIZONTAL = 0.2
_MET2_CAPACITY = 1.05


def congestion(design: Design) -> NDArray[np.float64]:
    """Demand over capacity around each instance, for horizontal and for vertical tracks. Routing struggles above 1."""
    shape = design.plan.height // _BIN + 1, design.plan.width // _BIN + 1
    horizontal, vertical = np.zeros(shape), np.zeros(shape)
    for nodes in design.net_nodes().values():
        xs, ys = [node.x for node in nodes], [node.y for node in nodes]
        box = np.s_[min(ys) // _BIN : max(ys) // _BIN + 1, min(xs) // _BIN : max(xs) // _BIN + 1]
        # A tree to many pins crosses its box several times.
        density = max(1, len(nodes) ** 0.5 / 2) / (horizontal[box].size * _BIN**2)
        horizontal[box] += density * (max(xs) - min(xs)) * PITCH_Y
        vertical[box] += density * (max(ys) - min(ys)) * PITCH_X
        for x, y in zip(xs, ys, strict=True):
            vertical[y // _BIN, x // _BIN] += _MET2_NODES_PER_PIN * PITCH_X * PITCH_Y / _BIN**2
    met2 = (vertical + _MET2_SHARE_OF_HORIZONTAL * horizontal) / _MET2_CAPACITY
    columns, rows = np.array([origin(instance) for instance in design.netlist.instances]).T // _BIN
    return np.array([_smoothed(horizontal)[rows, columns], _smoothed(met2)[rows, columns]])


def _smoothed(grid: NDArray[np.float64]) -> NDArray[np.float64]:
    """The router can step round a single full bin."""
    padded = np.pad(grid, 1)
    rows = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 4
