"""Simulate a design under any port map with a single build, and record every net that could be its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.detector import Detector
from cardioflow.config.schema import EventsSection, PortsSection
from cardioflow.errors import TimeLimitError, ToolError
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl import adapter
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.conversion import write_module
from cardioflow.rtl.hdl.design import Use, select
from cardioflow.rtl.hdl.netlist import Bit, Cell, Netlist
from cardioflow.rtl.hdl.structure import undriven
from cardioflow.rtl.hdl.wiring import cut, drop_unused, original_name, tie_off
from cardioflow.rtl.importing.dataflow import Dataflow
from cardioflow.rtl.importing.outlets import Outlets
from cardioflow.rtl.templating import render_shipped
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.targets import Simulator
from cardioflow.storage.cache import scratch_folder
from cardioflow.tools.process import Supervision

_TOP, _TRIED = "cardioflow_trial", "cardioflow_tried"
# The roles of templates/import/trial.v.j2.
_TIE, _RESET, _ENABLE, _SAMPLE, _COUNT, _OWN = 0, 1, 3, 5, 6, 7
_SETTING_BITS = 24
# Of a wider word only the low bits are watched.
_WIDEST_WORD = 48


@dataclass(frozen=True)
class Observation:
    """What the watched nets did. Each row holds from its sample in `at` until the next."""

    count: int
    at: NDArray[np.int64]
    # For each watched bit, whether it was ever high, and ever low, during the sample.
    high: NDArray[np.uint8]
    low: NDArray[np.uint8]
    # For each watched word, its bits from the right.
    words: Sequence[NDArray[np.uint8]]

    def starts(self, index: int, level: str) -> tuple[NDArray[np.int64], float]:
        """Return the samples at which a bit becomes active, and the share of the time that it is active."""
        active = (self.high if level == "high" else self.low)[:, index].astype(np.int8)
        share = float(active @ np.diff(self.at, append=self.count)) / self.count
        return self.at[np.diff(active, prepend=1) > 0], share

    def values(self, index: int, *, signed: bool = False) -> NDArray[np.float64]:
        """A word's value at each sample."""
        weights = 2.0 ** np.arange(self.words[index].shape[1])
        weights[-1] *= -1 if signed else 1
        rows = np.concatenate([[0.0], self.words[index] @ weights])
        return rows[np.searchsorted(self.at, np.arange(self.count), "right")]

    def changes(self, index: int) -> int:
        """How often a word changes."""
        return int(np.diff(self.words[index], axis=0).any(axis=1).sum())

    @property
    def liveliness(self) -> int:
        """How many of the watched nets change more than once."""
        bits = (np.diff(self.high, axis=0).astype(bool) | np.diff(self.low, axis=0).astype(bool)).sum(axis=0) > 1
        return int(bits.sum()) + sum(self.changes(index) > 1 for index in range(len(self.words)))


def _work_of(cell: Cell) -> int:
    """Estimate a cell's simulation cost.

    A simulator takes a value of up to 64 bits in one step, and a wider one word by word.
    """
    if cell["type"] in ("$buf", "$_BUF_"):
        return 0
    words = -(-len(cell["connections"].get("Y", ())) // 32)
    return 2 if words <= 2 else 20 * words**2 if cell["type"] in ("$mul", "$div", "$mod") else 4 * words


class Trials:
    """A testbench for a single-clock design, in which each of `inputs` can be cut from its driver and given a role."""

    def __init__(
        self,
        flow: Dataflow,
        clock: str,
        inputs: Sequence[str],
        outlets: Outlets,
        simulator: Simulator,
        log: Path,
        supervision: Supervision,
    ) -> None:
        # A whole net comes before its bits, so that the bits' roles take precedence.
        self._inputs = sorted(inputs, key=lambda name: name not in flow.design.signals)
        self._outlets, self._timeout_s = outlets, supervision.timeout_s
        self._widths = [min(net.width, _WIDEST_WORD) for net in outlets.words]
        self.work = 0
        bit_count, word_bits = max(len(outlets.bits), 1), max(sum(self._widths), 1)
        events = EventLayout(("change",), 1, (EventField("all", 2 * bit_count + word_bits),))
        context = {"inputs": self._inputs, "bit_count": bit_count, "word_bits": word_bits}
        harness = render_shipped("import/trial.v.j2", data_bits=_SETTING_BITS, event=events, **context)
        netlist = self._netlist(flow, clock)
        self._cycle_work = sum(map(_work_of, netlist.cells.values())) + 1
        with scratch_folder() as folder:
            verilog = write_module(netlist, Use(_TRIED, can_pause=True, can_clear=True), folder)
        sources = (SourceFile("tried.v", verilog), SourceFile(f"{_TOP}.v", harness))
        detector = Detector(_TOP, Path(), EventsSection(kinds=["change"], age_bits="1"))
        parameters = {"data_bits": _SETTING_BITS}
        core = Core(detector, "", parameters, _TOP, None, events, sources, (adapter.PACER,), Behaviour(None))
        self._bench = build_bench(core, simulator, log=log, supervision=supervision)

    def _netlist(self, flow: Dataflow, clock: str) -> Netlist:
        netlist, signals = flow.design.netlist(), flow.design.signals

        def bits_of(typed: str, *, at_start: bool = False) -> list[Bit]:
            part = select(typed, signals)
            assert part
            name = original_name(netlist, part.name, signals) if at_start else part.name
            return list(netlist.nets[name]["bits"][part.shift :][: part.bits])

        driven = [bits_of(name, at_start=True) for name in (*self._inputs, clock)]
        bits = [bit for net in self._outlets.bits for bit in bits_of(net.name)]
        words = [bit for net in self._outlets.words for bit in bits_of(net.name)[:_WIDEST_WORD]]
        # Whatever has no role is 0: inputs, and nets that nothing drives.
        loose = [bit for bit, _ in undriven(netlist)]
        netlist.disconnect(driver for bit in loose for driver in netlist.drivers.get(bit, ()))
        if loose:
            netlist.add_cell("$buf", {"A": ["0"] * len(loose)}, "Y", loose)
        tie_off(netlist, [name for name, port in netlist.ports.items() if port["direction"] == "input"])
        netlist.ports.clear()
        for index, wires in enumerate(driven[:-1]):
            chosen = netlist.add_input(f"cardioflow_cut{index}", netlist.new_bits(1))
            value = netlist.add_input(f"cardioflow_value{index}", netlist.new_bits(len(wires)))
            netlist.add_cell("$mux", {"A": cut(netlist, wires), "B": value, "S": chosen}, "Y", wires)
            netlist.edited()
        cut(netlist, driven[-1])
        netlist.add_cell("$buf", {"A": netlist.add_input("cardioflow_clock", netlist.new_bits(1))}, "Y", driven[-1])
        netlist.add_output("cardioflow_bits", bits or ["0"])
        netlist.add_output("cardioflow_words", words or ["0"])
        netlist.edited()
        drop_unused(netlist, netlist.cone(netlist.port_bits("output")))
        # Nets that keep their names slow the build.
        for name, net in netlist.nets.items():
            net["hide_name"] = int(name not in netlist.ports)
        return netlist

    def work_of(self, ports: PortsSection, samples: int) -> int:
        """Roughly how many nanoseconds a trial takes. It is counted, not timed, so that `import` is repeatable."""
        return samples * (adapter.cycles_of(ports) + 2) * self._cycle_work

    def run(
        self, ports: PortsSection, data_bits: int, samples: NDArray[np.int32], *, words: bool, stall_percent: int = 0
    ) -> Observation:
        """Replay `samples` under the port map. The watched words are recorded only if `words` is set."""
        settings = [adapter.cycles_of(ports), ports.pauses | bool(ports.reset) << 1 | words << 2]
        for name in self._inputs:
            role, constant = self._role(name, ports, data_bits)
            settings += [role, *divmod(constant % (1 << 2 * _SETTING_BITS), 1 << _SETTING_BITS)]
        self.work += self.work_of(ports, len(samples))
        try:
            stream, quiet = np.concatenate([settings, samples]), Supervision(timeout_s=self._timeout_s)
            events = self._bench.replay(stream, supervision=quiet, stall_percent=stall_percent).events
        except TimeLimitError:
            raise
        except ToolError:
            # A wrong port map can leave the outputs unknown, or make a combinational loop oscillate.
            events = []
        bit_count = max(len(self._outlets.bits), 1)
        size = (2 * bit_count + sum(self._widths)) // 8 + 1
        packed = np.frombuffer(b"".join(event.fields["all"].to_bytes(size, "little") for event in events), np.uint8)
        columns = np.unpackbits(
            packed.reshape(-1, size), axis=1, count=None if words else 2 * bit_count, bitorder="little"
        )
        high, low, *parts = np.split(columns, np.cumsum([bit_count, bit_count, *self._widths]), axis=1)
        at = np.array([event.sample - len(settings) for event in events], np.int64)
        return Observation(len(samples), at, high, low, parts[:-1] if words else ())

    @staticmethod
    def _role(name: str, ports: PortsSection, data_bits: int) -> tuple[int, int]:
        if name == ports.sample:
            return _SAMPLE, (1 << data_bits - 1) * (ports.sample_format == "offset")
        if name == ports.reset:
            return _RESET + (ports.reset_active == "low"), 0
        if name == ports.enable:
            return _ENABLE + (ports.enable_active == "low"), 0
        if name in ports.ties:
            return (_COUNT, 0) if isinstance(value := ports.ties[name], str) else (_TIE, value)
        return _OWN, 0
