"""A nextpnr hook that fixes mixed write enables between placement and routing. It imports nothing of ours.

The four LUTs of a slice share one write enable. nextpnr's placer overlooks that, and puts shift registers with
different enables together, which its router then refuses. This moves the odd ones to the nearest slice that suits.
"""

import re
from collections import defaultdict
from typing import Any

_REACH = 25  # rows


def separate_enables(ctx: Any, strength: Any) -> None:
    """Move LUTs to other slices until those in each slice share one write enable. `ctx` is nextpnr's context."""
    writers: dict[str, list[Any]] = defaultdict(list)
    for _, cell in ctx.cells:
        if cell.type == "SLICE_LUTX" and "WE" in cell.ports and cell.ports["WE"].net:
            writers[_slice(cell.bel)].append(cell)
    mixed = [name for name, cells in writers.items() if len(set(map(_enable, cells))) > 1]
    # Only some columns can hold a shift register, and those that do already are near enough.
    slices = sorted({nearby for name in writers for nearby in _above_and_below(name)})
    for source in mixed:
        enables = list(map(_enable, writers[source]))
        # A RAM's LUTs must stay together, so a RAM keeps its slice; otherwise the majority does.
        keeper = max(writers[source], key=lambda c: ("RAM" in c.attrs["X_ORIG_TYPE"], enables.count(_enable(c))))
        nearest = sorted(slices, key=lambda name: _distance(name, source))
        for cell in [cell for cell in writers[source] if _enable(cell) != _enable(keeper)]:
            for target in nearest:
                agrees = all(_enable(other) == _enable(cell) for other in writers[target])
                if agrees and _move(ctx, cell, target, strength):
                    writers[source].remove(cell)
                    writers[target].append(cell)
                    break


def _move(ctx: Any, cell: Any, target: str, strength: Any) -> bool:
    """Move a LUT, with the flip-flops that it feeds in its slice. Returns False, with no change, if they do not fit."""
    outputs = [cell.ports[name].net for name in ("O5", "O6") if name in cell.ports and cell.ports[name].net]
    fed = [user.cell for net in outputs for user in net.users if user.cell.type == "SLICE_FFX" and user.port == "D"]
    group = [cell, *(flop for flop in fed if _slice(flop.bel) == _slice(cell.bel))]
    before = [str(member.bel) for member in group]
    after = [f"{target}.{bel.rpartition('.')[2]}" for bel in before]
    if not all(_is_free(ctx, bel) for bel in after):
        return False

    def rebind(old: list[str], new: list[str]) -> None:
        for member, old_bel, new_bel in zip(group, old, new, strict=True):
            ctx.unbindBel(old_bel)
            ctx.bindBel(new_bel, member, strength)

    rebind(before, after)
    if ctx.isBelLocationValid(after[0], False):
        return True
    rebind(after, before)
    return False


def _enable(cell: Any) -> str:
    return str(cell.ports["WE"].net.name)


def _slice(bel: Any) -> str:
    """`X23Y120/SLICE_X0Y0` of `X23Y120/SLICE_X0Y0.A6LUT`."""
    return str(bel).rpartition(".")[0]


def _above_and_below(name: str) -> list[str]:
    column, row, site = re.split("[Y/]", name, maxsplit=2)
    return [f"{column}Y{other}/{site}" for other in range(max(0, int(row) - _REACH), int(row) + _REACH)]


def _is_free(ctx: Any, bel: str) -> bool:
    try:
        ctx.getBelType(bel)
    except (IndexError, AssertionError):
        return False  # that row holds no logic
    return bool(ctx.checkBelAvail(bel))


def _distance(one: str, other: str) -> int:
    (x, y), (other_x, other_y) = (map(int, re.findall(r"\d+", name)[:2]) for name in (one, other))
    return abs(x - other_x) + 2 * abs(y - other_y)


if "ctx" in globals():
    separate_enables(globals()["ctx"], globals()["STRENGTH_WEAK"])
