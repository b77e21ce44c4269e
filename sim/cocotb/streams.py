"""The clock, the reset and the two streams, which the reader and the writer share."""

import logging
import random
from collections.abc import Awaitable, Callable, Iterator
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

from model import Model

PERIOD_NS = 10
PATIENCE = 10_000 + 100 * Model().manifest["beats_per_block"]
test: Callable[[Callable[[Any], Awaitable[None]]], object] = cocotb.test(
    timeout_time=PATIENCE * PERIOD_NS, timeout_unit="ns"
)


def pauses(chance: float, seed: int) -> Iterator[bool]:
    draws = random.Random(seed)
    while True:
        yield draws.random() < chance


class Streams:
    """Both streams pause at random. Their items are `in_bits` and `out_bits` wide.

    A Vivado wrapper has `aclk`, `aresetn` and `tkeep`, and its items are bytes.
    """

    def __init__(
        self, dut: Any, model: Model, in_bits: int | None, out_bits: int | None
    ) -> None:
        self.dut, self.model = dut, model
        wrapped = dut._name.endswith("_vivado")
        self.clock, self.rst, self.active = self.timing = (
            (dut.aclk, dut.aresetn, False) if wrapped else (dut.clk, dut.rst, True)
        )
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        cocotb.start_soon(Clock(self.clock, PERIOD_NS, "ns").start(start_high=False))
        into, out_of = (
            AxiStreamBus.from_prefix(dut, name) for name in ("s_axis", "m_axis")
        )
        self.source = AxiStreamSource(into, *self.timing, byte_size=in_bits)
        self.sink = AxiStreamSink(out_of, *self.timing, byte_size=out_bits)
        self.source.set_pause_generator(pauses(0.2, 1))
        self.sink.set_pause_generator(pauses(0.3, 2))

    async def wait(self, clocks: int) -> None:
        await ClockCycles(self.clock, clocks)

    async def reset(self, clocks: int = 1) -> None:
        self.source.clear()
        self.rst.value = self.active
        await self.wait(clocks)
        assert clocks == 1 or not self.dut.s_axis_tready.value
        self.rst.value = not self.active
        self.sink.clear()
        await self.wait(1)

    async def stall_until_full(self) -> None:
        """Takes nothing until the input has been refused for 100 clocks in a row."""
        self.sink.set_pause_generator(pauses(1, 2))
        refused = 0
        while refused < 100:
            await self.wait(1)
            refused = 0 if self.dut.s_axis_tready.value else refused + 1
        assert not self.source.empty()
        self.sink.set_pause_generator(pauses(0.3, 2))
