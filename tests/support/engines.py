"""The real LibreLane and OpenLane 2, with what their steps up to the end of synthesis need of tools and a PDK."""

import gzip
import re
import shlex
import shutil
from pathlib import Path

import pytest

from cardioflow.asic.embedded.pdk.cells import LIBERTY_FILE, PREFIX
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.librelane.launch import ENGINES
from tests.support.data import REPOSITORY
from tests.support.projects import stand_in

LAST_STEP = "OpenROAD.CheckSDCFiles"
# A body for `stream_core` that the engines refuse: a keyword of SystemVerilog, an implicit net and a delay.
OLD_VERILOG = """\
  wire bit = sample_data_i > 12'sd120;
  assign implicit = bit;
  assign #1 hit = implicit;"""

_CELLS = PREFIX.rstrip("_")

_SETTINGS = {
    "STD_CELL_LIBRARY": _CELLS,
    "DEFAULT_CORNER STA_CORNERS": "nom_tt_025C_1v80",
    "TIMING_VIOLATION_CORNERS": "*",
    "VDD_PIN": "VPWR",
    "GND_PIN": "VGND",
    "VDD_PIN_VOLTAGE": 1.8,
    "SCL_POWER_PINS": "VPWR VPB",
    "SCL_GROUND_PINS": "VGND VNB",
    "SYNTH_DRIVING_CELL": f"{PREFIX}inv_2",
    "SYNTH_DRIVING_CELL_PIN": "Y",
    "SYNTH_CLK_DRIVING_CELL": f"{PREFIX}clkinv_2",
    "SYNTH_CLK_DRIVING_CELL_PIN": "Y",
    "OUTPUT_CAP_LOAD": 33.442,
    "MAX_TRANSITION_CONSTRAINT": 0.75,
    "MAX_CAPACITANCE_CONSTRAINT": 0.2,
    "SYNTH_TIEHI_PORT": f"{PREFIX}conb_1 HI",
    "SYNTH_TIELO_PORT": f"{PREFIX}conb_1 LO",
    "SYNTH_MIN_BUF_PORT": f"{PREFIX}buf_1 A X",
    "DIODE_CELL": f"{PREFIX}diode_2",
    "DIODE_CELL_PIN": "DIODE",
    # The engines demand the rest, but read it only in later steps.
    "TECH_LEFS RCX_RULESETS": "* {empty}",
    "CELL_LEFS CELL_GDS SYNTH_EXCLUDED_CELL_FILE PNR_EXCLUDED_CELL_FILE FP_TRACKS_INFO MAGICRC MAGIC_TECH "
    "MAGIC_PDK_SETUP KLAYOUT_TECH KLAYOUT_PROPERTIES KLAYOUT_DEF_LAYER_MAP NETGEN_SETUP": "{empty}",
    "RT_MIN_LAYER RT_MAX_LAYER FILL_CELL DECAP_CELL WELLTAP_CELL ENDCAP_CELL PLACE_SITE CELL_PAD_EXCLUDE "
    "FP_PDN_RAIL_LAYER FP_PDN_HORIZONTAL_LAYER FP_PDN_VERTICAL_LAYER FP_IO_HLAYER FP_IO_VLAYER CTS_ROOT_BUFFER "
    "CTS_CLK_BUFFERS": "unused",
    "FP_PDN_RAIL_OFFSET FP_PDN_RAIL_WIDTH FP_PDN_VPITCH FP_PDN_HPITCH": 1,
    " ".join(
        f"FP_PDN_{ring}{way}{size}"
        for ring in ("", "CORE_RING_")
        for way in "VH"
        for size in ("WIDTH", "SPACING", "OFFSET")
    ): 1,
    "GRT_LAYER_ADJUSTMENTS DPL_CELL_PADDING GPL_CELL_PADDING FP_TAPCELL_DIST": 0,
}

_GUARD = """case " $* " in
  *" --dockerized "* | *" --containerized "*) echo "error: a test may not start a container"; exit 9;;
  " --version " | *" --manual-pdk "*) ;;
  *) echo "error: a test may not download a PDK"; exit 9;;
esac
"""

_UNITS = """
  time_unit : "1ns";
  capacitive_load_unit (1, pf);
  lu_table_template (delay) {
    variable_1 : input_net_transition;
    variable_2 : total_output_net_capacitance;
    index_1 ("0.01, 1");
    index_2 ("0.001, 0.1");
  }
"""
_TABLES = " ".join(
    f'{table} (delay) {{ values ("0.05, 0.5", "0.15, 0.6"); }}'
    for table in ("cell_rise", "cell_fall", "rise_transition", "fall_transition")
)


def _liberty_with_delays():
    """The embedded engine's cells, with made-up delays: the engines' ABC scripts abort without any."""

    def timed(output):
        inputs = sorted(set(re.findall(r"[A-Z]\w*", output[1])) - {"IQ"})
        return output[0] + "".join(f'\n      timing () {{ related_pin : "{pin}"; {_TABLES} }}' for pin in inputs)

    text = (prepared_library() / LIBERTY_FILE).read_text()
    text = re.sub(r'function : "([^"]*)";', timed, text)
    text = text.replace("direction : input;", "direction : input; capacitance : 0.002;")
    return re.sub(r"library \(\w+\) \{", lambda start: start[0] + _UNITS, text, count=1)


def small_pdk(root, foundry_liberty=None):
    """Write a sky130A that serves up to the end of synthesis, and return its root."""
    root = Path(root).absolute()
    folder = root / "sky130A/libs.tech/openlane"
    (folder / _CELLS).mkdir(parents=True)
    liberty, empty = root / "sky130A/cells.lib", folder / _CELLS / "config.tcl"
    empty.touch()
    liberty.write_text(
        gzip.decompress(foundry_liberty.read_bytes()).decode() if foundry_liberty else _liberty_with_delays()
    )
    lines = [
        f"set ::env({name}) {{{str(value).replace('{empty}', str(empty))}}}\n"
        for names, value in {**_SETTINGS, "LIB": f"* {liberty}"}.items()
        for name in names.split()
    ]
    (folder / "config.tcl").write_text("".join(lines))
    return root


def engine_python(engine):
    package = ENGINES[engine].tool.name
    folder = REPOSITORY / ".venv/engines" / package
    if not (folder / ".with-yosys").exists():
        pytest.skip(f"needs the packages {package} and pyosys; `make test` installs them")
    return folder / "bin/python"


def real_engine(engine, arguments=("--to", LAST_STEP)):
    """Write a program that runs the real engine with `arguments` first, and return the variables that select it.

    The program refuses any command line on which the engine would download a PDK or start a container.
    """
    package, python = ENGINES[engine].tool.name, shlex.quote(str(engine_python(engine)))
    here = Path(__file__).parent
    yosys = stand_in("yosys", f'exec {python} {shlex.quote(str(here / "engine_yosys.py"))} "$@"', f"{package}-tools")
    # Both import it, but use it only for IR drop.
    yosys.with_name("libparse.py").touch()
    shutil.copy(here / "engine_plugin.py", yosys.with_name(f"{package}_plugin_test.py"))
    tools = shlex.quote(str(yosys.parent))
    run = f'PATH={tools}:$PATH PYTHONPATH={tools} exec {python} -m {package} {shlex.join(arguments)} "$@"'
    return {
        f"CARDIOFLOW_{package.upper()}": str(stand_in(package, _GUARD + run)),
        "CARDIOFLOW_OPENROAD": str(stand_in("openroad", '[ "$1" = -version ] && echo v2.0-1')),
        "CARDIOFLOW_LAUNCH": "native",
    }
