"""Give a netlist the latches that a synthesiser would: those written as `q = q`, and none that hold a constant."""

from cardioflow.rtl.hdl.netlist import Bit, Cell, Netlist, on_cycles


def make_latches_explicit(netlist: Netlist) -> None:
    """Turn combinational self-feedback into latch cells, and latches of a constant into that constant, in place."""
    _replace_self_holds(netlist)
    _replace_constant_latches(netlist)
    netlist.edited()


def _choices(netlist: Netlist, bit: Bit) -> tuple[Cell | None, list[Bit]]:
    """The multiplexer or buffer that drives the bit, and the bits that it may pass on, the default first."""
    drivers = netlist.drivers.get(bit, [])
    if len(drivers) != 1 or drivers[0][0]["type"] not in ("$mux", "$pmux", "$buf", "$_BUF_"):
        return None, []
    cell, _, index = drivers[0]
    wires = cell["connections"]
    return cell, [wires["A"][index], *wires.get("B", [])[index :: len(wires["Y"])]]


def _replace_self_holds(netlist: Netlist) -> None:
    """A net that multiplexers feed back to itself is a latch, open whenever they choose something else."""
    looped = on_cycles({bit: set(_choices(netlist, bit)[1]) for bit in netlist.drivers})
    done: set[Bit] = set()
    for held in sorted((bit for bit in looped if bit in netlist.names), key=lambda bit: "." in netlist.names[bit]):
        on_loop: set[Bit] = set()
        if held in done or not (opened := _opened(netlist, held, held, looped, on_loop)):
            continue
        done |= on_loop
        (driver,) = netlist.drivers.pop(held)
        netlist.disconnect([driver])
        latch = netlist.add_cell("$dlatch", {"D": opened[:1], "EN": opened[1:]}, "Q", [held], EN_POLARITY=1)
        placed = (cell for bit in on_loop for cell, _, _ in netlist.drivers.get(bit, [driver]) if netlist.place(cell))
        latch["attributes"] = next(placed, {}).get("attributes", {})


def _opened(netlist: Netlist, bit: Bit, held: Bit, looped: set[Bit], on_loop: set[Bit], depth: int = 0) -> list[Bit]:
    """Return the latch's data and enable for this bit, as copies of its muxes; empty if `held` does not feed it."""
    if bit == held and depth:
        return ["0", "0"]
    cell, choices = _choices(netlist, bit)
    # The depth limit ends a loop that does not pass through `held`.
    if cell is None or bit not in looped or depth > 200:
        return []
    inner = [_opened(netlist, choice, held, looped, on_loop, depth + 1) for choice in choices]
    if not any(inner):
        return []
    on_loop.add(bit)
    # Yosys puts X where an outer choice rules this one out.
    default, *others = (
        pair or ["0", "0"] if choice == "x" else pair or [choice, "1"]
        for pair, choice in zip(inner, choices, strict=True)
    )
    for select, pair in zip(cell["connections"].get("S", []), others, strict=True):
        default = netlist.add_choice([select], pair, default)
    return default


def _replace_constant_latches(netlist: Netlist) -> None:
    """Replace latches that only ever hold one constant, such as a value set only at reset.

    An FPGA may lack the cell.
    """
    initial = netlist.initial_values()
    for name, cell in list(netlist.cells.items()):
        if cell["type"] in ("$dlatch", "$adlatch") and "ARST" not in cell["connections"]:
            stored, values = cell["connections"]["Q"], [_only_value(netlist, bit) for bit in cell["connections"]["D"]]
            if all(
                value in ("0", "1") and initial.get(bit, value) == value
                for bit, value in zip(stored, values, strict=True)
            ):
                del netlist.cells[name]
                netlist.add_cell("$buf", {"A": values}, "Y", stored)


def _only_value(netlist: Netlist, bit: Bit, depth: int = 0) -> Bit:
    """The constant that the bit is whenever it is not X; else the bit itself."""
    if not (choices := _choices(netlist, bit)[1]) or depth > 20:
        return bit
    values = {_only_value(netlist, choice, depth + 1) for choice in choices} - {"x"}
    return next(iter(values), "x") if len(values) <= 1 else bit
