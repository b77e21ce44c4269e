"""balmod_reader against the bit-exact model."""

from typing import Any

from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamFrame,
)
from streams import Streams, pauses, test

from model import Model, Sector


class Reader(Streams):
    def __init__(self, dut: Any) -> None:
        model = Model()
        super().__init__(dut, model, model.manifest["bits_per_cell"], 8)
        self.addresses = {
            row["name"]: row["address"] for row in model.manifest["registers"]
        }
        self.bus = AxiLiteMaster(
            AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst
        )
        write, read = self.bus.write_if, self.bus.read_if
        channels = [write.aw_channel, write.w_channel, write.b_channel]
        for seed, channel in enumerate([*channels, read.ar_channel, read.r_channel]):
            channel.set_pause_generator(pauses(0.4, seed))

    async def get(self, *names: str) -> list[int]:
        return [await self.bus.read_dword(self.addresses[name]) for name in names]

    async def set(self, name: str, value: int) -> bool:
        """Whether the write was accepted."""
        answer = await self.bus.write(self.addresses[name], value.to_bytes(4, "little"))
        return bool(answer.resp == AxiResp.OKAY)

    def send(self, blocks: list[list[int]]) -> None:
        for block in blocks:
            self.source.send_nowait(AxiStreamFrame(block))

    async def receive(self) -> Sector:
        frame = await self.sink.recv(compact=False)
        status = {
            field["name"]: (frame.tuser[-1] >> field["low"]) % (1 << field["bits"])
            for field in self.model.manifest["status"]
        }
        return Sector(bytes(frame.tdata)[: self.model.manifest["sector_bytes"]], status)

    async def expect(self, blocks: list[list[int]], **settings: Any) -> list[Sector]:
        expected = self.model.decode(blocks, **settings)
        assert [await self.receive() for _ in blocks] == expected
        return expected


async def start(dut: Any) -> Reader:
    reader = Reader(dut)
    await reader.reset(3)
    return reader


@test
async def sectors_and_counters_equal_the_model(dut: Any) -> None:
    reader = await start(dut)
    blank = [3] * reader.model.manifest["cells_per_block"]
    blocks = [*reader.model.reads(3, 0.2), blank, *reader.model.reads(1, 2)]
    settings = {"iterations": 4, "candidates": 2, "relearn": 1}
    for name, value in settings.items():
        assert await reader.set(name.upper(), value)
    reader.send(blocks)
    sectors = await reader.expect(blocks, **settings)
    lost, corrected = (
        sum(s.status[field] for s in sectors) for field in ("lost", "corrected")
    )
    assert lost > 0 and corrected > 0
    await reader.wait(4)
    assert await reader.get("SECTORS", "LOSSES", "CORRECTED") == [
        len(blocks),
        lost,
        corrected,
    ]
    assert await reader.set("LOSSES", 0)
    assert await reader.get("SECTORS", "LOSSES") == [len(blocks), 0]


@test
async def registers_match_the_manifest_and_refuse_bad_accesses(dut: Any) -> None:
    reader = await start(dut)
    identity = ["FINGERPRINT", "CELLS_PER_BLOCK", "SECTOR_BYTES", "ADC_BITS", "LEVELS"]
    for name in identity:
        assert await reader.get(name) == [reader.model.manifest[name.lower()]]
    before = await reader.get(*reader.addresses)
    for name, value in [
        ("VERSION", 0),
        ("ITERATIONS", 0),
        ("CANDIDATES", 9),
        ("SECTORS", 1),
    ]:
        assert not await reader.set(name, value)
    assert (
        await reader.bus.write(reader.addresses["HARD"], b"\x01")
    ).resp == AxiResp.SLVERR
    assert (await reader.bus.read(0xFC, 4)).resp == AxiResp.SLVERR
    assert await reader.get(*reader.addresses) == before


@test
async def each_setting_acts_as_its_option(dut: Any) -> None:
    reader = await start(dut)
    blocks = reader.model.reads(1, 0.15)
    level = reader.model.decode(blocks)[0].status["threshold"] + 1
    assert await reader.set("THRESHOLD", level)
    for hard, mode, threshold in [(1, 0, "search"), (0, 1, "mean"), (0, 2, level)]:
        assert await reader.set("HARD", hard)
        accepted = await reader.set("THRESHOLD_MODE", mode)
        assert accepted == (mode == 0 or reader.model.levels == 2)
        if accepted:
            reader.send(blocks)
            await reader.expect(blocks, hard=hard, threshold=threshold)


@test
async def a_bad_frame_loses_one_sector(dut: Any) -> None:
    reader = await start(dut)
    [good] = reader.model.reads(1, 0.1)
    beat = reader.model.manifest["cells_per_beat"]
    reader.send([good[:beat], good, good + good[:beat], good])
    reader.source.send_nowait(AxiStreamFrame(good, tuser=[1] * beat + [0]))
    reader.send([good])
    for cause in ("framing", "framing", "overflow"):
        sector = await reader.receive()
        assert sector.status["lost"] and sector.status[cause] and not any(sector.data)
        await reader.expect([good])
    assert await reader.get("LOSSES", "OVERFLOWS") == [3, 1]


@test
async def a_reset_in_mid_block_and_a_long_stall_leave_no_trace(dut: Any) -> None:
    reader = await start(dut)
    blocks = reader.model.reads(20, 0.1)
    reader.send(blocks)
    await reader.wait(3 * reader.model.manifest["beats_per_block"])
    await reader.reset()
    reader.send(blocks)
    await reader.stall_until_full()
    await reader.expect(blocks)
