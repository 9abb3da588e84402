"""Make room for a cell in a finished placement, by pushing its neighbours along their row."""

from collections.abc import Iterator

from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.floorplan import MARGIN_X, MARGIN_Y
from cardioflow.asic.embedded.netlist import Instance
from cardioflow.asic.embedded.pdk.technology import ROW, SITE, Point

_REACH_ROWS = 12
_SITES_PER_ROW = ROW / SITE
# What pushing one cell aside is worth, in sites of distance. Once it is wired, its nets must be routed again.
_PUSH_COST, _ROUTED_PUSH_COST = 0.7, 2.0


class NoRoom(Exception):
    """The cells do not fit the die."""


class Rows:
    """Which cell covers each site."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._push_cost = _ROUTED_PUSH_COST if design.routes else _PUSH_COST
        self._covers: list[list[Instance | None]] = [[None] * design.plan.sites for _ in range(design.plan.rows)]
        for instance in design.netlist.instances:
            self._mark(instance, instance)

    def lift(self, instance: Instance) -> None:
        """Free a cell's sites, before it is resized or put elsewhere."""
        self._mark(instance, None)

    def put(self, instance: Instance, near: Point) -> None:
        """Place a cell as close to a point as its neighbours allow. Raises `NoRoom`."""
        width, best, least = self._width(instance), None, float("inf")
        for distance, row, cut in self._cuts(near):
            if distance >= least:
                break
            if not (gaps := self._nearest_gaps(row, cut, width)):
                continue
            first, last = min(cut, gaps[0]), max(cut, gaps[-1] + 1)
            pushed = [each for each in dict.fromkeys(self._covers[row][first:last]) if each]
            if (cost := distance + self._push_cost * len(pushed)) < least:
                best, least = (row, cut, first, pushed), cost
        if not best:
            raise NoRoom
        instance.row, cut, site, pushed = best
        for each in pushed:
            self.lift(each)
        for each in (*(e for e in pushed if e.site < cut), instance, *(e for e in pushed if e.site >= cut)):
            each.site = site
            self._mark(each, each)
            site += self._width(each)

    def _cuts(self, near: Point) -> Iterator[tuple[float, int, int]]:
        """The places between two cells or in a gap, nearest first: the distance in sites, the row and the site."""
        plan = self._design.plan
        site = min(max(round((near[0] - MARGIN_X) / SITE), 0), plan.sites)
        row = min(max((near[1] - MARGIN_Y) // ROW, 0), plan.rows - 1)
        for distance, up, across in _STEPS:
            if 0 <= row + up < plan.rows and 0 <= (cut := site + across) <= plan.sites:
                covers = self._covers[row + up]
                if cut in (0, plan.sites) or covers[cut] is None or covers[cut] is not covers[cut - 1]:
                    yield distance, row + up, cut

    def _nearest_gaps(self, row: int, cut: int, count: int) -> list[int]:
        """The free sites nearest to a cut, short of the taps, which stay where they are. Empty if there are too few."""
        covers, gaps = self._covers[row], []
        for side in (range(cut - 1, -1, -1), range(cut, len(covers))):
            for site in side:
                if (cover := covers[site]) is None:
                    gaps.append(site)
                elif not cover.nets:
                    break
        return sorted(sorted(gaps, key=lambda site: abs(site + 0.5 - cut))[:count]) if len(gaps) >= count else []

    def _width(self, instance: Instance) -> int:
        return self._design.cells[instance.cell].sites

    def _mark(self, instance: Instance, cover: Instance | None) -> None:
        width = self._width(instance)
        self._covers[instance.row][instance.site : instance.site + width] = [cover] * width


_REACH_SITES = round(_REACH_ROWS * _SITES_PER_ROW)
_STEPS = sorted(
    (abs(up) * _SITES_PER_ROW + abs(across), up, across)
    for up in range(-_REACH_ROWS, _REACH_ROWS + 1)
    for across in range(-_REACH_SITES, _REACH_SITES + 1)
)
