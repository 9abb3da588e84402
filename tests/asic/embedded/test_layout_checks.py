"""Violations planted in a real layout, each of which its check must find."""

import re
from pathlib import Path

import pytest
from klayout import db

from cardioflow.asic.embedded.checks import drc
from cardioflow.asic.embedded.checks.antenna import antenna_violations
from cardioflow.asic.embedded.checks.lvs import lvs_mismatches
from cardioflow.asic.embedded.layout.design import Design
from cardioflow.asic.embedded.layout.routing import routing_errors
from cardioflow.errors import ToolError
from tests.support.projects import stand_in

MET1, VIA, MET2, MET3, MET3_LABEL, VIA3 = (68, 20), (68, 44), (69, 20), (70, 20), (70, 5), (70, 44)
RING = [(0, 0, 700, 200), (0, 500, 700, 700), (0, 0, 200, 700), (500, 0, 700, 700)]


class Tampered:
    def __init__(self, root):
        self.root, self.design, self.layout = root, Design.load(root / "design.pickle"), db.Layout()
        self.layout.read(str(root / "layout.gds"))
        self.top = self.layout.top_cell()

    def shapes(self, layer, cell=None):
        return (self.layout.cell(f"sky130_fd_sc_hd__{cell}") if cell else self.top).shapes(self.layout.layer(*layer))

    def gds(self):
        self.layout.write("tampered.gds")
        return Path("tampered.gds")

    def lvs(self):
        return lvs_mismatches(self.gds(), self.design.netlist, self.root / "sky130/cells.spice")

    def drc(self):
        drc.run_built_in_deck(self.gds(), "demo", Path("report.lyrdb"))
        return drc.read_report(Path("report.lyrdb"))


@pytest.fixture
def chip(laid_out):
    return Tampered(laid_out)


def test_the_untouched_layout_is_clean(chip):
    assert routing_errors(chip.design) == []
    assert chip.drc() == {}
    assert chip.lvs() == []
    assert antenna_violations(chip.gds(), "demo") == []


def test_lvs_finds_a_short(chip):
    inputs = chip.design.netlist.port_bits(outputs=False)
    (low, one), (high, other) = sorted((chip.design.ports[net][1], net) for net in inputs)[:2]
    chip.shapes(MET3).insert(db.Box(0, low, 300, high))
    assert chip.lvs() == [f"short between {' and '.join(sorted([one, other]))}"]


def test_lvs_finds_an_open(chip):
    ends = set(chip.design.net_nodes()["rst"])
    x, y = next(
        (low.x, low.y) for low, high in sorted(chip.design.routes["rst"]) if low in ends and high.layer == 1 > low.layer
    )
    (cut,) = [shape for shape in chip.shapes(VIA).each() if shape.bbox().contains(x, y)]
    cut.delete()
    assert chip.lvs() == ["open in rst (2 pieces)"]


def test_lvs_finds_rails_cut_off_from_the_straps(chip):
    chip.shapes(VIA3).clear()
    assert sorted(violation.split(" (")[0] for violation in chip.lvs()) == ["open in VGND", "open in VPWR"]


def test_lvs_finds_swapped_port_labels(chip):
    swap = {"sample_data_i[0]": "sample_data_i[1]", "sample_data_i[1]": "sample_data_i[0]"}
    for label in list(chip.shapes(MET3_LABEL).each()):
        label.text_string = swap.get(label.text_string, label.text_string)
    assert "short between sample_data_i[0] and sample_data_i[1]" in chip.lvs()


def test_lvs_finds_a_misspelt_port_label(chip):
    next(label for label in chip.shapes(MET3_LABEL).each() if label.text_string == "rst").text_string = "reset"
    assert chip.lvs()[:2] == ["port rst has no label", "label reset names no port"]


def test_lvs_finds_a_changed_transistor(chip):
    diffusion = chip.shapes((65, 20), "inv_1")
    narrower = db.Region(diffusion).sized(0, -20, 2)
    diffusion.clear()
    diffusion.insert(narrower)
    assert chip.lvs() == ["the transistors of sky130_fd_sc_hd__inv_1 differ from its schematic"]


def test_lvs_finds_a_cell_with_its_pins_swapped(chip):
    swap = {"A0": "A1", "A1": "A0"}
    for label in list(chip.shapes((67, 5), "mux2_1").each()):
        label.text_string = swap.get(label.text_string, label.text_string)
    assert chip.lvs() == ["the transistors of sky130_fd_sc_hd__mux2_1 differ from its schematic"]


def test_lvs_finds_a_missing_cell(chip):
    next(each for each in chip.top.each_inst() if each.cell.name.endswith("dfxtp_1")).delete()
    (violation,) = chip.lvs()
    assert re.fullmatch(r"\w+ \(dfxtp_1\) is not in its place", violation)


# These lie off the die, so that each breaks only the rule that it is meant to.
@pytest.mark.parametrize(
    ("shapes", "broken"),
    [
        ([(MET2, 0, 0, 1000, 200), (MET2, 0, 335, 1000, 535)], {"met2 spacing": 1}),
        ([(MET3, 0, 0, 2000, 295)], {"met3 width": 1}),
        ([(MET1, 0, 0, 280, 280)], {"met1 area": 1}),
        ([(MET2, *side) for side in RING], {"met2 hole": 1}),
        ([(MET1, 0, 0, 1000, 1001)], {"met1 grid": 2}),
        ([(MET1, 0, 0, 320, 320), (VIA, 85, 85, 235, 235), (MET2, 20, 20, 300, 300)], {"via enclosure above": 1}),
        ([(MET1, 0, 0, 400, 400), (VIA, 100, 100, 300, 300), (MET2, 0, 0, 400, 400)], {"via size": 1}),
    ],
)
def test_drc_finds(chip, shapes, broken):
    for layer, *corners in shapes:
        chip.shapes(layer).insert(db.Box(*corners).moved(-5000, 0))
    assert chip.drc() == broken


def test_the_antenna_check_finds_a_wire_too_long_even_for_a_diode(chip):
    y = chip.design.ports["sample_data_i[0]"][1]
    chip.shapes(MET3).insert(db.Box(-400_000, y - 165, 0, y + 165))
    (violation,) = antenna_violations(chip.gds(), "demo")
    assert re.fullmatch(r"met3 on the gate at \([\d.]+, [\d.]+\) um has a ratio of 5\d\d\d, above 2774", violation)


def test_the_routing_check_finds_a_gap_and_a_clash(chip):
    routes = chip.design.routes
    routes["sample_valid_i"] |= routes.pop("rst")
    assert sorted(routing_errors(chip.design))[0] in ("rst is not routed", "rst meets sample_valid_i")
    assert len(routing_errors(chip.design)) == 2


def test_the_def_holds_the_same_metal_as_the_gds(chip):
    names = {"mcon": (67, 44), "met1": MET1, "via": VIA, "met2": MET2, "via2": (69, 44), "met3": MET3, "met4": (71, 20)}
    options, described = db.LoadLayoutOptions(), db.Layout()
    options.lefdef_config.read_lef_with_def = False
    options.lefdef_config.dbu = 0.001
    # The cells are left out, so no LEF is needed.
    Path("wires.def").write_text(re.sub(r"(?s)COMPONENTS.*END COMPONENTS", "", (chip.root / "layout.def").read_text()))
    described.read("wires.def", options)
    for name, layer in names.items():
        region = db.Region()
        for index in described.layer_indexes():
            if described.get_info(index).name in (name, f"{name}.PIN"):
                region.insert(described.top_cell().begin_shapes_rec(index))
        drawn = db.Region(chip.shapes(layer))
        # The GDS also has the slits between met3 wires filled.
        assert (region - drawn).is_empty(), name
        assert (drawn - region).area() <= (drawn.area() / 500 if name == "met3" else 0), name


@pytest.mark.parametrize(
    ("script", "message"),
    [("exit 0", "KLayout wrote no report on deck.drc."), ("exit 4", "KLayout stopped with exit code 4 on deck.drc.")],
)
def test_a_deck_that_does_not_finish_is_no_pass(script, message):
    Path("old.lyrdb").write_text("from an earlier run")
    with pytest.raises(ToolError) as error:
        drc.run_foundry_deck([stand_in("klayout", script)], Path("deck.drc"), Path("a.gds"), "top", Path("old.lyrdb"))
    assert error.value.message == message


def test_a_deck_that_ran_no_rule_is_no_pass():
    Path("empty.lyrdb").write_text("<report-database><categories/><items/></report-database>")
    with pytest.raises(ToolError, match=r"^The DRC deck ran no rule\.$"):
        drc.read_report(Path("empty.lyrdb"))
