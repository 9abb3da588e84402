"""The shape of a config file. The published JSON Schema is generated from these classes."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from cardioflow.config.names import NAME_PATTERN
from cardioflow.config.quantities import parse_quantity
from cardioflow.events import FieldUnit

Signal = Literal["ecg", "pressure"]
Task = Literal["beats", "rhythm", "morphology", "pulse", "rate", "filter"]
ParameterType = Literal["int", "float", "bool", "choice", "text"]
DrivingCell = Literal["inv_1", "inv_2", "inv_4", "inv_8", "buf_1", "buf_2", "buf_4", "buf_8"]

PRESET_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
MAX_LATENCY_MS = 10_000
FPGA_CLOCK_RANGE_MHZ = (0.1, 1000)
ASIC_CLOCK_RANGE_MHZ = (0.001, 1000)


def _quantity(value: object, info: ValidationInfo) -> float:
    return parse_quantity(value, info.field_name or "")


def _clock(slowest: float, fastest: float) -> Any:
    return Field(default=None, ge=slowest, le=fastest, description="The clock that timing must meet.")


def _margin(least: float, most: float, meaning: str) -> Any:
    return Field(default=None, ge=least, le=most, description=f"For the embedded engine: {meaning}.")


def _text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _whole_number(value: object) -> object:
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def _one_as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _empty_as_mapping(value: object) -> object:
    return {} if value is None else value


Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Identifier = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_$]*$")]
PresetName = Annotated[str, Field(pattern=PRESET_PATTERN)]
Text = Annotated[str, BeforeValidator(_text)]
Quantity = Annotated[float, BeforeValidator(_quantity, json_schema_input_type=float | str)]
Expression = Annotated[str, BeforeValidator(_text, json_schema_input_type=int | str)]
_AnyCase = BeforeValidator(_lower_case)
_MayBeEmpty = BeforeValidator(_empty_as_mapping)
_Level = Annotated[Literal["high", "low"], _AnyCase]
_Coding = Annotated[Literal["signed", "offset"], _AnyCase]
# The keys of `ports` that name a design's result, each with the task that scores it.
RESULT_ROLES: dict[str, Task] = {"beat": "beats", "rate": "rate", "output": "filter"}


class Section(BaseModel):
    """A mapping in a config, which refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ParameterSection(Section):
    """A parameter's declaration. A bare value stands for `default: VALUE`."""

    default: Any = Field(default=None, description="The value in the default preset.")
    type: ParameterType | None = Field(default=None, description="Taken from `default` when left out.")
    min: Any = Field(default=None, description="The least value allowed.")
    max: Any = Field(default=None, description="The greatest value allowed.")
    choices: list[Text] | None = Field(default=None, description="The values of a `choice` parameter.")
    description: Text | None = None


def _bare_value(value: object) -> object:
    return value if isinstance(value, dict) else {"default": value}


Declaration = Annotated[
    ParameterSection,
    BeforeValidator(_bare_value, json_schema_input_type=ParameterSection | float | str | bool),
]


class FieldSection(Section):
    """One detector-specific field of the event word."""

    bits: Expression = Field(description="A width, or an expression over the parameters and `design`.")
    signed: bool = False
    unit: FieldUnit = Field(default="count", description="How the events file converts the value.")
    labels: list[Text] | str = Field(default=[], description="Names of the values 0, 1, ..., or an expression.")
    description: Text = ""


class EventsSection(Section):
    """The event word, from bit 0 up: kind, age, fields."""

    kinds: list[Name] = Field(min_length=1, max_length=64)
    data_kinds: list[Name] = Field(default=[], description="Words of bulk data, left out of the events file.")
    age_bits: Expression = Field(description="A width, or an expression over the parameters and `design`.")
    fields: dict[Name, FieldSection] = {}


class PartSection(Section):
    """Another detector, rendered as a block of this one."""

    detector: Name
    preset: PresetName = "default"
    parameters: dict[Name, Expression | bool] = Field(default={}, description="Expressions over our parameters.")


class PortsSection(Section):
    """The ports, inner nets or bits through which an adapter gives a design the stream interface."""

    clock: Text
    reset: Text | None = Field(default=None, description="Left out if the design has none.")
    reset_active: _Level = "high"
    reset_all: bool = Field(default=False, description="Also give every register its initial value, or 0, at reset.")
    enable: Text | None = Field(default=None, description="A clock enable or a strobe, active one cycle a sample.")
    enable_active: _Level = "high"
    idle_cycles: int = Field(
        default=0, ge=0, le=100_000, description="Cycles that the design needs after a sample's first."
    )
    pause: bool = Field(default=False, description="Hold every register between samples, as is done with no `enable`.")
    sample: Text
    sample_format: _Coding = "signed"
    beat: Text | None = Field(default=None, description="Active, as a pulse or a level, once for each beat.")
    beat_active: _Level = "high"
    rate: Text | None = Field(default=None, description="In place of `beat`: a heart rate or an RR interval.")
    rate_unit: Annotated[Literal["bpm", "samples", "ms"], _AnyCase] = "bpm"
    output: Text | None = Field(default=None, description="In place of `beat`: a filter's samples.")
    output_format: _Coding = "signed"
    valid: Text | None = Field(default=None, description="High when `rate` or `output` is valid, if it is not held.")
    ties: Annotated[dict[str, Annotated[int, Field(ge=0)] | Literal["count"]], _MayBeEmpty] = Field(
        default={}, description="A value for each other input; `count` gives it the sample's number."
    )

    @property
    def result_role(self) -> str:
        """`beat`, `rate` or `output`, whichever is set."""
        return next((role for role in RESULT_ROLES if getattr(self, role)), "beat")

    @property
    def result(self) -> str:
        """The net that gives the design's result."""
        return getattr(self, self.result_role) or ""

    @property
    def pauses(self) -> bool:
        return self.pause or not self.enable

    @property
    def clears(self) -> bool:
        return self.reset_all or not self.reset


class LimitsSection(Section):
    """Scores that `sim` and `eval` must reach on annotated recordings."""

    min_sensitivity: Quantity | None = Field(default=None, ge=0, le=1)
    min_ppv: Quantity | None = Field(default=None, ge=0, le=1)
    min_specificity: Quantity | None = Field(default=None, ge=0, le=1)
    min_af_sensitivity: Quantity | None = Field(default=None, ge=0, le=1)
    min_af_specificity: Quantity | None = Field(default=None, ge=0, le=1)
    max_false_alarms_per_hour: Quantity | None = Field(default=None, ge=0, le=3600)
    min_rate_within_tolerance: Quantity | None = Field(default=None, ge=0, le=1)
    max_rate_error_bpm: Quantity | None = Field(default=None, ge=0, le=1000)


class FpgaSection(Section):
    """Defaults for `cardioflow fpga`."""

    part: Text | None = None
    board: Text | None = Field(default=None, description="A board's name, or the path of a board file.")
    clock_mhz: Quantity | None = _clock(*FPGA_CLOCK_RANGE_MHZ)


class FrontEndSection(Section):
    """What lies before the converter of `fpga --adc`. The defaults suit an AD8232 module at 3.3 V."""

    gain: Quantity | None = Field(
        default=None, gt=0, le=1e6, description="mV at the converter for 1 mV, or 1 mmHg, of signal; 1100 for an ECG."
    )
    reference_v: Quantity | None = Field(default=None, gt=0, le=50, description="The span of the codes; 3.3 V.")
    zero_v: Quantity | None = Field(
        default=None, ge=0, le=50, description="The input for no signal, above that of the lowest code; half the span."
    )


class AsicSection(Section):
    """Defaults for `cardioflow asic`."""

    clock_mhz: Quantity | None = _clock(*ASIC_CLOCK_RANGE_MHZ)
    utilisation_percent: Quantity | None = Field(
        default=None, ge=10, le=85, description="For the embedded engine: cell area over core area."
    )
    clock_gating: bool | None = Field(default=None, description="Stop the clocks of idle registers; on by default.")
    clock_uncertainty_ns: Quantity | None = _margin(0, 1, "taken from every setup and hold slack")
    derating_percent: Quantity | None = _margin(0, 25, "how much faster early paths are, and slower late ones")
    driving_cell: Annotated[DrivingCell, _AnyCase] | None = Field(
        default=None, description="For the embedded engine: the cell that drives each input."
    )
    output_load_ff: Quantity | None = _margin(0, 200, "the load on each output")
    max_slew_ns: Quantity | None = _margin(0.6, 1.5, "the limit on every pin's slew")
    max_capacitance_ff: Quantity | None = _margin(50, 1000, "the limit on every net's capacitance")
    author: Text | None = Field(default=None, description="For Tiny Tapeout: who made the project.")
    tile_module: str | None = Field(
        default=None,
        pattern=r"^tt_um(_[A-Za-z0-9]+){1,12}$",
        description="For Tiny Tapeout: the top module, tt_um_NAME.",
    )
    shuttle: str | None = Field(default=None, pattern=PRESET_PATTERN, description="For Tiny Tapeout: as in ttsky26d.")
    engine_settings: dict[str, Any] | None = Field(
        default=None, description="For LibreLane and OpenLane 2: any of their variables, laid over ours."
    )


class DetectorSection(Section):
    """A detector of your own, or changes to a built-in one."""

    extends: Name | None = Field(default=None, description="The detector to start from.")
    description: Text | None = None
    signal: Annotated[Signal, _AnyCase] | None = Field(
        default=None, description="What it measures; `ecg` when left out."
    )
    task: Annotated[Task, _AnyCase] | None = Field(default=None, description="How it is scored; `beats` when left out.")
    top: Identifier | None = Field(default=None, description="The top module; the detector's name when left out.")
    sources: list[Text] | None = Field(
        default=None, description="HDL files, `.j2` templates and memory files; or globs."
    )
    include_dirs: list[Text] | None = Field(default=None, description="More folders with includes and memory files.")
    defines: dict[Identifier, Text | None] | None = Field(default=None, description="Verilog macros.")
    top_parameters: dict[Identifier, Expression | bool] | None = Field(
        default=None, description="The top's Verilog parameters or VHDL generics, as expressions over our parameters."
    )
    ports: PortsSection | None = None
    latency_ms: Quantity | None = Field(
        default=None,
        ge=-MAX_LATENCY_MS,
        le=MAX_LATENCY_MS,
        description="How late events are, beyond the age that they state.",
    )
    probes: list[Text] | None = Field(default=None, description="The signals that `--probe default` records.")
    model: Text | None = Field(default=None, description="A Python file or module with `model` or `derive`.")
    depends: list[Name] | None = Field(default=None, description="Shared cores that the sources instantiate.")
    parts: dict[Name, PartSection] | None = None
    events: EventsSection | None = None
    parameters: Annotated[dict[Name, Declaration], _MayBeEmpty] = {}
    presets: Annotated[dict[PresetName, Annotated[dict[str, Any], _MayBeEmpty]], _MayBeEmpty] = {}
    limits: Annotated[LimitsSection, _MayBeEmpty] | None = None
    require: Annotated[list[str], BeforeValidator(_one_as_list, json_schema_input_type=list[str] | str)] | None = Field(
        default=None, description="Checks that must run and pass, in every flow that has them."
    )
    fpga: Annotated[FpgaSection, _MayBeEmpty] | None = None
    front_end: Annotated[FrontEndSection, _MayBeEmpty] | None = None
    asic: Annotated[AsicSection, _MayBeEmpty] | None = None


class ConfigFile(Section):
    """A cardioflow config."""

    format: Annotated[Literal[1], BeforeValidator(_whole_number)] = Field(
        default=1, description="The version of this format."
    )
    detectors: Annotated[dict[Name, Annotated[DetectorSection, _MayBeEmpty]], _MayBeEmpty] = {}


def json_schema() -> str:
    """Return the config's JSON Schema as text."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps({**dialect, **ConfigFile.model_json_schema(), "title": "cardioflow config"}, indent=2) + "\n"
