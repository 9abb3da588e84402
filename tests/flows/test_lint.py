"""Mistakes that users make. None may pass, and each is reported at the user's own line."""

from pathlib import Path

import pytest

from cardioflow import RunOptions, build_asic, build_fpga, evaluate, lint, load_core, simulate, synthesise
from cardioflow.errors import ConfigError
from tests.support.annotated import synthetic_database
from tests.support.cli import cardioflow
from tests.support.own_cores import BODY_LINE, HIT, stream_core, write
from tests.support.projects import edit, starter


def line_of(text, file="demo.v.j2"):
    return next(n for n, line in enumerate(Path(file).read_text().splitlines(), start=1) if text in line)


def errors(core):
    result = lint(core)
    assert result.checks == {"lint": "failed"}
    return result.details["lint"]["faults"]


def warnings(core):
    result = lint(core)
    assert result.checks == {"lint": "passed"}, result.notes
    return result.details["lint"]["warnings"]


def test_two_drivers_fail_every_flow_before_it_starts():
    starter()
    edit("demo.v.j2", "  wire take =", "  always @(posedge clk) if (rst) slope_q <= 0;\n  wire take =")
    core, first, second = load_core("demo"), line_of("if (rst) slope_q"), line_of("always @(posedge clk) begin")
    note = f"demo.v.j2:{first}: slope_q has conflicting drivers, at demo.v.j2:{first} and demo.v.j2:{second}."
    results = [simulate(core), synthesise(core), build_fpga(core, "hx8k"), build_asic(core, "sky130")]
    for result in (*results, evaluate(core, synthetic_database())):
        assert result.checks == {"lint": "failed"}
        assert result.notes["lint"].startswith(note)
        assert set(result.artifacts) == {"log"}
    assert "slope_q has conflicting drivers" in cardioflow("lint", "demo", expect=1).stdout


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("newest - oldest;", "newest - oldest", "expected ';'"),
        ("slope_q > LEVEL", "slope_q > LEVLE", "use of undeclared identifier 'LEVLE'"),
        ("|| event_q);", "|| event_q || take);", "a combinational loop runs through "),
    ],
)
def test_an_error_names_the_templates_line(old, new, error):
    starter()
    line = line_of(old)
    edit("demo.v.j2", old, new)
    result = simulate(load_core("demo"), options=RunOptions(timeout_s=30))
    assert result.checks == {"lint": "failed"}
    assert result.notes["lint"].startswith(f"demo.v.j2:{line}: {error}")


def test_a_misspelt_template_variable_names_its_line():
    starter()
    edit("demo.v.j2", "SPAN = {{ span }}", "SPAN = {{ spam }}")
    with pytest.raises(ConfigError, match=rf"demo.v.j2:{line_of('spam')}: .*spam"):
        load_core("demo")


def test_a_width_warning_stands_beside_the_difference_from_the_model():
    starter()
    edit("demo.v.j2", "reg [W:0] slope_q;", "reg [5:0] slope_q;")
    result = simulate(load_core("demo"))
    assert result.checks == {"lint": "passed", "handshake": "skipped", "model_match": "failed"}
    assert f"demo.v.j2:{line_of('slope_q <= change')}: implicit conversion truncates" in result.notes["warning_lint"]


def test_a_register_that_matters_needs_a_reset_and_a_delay_line_does_not():
    assert warnings(starter()) == []
    edit("demo.v.j2", "      rest_q <= {{ literal(span, rest_bits) }};", "")
    assert warnings(load_core("demo")) == [
        f"demo.v.j2:{line_of(':0] rest_q;')}: rest_q has no reset, and may be read before it is set. Reset it"
    ]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("wire [11:0] level; assign hit = sample_data_i > level;", "level is undriven"),
        (f"{HIT} assign hit = 1'b0;", "hit has conflicting drivers"),
        (
            "reg [11:0] rom[0:63]; assign hit = sample_data_i > rom[rest];",
            "the memory rom is read, but nothing fills it",
        ),
        ("RAMB18E1 rom (.DO(hit));", "unknown module 'RAMB18E1'. If it is a vendor's block"),
    ],
)
def test_what_changes_the_hardware_fails(body, error):
    (found,) = errors(stream_core(body))
    assert found.startswith("mine.v:")
    assert error in found


def test_untidy_but_sound_code_runs_with_warnings():
    body = """reg over; always @* if (sample_valid_i) over = sample_data_i > 120;
  assign hit = over;
  wire spare; assign spare = rst; assign spare = clk;
  wire [3:0] narrow = sample_data_i; wire floating;"""
    result = simulate(stream_core(body))
    assert (result.status, result.metrics["sensitivity"]) == ("passed", 1)
    shown = result.notes["warning_lint"]
    assert f"mine.v:{BODY_LINE}: over is a latch" in shown
    assert "spare has conflicting drivers" in shown
    assert f"mine.v:{BODY_LINE + 3}: implicit conversion truncates from 12 to 4 bits" in shown


@pytest.mark.parametrize("listed", [[], ["lib/over.v"]])
def test_an_included_module_may_be_listed_or_not_and_its_edit_ends_the_cache(listed):
    write({"lib/over.v": "module over (input signed [11:0] x, output y); assign y = x > 120; endmodule\n"})
    core = stream_core("over check (sample_data_i, hit);", before='`include "lib/over.v"\n', sources=listed)
    assert simulate(core).metrics["sensitivity"] == 1
    edit("lib/over.v", "120", "2000")
    assert simulate(load_core("mine")).metrics["events"] == 0


@pytest.mark.parametrize("listed", [[], ["levels.hex"]])
def test_a_memory_file_is_read_hashed_and_missed(listed):
    body = """reg signed [11:0] levels[0:1]; initial $readmemh("levels.hex", levels);
  assign hit = sample_data_i > levels[sample_data_i[0]];"""
    write({"levels.hex": "078 078\n"})
    assert simulate(stream_core(body, sources=listed)).metrics["sensitivity"] == 1
    assert simulate(load_core("mine")).cached
    write({"levels.hex": "7ff 7ff\n"})
    assert simulate(load_core("mine")).metrics["events"] == 0
    Path("levels.hex").unlink()
    (error,) = errors(stream_core(body))
    assert error.startswith(f"mine.v:{BODY_LINE}: the memory file 'levels.hex' was not found")


def test_eval_reads_the_memory_file_too():
    write({"levels.hex": "078 078\n"})
    body = 'reg signed [11:0] m[0:1]; initial $readmemh("levels.hex", m); assign hit = sample_data_i > m[rest[0]];'
    result = evaluate(stream_core(body), synthetic_database(), jobs=1)
    assert (result.metrics["sensitivity"], result.metrics["ppv"]) == (1, 1)


def test_a_built_in_core_can_be_linted():
    assert warnings(load_core("pan_tompkins")) == []
