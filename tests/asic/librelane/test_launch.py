"""Launch, failure and parsing, against stand-ins for the engines, OpenROAD, Docker and Nix."""

import json
from pathlib import Path

import pytest
from klayout import db

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.flows.asic import build_asic
from cardioflow.flows.asic.librelane import unusable_reason
from cardioflow.flows.runner import RunOptions
from cardioflow.progress import Progress
from cardioflow.rtl.render import load_core
from tests.support.own_cores import write
from tests.support.projects import stand_in, starter

CLEAN = {
    "design__instance__count": 2504,  # with fill
    "design__instance__area": 15301.2,
    "design__instance__count__stdcell": 812,
    "design__instance__area__stdcell": 6120.5,
    "design__die__area": 16900,
    "timing__setup__ws": 71.2,
    "timing__hold__ws": 0.11,
    "power__total": 0.00012,
    "route__drc_errors": 0,
    "magic__drc_error__count": 0,
    "design__lvs_error__count": 0,
    "antenna__violating__nets": 0,
    "design__max_slew_violation__count": 0,
    "design__max_cap_violation__count": 0,
}
# Takes every sample and never gives an event, so only a replay can fail it.
DEAF_NETLIST = """\
module demo (clk, rst, sample_valid_i, sample_ready_o, sample_data_i, event_valid_o, event_ready_i, event_data_o);
 input clk, rst, sample_valid_i, event_ready_i;
 input [11:0] sample_data_i;
 output sample_ready_o, event_valid_o;
 output [13:0] event_data_o;
 sky130_fd_sc_hd__conb_1 tie (.HI(one), .LO(event_valid_o));
 sky130_fd_sc_hd__dfxtp_2 _1_ (.CLK(clk),
    .D(one),
    .Q(sample_ready_o));
 sky130_ef_sc_hd__decap_12 FILLER_0_3 ();
endmodule
"""
FINISH = 'mkdir -p runs/cardioflow; cp -r "$HERE/final" runs/cardioflow'


class Steps(Progress):
    def __init__(self):
        self.titles = []

    def step(self, title):
        self.titles.append(title)


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """Makes a stand-in that records its arguments. The machine's own copies are out of reach."""
    monkeypatch.setenv("HERE", str(tmp_path))
    for name in ("LIBRELANE", "OPENLANE", "OPENROAD", "NIX", "DOCKER", "PODMAN"):
        monkeypatch.setenv(f"CARDIOFLOW_{name}", "absent" if name not in ("LIBRELANE", "OPENLANE") else "")
    for variant in ("sky130A", "gf180mcuD"):
        Path("my pdks", variant, "libs.tech/openlane").mkdir(parents=True)

    def make(name, script=""):
        head = f'case $1 in *-version) echo v3.0.17; exit;; esac\necho "$@" >> "$HERE/{name}.calls"\n'
        monkeypatch.setenv(f"CARDIOFLOW_{name.upper()}", str(stand_in(name, head + script)))

    return make


def final_views(**changes):
    Path("final/gds").mkdir(parents=True)
    figures = {name: value for name, value in {**CLEAN, **changes}.items() if value is not None}
    Path("final/metrics.json").write_text(json.dumps(figures))
    layout = db.Layout()
    layout.create_cell("demo").shapes(layout.layer(68, 20)).insert(db.Box(0, 0, 9000, 5000))
    layout.write("final/gds/demo.gds")


def build(engine="auto", pdk="gf180mcu", **options):
    core = load_core("demo") if Path("cardioflow.yml").exists() else starter()
    return build_asic(core, pdk, Path("my pdks"), engine, options=RunOptions(**options))


@pytest.mark.parametrize(("program", "engine"), [("librelane", "librelane"), ("openlane", "openlane2")])
def test_auto_takes_a_native_engine_and_reads_its_figures(tool, tmp_path, program, engine):
    tool("openroad")
    tool(program, f"echo \"[10:00:01] VERBOSE  Running 'OpenROAD.CTS' at 'runs/x'\"; {FINISH}")
    final_views()
    steps = Steps()
    result = build(progress=steps)
    assert (result.status, result.details["engine"], result.details["launch"]) == ("passed", engine, "native")
    assert result.metrics == {
        "cells": 812,
        "cell_area_um2": 6120.5,
        "die_area_um2": 16900,
        "setup_slack_ns": 71.2,
        "hold_slack_ns": 0.11,
        "power_w": 0.00012,
        "slew_violations": 0,
        "capacitance_violations": 0,
        "antenna_violations": 0,
    }
    assert result.artifacts["gds"].read_bytes() == Path("final/gds/demo.gds").read_bytes()
    assert result.checks["gate_level"] == "skipped"
    assert "OpenROAD.CTS" in steps.titles
    assert "engine_run" not in result.artifacts
    assert not [name for name in result.notes if "warning" in name]
    assert (
        Path(f"{program}.calls").read_text().startswith(f"--manual-pdk --pdk-root {tmp_path}/my pdks --pdk gf180mcuD")
    )


def test_violations_fail_and_absent_figures_are_skipped(tool):
    tool("openroad")
    tool("librelane", f"{FINISH}; echo 'ERROR 3 Magic DRC errors found.'; exit 2")
    final_views(magic__drc_error__count=3, timing__hold__ws=-0.02, design__lvs_error__count=None)
    result = build()
    assert [result.checks[name] for name in ("engine", "drc", "timing", "lvs", "routed")] == [
        *("failed", "failed", "failed", "skipped", "passed")
    ]
    assert result.notes["drc"] == "magic__drc_error__count is 3."
    assert "3 Magic DRC errors" in result.notes["engine"]


def test_what_the_engine_accepts_is_counted_and_fails_only_if_required(tool):
    tool("openroad")
    tool("librelane", FINISH)
    final_views(antenna__violating__nets=2, design__max_slew_violation__count=14, design__max_cap_violation__count=1)
    result = build()
    assert (result.status, result.checks["antenna"]) == ("passed", "skipped")
    assert result.notes["antenna"].startswith("antenna__violating__nets is 2. The engine accepts that")
    assert [result.metrics[f"{kind}_violations"] for kind in ("antenna", "slew", "capacitance")] == [2, 14, 1]
    assert result.notes["warning_limits"].startswith("Violations of the PDK's limits: 14 slew and 1 capacitance.")
    assert build(require=["antenna"]).status == "failed"


def test_the_sign_off_reports_are_kept(tool):
    tool("openroad")
    tool("librelane", f'{FINISH}; cp -r "$HERE"/steps/* runs/cardioflow')
    final_views()
    main = {
        "antenna_report": "100-openroad-checkantennas-1/reports/antenna.rpt",
        "timing_report": "54-openroad-stapostpnr/summary.rpt",
        "drc_report": "62-magic-drc/reports/drc.magic.rpt",
        "lvs_report": "68-netgen-lvs/reports/lvs.netgen.rpt",
    }
    others = [
        "39-openroad-checkantennas/reports/antenna.rpt",
        "54-openroad-stapostpnr/max_ss/max.rpt",
        "54-openroad-stapostpnr/max_ss/demo.sdf",
        "63-klayout-drc/reports/drc.klayout.json",
    ]
    write({f"steps/{name}": name for name in (*main.values(), *others)})
    artifacts = build().artifacts
    assert {artifact: artifacts[artifact].read_text() for artifact in main} == main
    kept = {path.read_text() for path in artifacts["reports"].rglob("*") if path.is_file()}
    assert kept == {*main.values(), others[1], others[3]}


def test_a_failed_run_is_kept_until_the_next_and_spares_the_last_result(tool):
    tool("openroad")
    tool("librelane", FINISH)
    final_views()
    gds = build().artifacts["gds"]
    flow = "Running 'OpenROAD.GeneratePDN' at 'runs/cardioflow/21-openroad-generatepdn'…\n"
    errors = "[PDN-0185] Insufficient width.\nSee 'runs/cardioflow/error.log'\nSubprocess had a non-zero exit.\nLast\n"
    write({"broken/flow.log": flow + errors, "broken/error.log": errors})
    tool("librelane", 'mkdir runs; cp -r "$HERE/broken" runs/cardioflow; exit 2')
    with pytest.raises(ToolError) as caught:
        build(force=True)
    log = gds.parent / ".cardioflow/failed-run/runs/cardioflow/error.log"
    assert caught.value.message == (
        f"LibreLane failed in the step OpenROAD.GeneratePDN:\n  [PDN-0185] Insufficient width.\n  See '{log}'"
    )
    assert (log.read_text(), gds.is_file()) == (errors, True)
    tool("librelane", FINISH)
    build(force=True)
    assert not log.exists()


@pytest.mark.slow
def test_a_sky130_netlist_is_replayed_and_its_layout_drawn(tool):
    tool("openroad")
    tool("librelane", FINISH)
    final_views()
    Path("final/nl").mkdir()
    Path("final/nl/demo.nl.v").write_text(DEAF_NETLIST)
    result = build(pdk="sky130")
    assert result.checks["gate_level"] == "failed"
    assert result.notes["gate_level"].startswith("Event 1 differs: the netlist gave nothing")
    assert result.artifacts["layout_png"].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'ERROR GPL-0302 too dense'; exit 1", "LibreLane failed:\n  ERROR GPL-0302 too dense"),
        ("exit 0", "The engine ended without a readable final/metrics.json."),
    ],
)
def test_a_failed_engine_gives_its_cause_and_log(tool, script, message):
    tool("openroad")
    tool("librelane", script)
    with pytest.raises(ToolError) as caught:
        build()
    assert caught.value.message == message
    assert caught.value.log.is_file()


def test_a_container_is_used_without_openroad_and_stopped_on_failure(tool):
    tool("docker")
    tool("librelane", "echo '/usr/bin/docker run --rm --name 12ab-cd -i image'; exit 1")
    with pytest.raises(ToolError):
        build()
    assert Path("librelane.calls").read_text().startswith("--docker-no-tty --dockerized --manual-pdk")
    assert Path("docker.calls").read_text().endswith("kill 12ab-cd\n")


def test_nix_is_used_only_when_the_engine_is_asked_for(tool):
    tool("nix", FINISH)
    final_views()
    assert unusable_reason("openlane2", "sky130", Path("my pdks")) == "openlane was not found"
    assert build("openlane2").details["launch"] == "nix"
    assert "run github:efabless/openlane2/2.3.10 -- --manual-pdk" in Path("nix.calls").read_text()


def test_an_installed_engine_may_still_be_unusable(tool):
    tool("librelane")
    tool("docker", "exit 1")
    reason = "openroad was not found; docker's engine does not answer"
    assert unusable_reason("librelane", "sky130", Path("my pdks")) == reason
    with pytest.raises(MissingToolError, match=f"LibreLane cannot run: {reason}; nix was not found"):
        build("librelane")
    tool("openroad")
    assert unusable_reason("librelane", "sky130", Path("final")) == "No full sky130A PDK is in final"


def test_openlane_is_not_started_on_a_pdk_that_only_librelane_can_read(tool, tmp_path):
    tool("openroad")
    tool("openlane", FINISH)
    Path("my pdks/gf180mcuD/libs.tech/openlane").rename("my pdks/gf180mcuD/libs.tech/librelane")
    with pytest.raises(MissingToolError) as caught:
        build("openlane2")
    problem = f"The PDK in {tmp_path}/my pdks/gf180mcuD is too new for OpenLane 2: it has no libs.tech/openlane"
    assert caught.value.message == f"{problem}."
    assert not Path("openlane.calls").exists()
    assert unusable_reason("openlane2", "gf180mcu", Path("my pdks")) == problem


def test_librelane_is_given_the_pdk_that_it_downloaded_itself(tool, tmp_path):
    tool("openroad")
    tool("librelane", FINISH)
    final_views()
    version = tmp_path / "my pdks/ciel/gf180mcu/versions/0fe5"
    version.mkdir(parents=True)
    Path("my pdks/gf180mcuD").rename(version / "gf180mcuD")
    assert build("librelane").status == "passed"
    assert Path("librelane.calls").read_text().startswith(f"--manual-pdk --pdk-root {version} --pdk gf180mcuD")
