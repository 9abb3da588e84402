"""Find signals of which one is high whenever a register is about to change.

None may be unknown (X) after reset, or a simulator would spread that to the clock of the whole core.
"""

from collections.abc import Callable

from cardioflow.asic.embedded.gating.circuit import Circuit, Register
from cardioflow.asic.embedded.gating.trial import Trial
from cardioflow.asic.embedded.logic.graph import FALSE, TRUE, evaluate


class Wakers:
    """Finds the wake-up signals that open the root clock gate for a register."""

    def __init__(self, circuit: Circuit) -> None:
        self._graph = graph = circuit.graph
        self._changes = {each.state: graph.xor(each.state, each.next_state) for each in circuit.registers}
        self.trial = Trial(circuit)
        self._unreset = graph.mask(each.state for each in circuit.registers if not self.trial.is_known(each.state))
        self._everything = graph.mask(graph.variables)
        self._guards: dict[tuple[int, int, int], set[int] | None] = {}

    def of_enable(self, register: Register) -> set[int] | None:
        """Return signals of which one is high whenever the register's enable is; None if there are no suitable ones."""
        if register.enable == TRUE:
            return None
        if self.trial.is_known(register.state) and self.trial.is_calm(register.enable):
            return None if self.trial.is_mode(register.enable) else {register.enable}
        return self._guard(register.enable, FALSE, self._unreset, self.trial.is_calm)

    def of_change(self, register: Register) -> set[int] | None:
        """Return signals of which one is high whenever the register is about to change; None if there are none.

        Strobes are best, as many registers share them; a comparison costs a gate and a long wire for each.
        """
        if strobes := self._guard(register.next_state, register.state, self._everything, self.trial.is_strobe):
            return strobes
        if self.trial.is_calm(change := self._changes[register.state]):
            return {change}
        return self._guard(register.next_state, register.state, self._unreset, self.trial.is_calm)

    def _guard(self, literal: int, at_rest: int, opened: int, suits: Callable[[int], bool]) -> set[int] | None:
        """Signals that make `literal` equal `at_rest` while they are all low.

        They are sought where its logic ends, or stops depending on the variables in the mask `opened`.
        """
        graph, key, low = self._graph, (literal, at_rest, opened), set[int]()

        def reads(node: int) -> list[int]:
            return [each & ~1 for each in graph.gates.get(node, ())] if graph.reads(node, opened) else []

        def remainder(signals: set[int], gather: bool = False) -> int:
            def simplified(node: int, sources: list[int]) -> int:
                if sources:
                    return graph.remade(node, sources)
                if gather and not graph.reads(node, self._unreset):
                    signals.update([signal for signal in (node, node ^ 1) if suits(signal)][:1])
                return FALSE if node in signals else TRUE if node ^ 1 in signals else node

            return evaluate(literal & ~1, {FALSE: FALSE}, reads, simplified) ^ (literal & 1)

        if key not in self._guards and remainder(low, gather=True) == at_rest:
            # Of signals that would each do, keep the one least likely to stay high later.
            for signal in sorted(low, key=lambda each: (self.trial.merit(each), each)):
                if remainder(low - {signal}) == at_rest:
                    low.remove(signal)
            self._guards[key] = low
        return self._guards.setdefault(key, None)
