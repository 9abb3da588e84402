import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cardioflow.config.project import built_in_names
from cardioflow.errors import UsageError
from cardioflow.events import Event
from cardioflow.flows.importing import import_design
from cardioflow.flows.render import render_library
from cardioflow.flows.sim import simulate
from cardioflow.rtl.ip.bus import bus_files
from cardioflow.rtl.ip.description import Description
from cardioflow.rtl.ip.package import ip_files
from cardioflow.rtl.ip.registers import register_table
from cardioflow.rtl.render import load_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import locate, write_detections
from cardioflow.signals.synthetic import synthesise
from tests.support.cli import cardioflow_json
from tests.support.data import REPOSITORY
from tests.support.marks import opening_with_detections
from tests.support.own_cores import SETTINGS, echo_core, example, write
from tests.support.projects import edit, starter

SUPPORT = REPOSITORY / "tests/support/bus"
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def write_wrapped(core, name="core"):
    ip = Description(core, name)
    write({file.name: file.text for file in (*ip_files(ip), *bus_files(ip))})


def run_cocotb(core, tests):
    """Run those of axi_testbench.py that match `tests`, with the stream assertions on. Returns how many ran."""
    pytest.importorskip("cocotbext.axi")
    from cocotb_tools.runner import get_results, get_runner

    write_wrapped(core)
    runner, top, log = get_runner("icarus"), "core_axi_lite", Path("cocotb.log").absolute()
    runner.build(sources=["core.v", f"{top}.v"], hdl_toplevel=top, defines={"CARDIOFLOW_ASSERTIONS": 1})
    results = runner.test(
        "tests.support.bus.axi_testbench",
        top,
        test_dir=Path.cwd(),
        test_filter=tests,
        extra_env={"COCOTB_LOG_LEVEL": "WARNING"},
        log_file=log,
    )
    ran, failed = get_results(results)
    assert not failed
    # The echo core breaks that one rule on purpose.
    assert set(re.findall(r"^ERROR: \S+ (\w+)", log.read_text(), re.M)) <= (
        {"events_first"} if core.name == "echo" else set()
    )
    return ran - results.read_text().count("<skipped")


def replay_over_axi(core, samples):
    request = {"samples": list(map(int, samples)), "words": -(-core.events.bits // 32)}
    Path("request.json").write_text(json.dumps(request))
    run_cocotb(core, r"\.replay$")
    return [core.events.decode(word, stamp) for stamp, word in json.loads(Path("events.json").read_text())]


def test_the_registers_under_random_stalls():
    assert run_cocotb(echo_core(), r"\.(?!replay$)\w+$") == 5


def test_a_core_that_takes_a_sample_while_its_event_waits_is_stamped_right():
    samples = np.random.default_rng(1).integers(-2047, 2048, 30).tolist()
    events = replay_over_axi(echo_core(), samples)
    assert [(event.sample, event.fields["value"]) for event in events] == list(enumerate(samples))


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_core_gives_the_models_events_under_random_stalls(name):
    core = load_core(name)
    samples = opening_with_detections(core, 1)
    assert replay_over_axi(core, samples) == core.behaviour.model(samples, core.design)


def events_from_firmware(core, rtl, wrapper, header, samples):
    """Compile firmware.c against the header and the Verilated wrapper, and give it the samples."""
    fields = [field.name for field in core.events.fields]
    members = [name + "_" * (name == "template") for name in fields]
    Path("print_fields.h").write_text("".join(f'printf(" %lld", (long long)event.{name});\n' for name in members))
    run("gcc", "-std=c99", *STRICT, "-I.", f"-I{header.parent}", "-c", SUPPORT / "firmware.c")
    verilate = ["verilator", "--cc", "--exe", "--build", "--prefix", "Vwrapper", "--top-module", "core_axi_lite"]
    verilate += [
        "-Wno-fatal",
        "--x-initial",
        "unique",
        "-DCARDIOFLOW_ASSERTIONS",
        "-MAKEFLAGS",
        "OPT_FAST= OPT_GLOBAL=",
    ]
    run(*verilate, rtl, wrapper, SUPPORT / "processor.cpp", Path("firmware.o").absolute())
    rows = [
        list(map(int, line.split())) for line in run("obj_dir/Vwrapper", input=" ".join(map(str, samples))).splitlines()
    ]
    return [Event(row[0], core.events.all_kinds[row[1]], dict(zip(fields, row[2:], strict=True))) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*built_in_names(), "imported"])
def test_a_c_program_gets_the_events_of_sim(name):
    if name == "imported":
        import_design([example("slope_v")], name=name, **SETTINGS["slope_v"])
    core = load_core(name)
    files = render_library(core, top="core", bus="axi-lite").artifacts
    recording = synthesise(core.detector.task)
    stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
    events = events_from_firmware(core, files["rtl"], files["bus_wrapper"], files["c_header"], stimulus.samples)
    write_detections(Path("events.csv"), locate(events, core.events, stimulus, recording), core.events, recording.unit)
    simulated = simulate(core).artifacts["events"].read_text()
    assert Path("events.csv").read_text() == simulated
    assert len(simulated.splitlines()) > 5
    if core.behaviour.has_model:  # the file leaves out bulk data
        assert events == core.behaviour.model(stimulus.samples, core.design)


def test_the_decoder_reads_fields_of_any_width_and_name_beside_another_header():
    write_wrapped(load_core("vq"), "other")
    starter()
    fields = "short: {bits: 31, signed: true}, sample: {bits: 64, signed: true}, wide: {bits: 70}, last: {bits: 33}"
    edit("cardioflow.yml", "slope: {bits: data_bits + 1, description: Size of the slope in codes.}", f"{{{fields}}}")
    core = load_core("demo")
    write_wrapped(core)
    word = int.from_bytes(np.random.default_rng(3).bytes(28)) | 1 << 31 | 1 << 95
    words = ", ".join(f"{word >> shift & 0xFFFF_FFFF}u" for shift in range(0, 224, 32))
    shown = ["e.sample", "e.short_", "e.sample_", "e.last", "e.wide[0]", "e.wide[1]", "e.wide[2]"]
    prints = "".join(f'printf("%lld ", (long long){value});' for value in shown)
    Path("decode.c").write_text(
        '#include <stdio.h>\n#include "core.h"\n#include "other.h"\n'
        f"int main(void) {{ const uint32_t w[] = {{{words}}};\n"
        f"core_event_t e; core_decode_event(w, 9, &e); {prints} }}\n"
    )
    run("g++", "-x", "c++", *STRICT, "-fsyntax-only", "decode.c")
    run("gcc", "-std=c99", *STRICT, "decode.c", "-o", "decode")
    *values, low, middle, high = map(int, run("./decode").split())
    expected = core.events.decode(word, 9)
    assert values == [expected.sample, *(expected.fields[name] for name in ("short", "sample", "last"))]
    assert low | middle << 32 | high << 64 == expected.fields["wide"]


@pytest.mark.slow
def test_the_fusesoc_target_lints_the_wrapper():
    starter()
    result = cardioflow_json("render", "demo", "--preset", "sensitive", "--bus", "axi-lite", "--out", "library")
    assert [Path(result["artifacts"][name]).name for name in ("rtl", "bus_wrapper", "c_header")] == [
        "demo_sensitive.v",
        "demo_sensitive_axi_lite.v",
        "demo_sensitive.h",
    ]
    Path("fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", "library", "run", "--target", "axi_lite"]
    run(*command, result["details"]["vlnv"])
    with Path(result["artifacts"]["bus_wrapper"]).open("a") as wrapper:
        wrapper.write("not Verilog")
    assert subprocess.run([*command, "--clean", result["details"]["vlnv"]], capture_output=True).returncode


@pytest.mark.parametrize(("depth", "is_legal"), [(2, True), (128, True), (1, False), (6, False), (256, False)])
def test_a_queue_depth_is_built_or_refused(depth, is_legal):
    write_wrapped(load_core("clt"))
    command = ["iverilog", "-g2005", f"-Pcore_axi_lite.QUEUE_DEPTH={depth}", "core.v", "core_axi_lite.v"]
    assert (subprocess.run(command, capture_output=True).returncode == 0) == is_legal


def test_an_unknown_bus_is_refused():
    with pytest.raises(UsageError):
        render_library(load_core("clt"), bus="wishbone")


def test_the_manual_has_the_register_table():
    assert register_table() in (REPOSITORY / "docs/soc.md").read_text(), "Run `make docs`."
