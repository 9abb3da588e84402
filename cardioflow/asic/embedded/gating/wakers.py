"""Find signals of which one is high whenever a register is about to change.

None may be unknown (X) after reset, or a simulator would spread that to the clock of the whole core.
"""

from cardioflow.asic.embedded.gating.circuit import Circuit, Register
from cardioflow.asic.embedded.gating.trial import Trial
from cardioflow.asic.embedded.logic.graph import FALSE, TRUE, evaluate


class Wakers:
    def __init__(self, circuit: Circuit) -> None:
        self._graph = graph = circuit.graph
        self._changes = {each.state: graph.differ(each.state, each.next_state) for each in circuit.registers}
        self.trial = Trial(circuit)
        self._unreset = graph.mask(each.state for each in circuit.registers if not self.trial.is_known(each.state))
        self._guards: dict[tuple[int, int], set[int] | None] = {}

    def of_enable(self, register: Register) -> set[int] | None:
        if register.enable == TRUE:
            return None
        if self.trial.is_known(register.state) and self.trial.is_calm(register.enable):
            return None if self.trial.is_mode(register.enable) else {register.enable}
        return self._guard(register.enable, FALSE)

    def of_change(self, register: Register) -> set[int] | None:
        if self.trial.is_calm(change := self._changes[register.state]):
            return {change}
        return self._guard(register.next_state, register.state)

    def _guard(self, literal: int, at_rest: int) -> set[int] | None:
        """Calm signals, free of unreset registers, that make `literal` equal `at_rest` while they are all low."""
        if (literal, at_rest) not in self._guards:
            needed: set[int] = set()
            if self._with_low(literal, needed, gather=True) == at_rest:
                # Of signals that would each do, keep the one least likely to stay high later.
                for signal in sorted(needed, key=lambda each: (self.trial.merit(each), each)):
                    if self._with_low(literal, needed - {signal}) == at_rest:
                        needed.remove(signal)
                self._guards[literal, at_rest] = needed
        return self._guards.setdefault((literal, at_rest), None)

    def _with_low(self, literal: int, low: set[int], gather: bool = False) -> int:
        """What is left of the logic. With `gather`, each calm signal that it reads is added to `low`."""
        graph = self._graph

        def reads(node: int) -> list[int]:
            return [each & ~1 for each in graph.gates.get(node, ())] if graph.reads(node, self._unreset) else []

        def simplified(node: int, sources: list[int]) -> int:
            if sources:
                return graph.remade(node, sources)
            if gather and not graph.reads(node, self._unreset):
                low.update([signal for signal in (node, node ^ 1) if self.trial.is_calm(signal)][:1])
            return FALSE if node in low else TRUE if node ^ 1 in low else node

        return evaluate(literal & ~1, {FALSE: FALSE}, reads, simplified) ^ (literal & 1)
