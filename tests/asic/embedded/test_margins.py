"""The config's margins, on their way to the repairs and the result."""

from dataclasses import asdict
from pathlib import Path
from typing import get_args

import pytest

from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.embedded.pdk.cells import DRIVING_CELLS
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.asic.embedded.target import asic_target
from cardioflow.config.schema import DrivingCell
from cardioflow.errors import ConfigError
from cardioflow.flows.asic import build_asic
from cardioflow.rtl.build import build_target
from tests.support.sky130 import ODD_PORTS, own_design

STRICT = (
    "clock_uncertainty_ns: 600 ps, derating_percent: 10 %, driving_cell: INV_1, "
    "output_load_ff: 0.045 pF, max_slew_ns: 0.6, max_capacitance_ff: 60"
)


def with_margins(keys):
    return own_design(ODD_PORTS, f"asic: {{{keys}}}")


@pytest.mark.parametrize(
    ("keys", "margins"),
    [
        (STRICT, Margins(0.6, 10, "inv_1", 45, 0.6, 60)),
        ("clock_uncertainty_ns: 0, output_load_ff: 0", Margins(clock_uncertainty_ns=0, output_load_ff=0)),
    ],
)
def test_each_key_reaches_the_engine(keys, margins):
    core = with_margins(keys)
    root = build_target(core, asic_target(core), Path("asic").absolute(), log=Path("log"), goals=["library.done"])
    assert load_settings(root).margins == margins


@pytest.mark.parametrize("key", ["clock_uncertainty_ns: 250", "output_load_ff: 1 ns", "driving_cell: nand2_1"])
def test_a_wrong_value_is_refused(key):
    with pytest.raises(ConfigError, match=key.partition(":")[0]):
        with_margins(key)


def test_the_config_offers_the_driving_cells_that_the_model_has():
    assert get_args(DrivingCell) == DRIVING_CELLS


@pytest.mark.slow
def test_a_layout_closes_under_stricter_margins_and_states_them():
    result = build_asic(with_margins(STRICT), engine="embedded")
    assert result.status == "passed" and "warning_slew" not in result.notes
    assert result.details["margins"] == asdict(Margins(0.6, 10, "inv_1", 45, 0.6, 60))
    assert result.metrics["hold_slack_ns"] >= 0.02 and result.details["cell_counts"]["dlygate4sd3_1"]
    assert "set_clock_uncertainty 0.6 " in result.artifacts["sdc"].read_text()
