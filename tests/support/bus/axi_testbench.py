"""cocotb tests of the wrapper, through cocotbext-axi's manager with every channel stalled at random.

The addresses and bits are written out here, as software that was built against the manual has them.
"""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

ID, CONTROL, STATUS, IRQ_ENABLE, SAMPLE, SAMPLE_COUNT, EVENT_STAMP, EVENT_DATA = 0, 4, 8, 12, 16, 20, 24, 32
RESET, POP = 1, 2
READY, IDLE, EVENT, OVERFLOW, OVERRUN = 1, 2, 4, 8, 16


def stalls(seed):
    draw = random.Random(seed)
    while True:
        yield from [draw.random() < 0.4] * draw.randint(1, 3)


async def hold_responses(dut):
    """A response must stay as it is until it is taken."""
    channels = [
        (dut.s_axi_bvalid, dut.s_axi_bready, dut.s_axi_bresp),
        (dut.s_axi_rvalid, dut.s_axi_rready, dut.s_axi_rresp, dut.s_axi_rdata),
    ]
    held = [None, None]
    while True:
        await RisingEdge(dut.aclk)
        for index, (valid, ready, *content) in enumerate(channels):
            now = [signal.value for signal in (valid, *content)]
            assert held[index] in (None, now)
            held[index] = now if valid.value and not ready.value else None


async def start(dut):
    Clock(dut.aclk, 2, "step").start()
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, reset_active_level=False)
    writes, reads = bus.write_if, bus.read_if
    channels = (writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel)
    for seed, channel in enumerate(channels):
        channel.set_pause_generator(stalls(seed))
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    cocotb.start_soon(hold_responses(dut))
    return bus


async def pop(bus, words=1):
    stamp, word = await bus.read_dword(EVENT_STAMP), (await bus.read(EVENT_DATA, 4 * words)).data
    await bus.write_dword(CONTROL, POP)
    return stamp, int.from_bytes(word, "little")


async def give(bus, *samples):
    for sample in samples:
        await bus.write_dword(SAMPLE, sample & 0xFFFF_FFFF)
        await ClockCycles(bus.write_if.clock, 8)


@cocotb.test()
async def replay(dut):
    """Any core: from request.json to events.json."""
    bus, request, events = await start(dut), json.loads(Path("request.json").read_text()), []
    for sample in request["samples"]:
        await bus.write_dword(SAMPLE, sample & 0xFFFF_FFFF)
        while (status := await bus.read_dword(STATUS)) != READY | IDLE:
            assert not status & (OVERFLOW | OVERRUN)
            if status & EVENT:
                events.append(await pop(bus, request["words"]))
    assert await bus.read_dword(SAMPLE_COUNT) == len(request["samples"])
    Path("events.json").write_text(json.dumps(events))


# The rest are for the echo core, whose event is {sample, age 0, kind} and which stops at the lowest code.


@cocotb.test()
async def a_full_queue_holds_the_core_back_until_a_sample_waits(dut):
    bus = await start(dut)
    await give(bus, 2, 4, 6, 8, 10)
    assert await bus.read_dword(STATUS) == 4 << 8 | READY | EVENT
    await give(bus, 12)
    assert await bus.read_dword(STATUS) == 4 << 8 | READY | EVENT | OVERFLOW
    assert [await pop(bus) for _ in range(6)] == [(1, 8), (2, 16), (3, 24), (4, 32), (6, 48), (0, 0)]
    await bus.write_dword(STATUS, OVERRUN)
    assert await bus.read_dword(STATUS) == READY | IDLE | OVERFLOW
    await bus.write_dword(STATUS, OVERFLOW)
    assert await bus.read_dword(STATUS) == READY | IDLE


@cocotb.test()
async def a_soft_reset_revives_a_core_that_has_stopped(dut):
    bus = await start(dut)
    await bus.write_dword(IRQ_ENABLE, OVERRUN)
    await give(bus, -2048, 2)
    assert (await bus.read_dword(STATUS), dut.irq.value) == (1 << 8 | EVENT, 0)
    await give(bus, 4)
    assert (await bus.read_dword(STATUS), dut.irq.value) == (1 << 8 | EVENT | OVERRUN, 1)
    await bus.write_dword(CONTROL, RESET)
    assert await bus.read_dwords(STATUS, 5) == [READY | IDLE, OVERRUN, 0, 0, 0]
    assert dut.irq.value == 0
    await give(bus, 6)
    assert await pop(bus) == (1, 24)


@cocotb.test()
async def the_interrupt_follows_the_enabled_conditions(dut):
    bus = await start(dut)
    await give(bus, 2)
    for enabled, level in [(0, 0), (OVERFLOW | OVERRUN, 0), (READY, 1), (IDLE, 1), (EVENT, 1)]:
        await bus.write_dword(IRQ_ENABLE, enabled)
        assert (await bus.read_dword(IRQ_ENABLE), dut.irq.value) == (enabled, level)
    await pop(bus)
    await ClockCycles(dut.aclk, 2)
    assert dut.irq.value == 0


@cocotb.test()
async def a_wrong_access_is_an_error_and_changes_nothing(dut):
    bus = await start(dut)
    for address, data in [(ID, bytes(4)), (0x1C, bytes(4)), (0xFC, bytes(4)), (SAMPLE, b"\x01")]:
        assert (await bus.write(address, data)).resp == AxiResp.SLVERR
    for address in (0x1C, EVENT_DATA + 4, 0xFC):
        assert (await bus.read(address, 4)).resp == AxiResp.SLVERR
    assert (await bus.write(IRQ_ENABLE, bytes([EVENT]))).resp == AxiResp.OKAY
    assert (await bus.write(IRQ_ENABLE + 1, b"\xff")).resp == AxiResp.OKAY
    assert await bus.read_dwords(STATUS, 4) == [READY | IDLE, EVENT, 0, 0]


@cocotb.test()
async def reads_and_writes_overlap(dut):
    bus = await start(dut)
    identity = await bus.read_dword(ID)
    writes = [cocotb.start_soon(bus.write_dword(IRQ_ENABLE, value)) for value in range(32)]
    reads = [cocotb.start_soon(bus.read_dword(address)) for address in (ID, STATUS) * 16]
    assert [await read for read in reads] == [identity, READY | IDLE] * 16
    await writes[-1]
    assert await bus.read_dword(IRQ_ENABLE) == 31
