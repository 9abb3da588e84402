"""Design rules: the foundry's deck where there is one, else the rules of the layers that we draw."""

import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from klayout import db, rdb

from cardioflow.asic.embedded.pdk.technology import CUT, DRAWING, LI1, MANUFACTURING_GRID, METALS, VIAS, Size
from cardioflow.errors import ToolError

BUILT_IN_DECK = "built-in rules for mcon to met4"
# The deck checks nothing unless it is told to. With more threads, KLayout crashes on it now and then.
_SWITCHES = ("feol=true", "beol=true", "offgrid=true", "floating_met=true", "seal=false", "thr=1")

_Markers = db.Region | db.EdgePairs


def run_built_in_deck(gds: Path, top: str, report: Path) -> None:
    """Check width, spacing, area, enclosure and grid on the flattened layout. Writes a `report` that KLayout opens."""
    layout = db.Layout()
    layout.read(str(gds))
    database = rdb.ReportDatabase("DRC")
    database.top_cell_name = top
    cell = database.create_cell(top)
    for rule, markers in _violations(layout.cell(top)):
        database.create_items(cell.rdb_id(), database.create_category(rule).rdb_id(), db.CplxTrans(layout.dbu), markers)
    database.save(str(report))


def run_foundry_deck(klayout: Sequence[str], deck: Path, gds: Path, top: str, report: Path) -> None:
    """Run a DRC deck in the KLayout program. Raises `ToolError` if it fails or writes no `report`."""
    report.unlink(missing_ok=True)
    settings = (f"input={gds.resolve()}", f"top_cell={top}", f"report={report.resolve()}", *_SWITCHES)
    arguments = [word for setting in settings for word in ("-rd", setting)]
    status = subprocess.run([*klayout, "-b", "-r", deck, *arguments], stdin=subprocess.DEVNULL).returncode
    if status or not report.exists():
        problem = f"stopped with exit code {status}" if status else "wrote no report"
        raise ToolError(f"KLayout {problem} on {deck}.")


def read_report(report: Path) -> dict[str, int]:
    """Count the violations of each rule in a DRC report. Raises `ToolError` if it is unreadable or has no rule."""
    database = rdb.ReportDatabase("")
    try:
        database.load(str(report))
    except RuntimeError as error:
        raise ToolError(f"The DRC report cannot be read: {error}") from None
    counts = {rule.name(): rule.num_items() for rule in database.each_category()}
    if not counts:
        raise ToolError("The DRC deck ran no rule.", "Its switches may have changed; use another release of the PDK.")
    return {rule: count for rule, count in counts.items() if count}


def _violations(top: db.Cell) -> Iterator[tuple[str, _Markers]]:
    def flat(number: int, datatype: int) -> db.Region:
        return db.Region(top.begin_shapes_rec(top.layout().layer(number, datatype))).merged()

    below = flat(LI1, DRAWING)
    for metal, via in zip(METALS, VIAS, strict=True):
        above, cuts = flat(metal.gds, DRAWING), flat(via.gds, CUT)
        yield f"{metal.name} width", above.width_check(metal.min_width)
        yield f"{metal.name} spacing", above.space_check(metal.min_space)
        yield f"{metal.name} area", above.with_area(0, metal.min_area, False)
        yield f"{metal.name} hole", above.holes().with_area(0, metal.min_hole, False)
        yield f"{metal.name} grid", above.grid_check(MANUFACTURING_GRID, MANUFACTURING_GRID)
        yield f"{via.name} size", cuts.non_squares() + cuts.squares().with_area(via.size**2, True)
        yield f"{via.name} spacing", cuts.space_check(via.min_space)
        yield f"{via.name} grid", cuts.grid_check(MANUFACTURING_GRID, MANUFACTURING_GRID)
        yield f"{via.name} enclosure below", _poorly_enclosed(cuts, below, via.enclosure_below)
        yield f"{via.name} enclosure above", _poorly_enclosed(cuts, above, via.enclosure_above)
        below = above


def _poorly_enclosed(cuts: db.Region, metal: db.Region, enclosure: Size) -> db.Region:
    """A cut needs the smaller enclosure all round, and the larger on both sides in one direction."""
    least, most = enclosure
    for x, y in dict.fromkeys([(least, most), (most, least)]):
        if cuts.is_empty():
            break
        grown = cuts.sized(x, y, 2)
        grown.merged_semantics = False
        cuts = grown.interacting(grown - metal).sized(-x, -y, 2)
    return cuts
