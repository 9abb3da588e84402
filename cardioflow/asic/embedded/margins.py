"""The margins and limits under which a layout is timed. The defaults are LibreLane's for sky130."""

from dataclasses import dataclass

from cardioflow.asic.embedded.pdk.cell_model import most_load_ff


@dataclass(frozen=True)
class Margins:
    """Timing margins and electrical limits. Each field is a key under `asic` in the config."""

    clock_uncertainty_ns: float = 0.25
    # Early paths are taken to be this much faster, and late paths this much slower.
    derating_percent: float = 5.0
    driving_cell: str = "inv_2"
    output_load_ff: float = 33.442
    max_slew_ns: float = 0.75
    max_capacitance_ff: float = 200.0

    def most_load_ff(self, cell: str | None) -> float:
        """What a cell may drive within the limits. None stands for the driver of an input."""
        return min(most_load_ff(cell or self.driving_cell, self.max_slew_ns), self.max_capacitance_ff)

    def __str__(self) -> str:
        return (
            f"{self.clock_uncertainty_ns:g} ns of clock uncertainty, {self.derating_percent:g} % derating, "
            f"{self.driving_cell} on each input and {self.output_load_ff:g} fF on each output; "
            f"slew is limited to {self.max_slew_ns:g} ns and capacitance to {self.max_capacitance_ff:g} fF"
        )


DEFAULT_MARGINS = Margins()
