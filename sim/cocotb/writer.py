"""balmod_writer against the encoder."""

from typing import Any

from cocotbext.axi import AxiStreamFrame
from streams import Streams, test

from model import Model


class Writer(Streams):
    def send(self, sectors: list[bytes]) -> None:
        for sector in sectors:
            self.source.send_nowait(AxiStreamFrame(sector))

    async def receive(self) -> tuple[list[int], int]:
        """A block's cells, and its flag."""
        frame = await self.sink.recv(compact=False)
        return frame.tdata[: self.model.manifest["cells_per_block"]], frame.tuser[-1]

    async def expect(self, sectors: list[bytes]) -> None:
        for cells in self.model.encode(sectors):
            assert await self.receive() == (cells, 0)


async def start(dut: Any) -> Writer:
    model = Model()
    writer = Writer(dut, model, 8, model.manifest["bits_per_cell"])
    await writer.reset(3)
    return writer


@test
async def blocks_equal_the_encoder(dut: Any) -> None:
    writer = await start(dut)
    size = writer.model.manifest["sector_bytes"]
    sectors = [bytes(size), b"\xff" * size, *writer.model.sectors(6)]
    writer.send(sectors)
    await writer.expect(sectors)


@test
async def no_reader_accepts_the_block_of_a_bad_frame(dut: Any) -> None:
    writer = await start(dut)
    [good] = writer.model.sectors(1)
    manifest = writer.model.manifest
    for bad in (
        AxiStreamFrame(good[manifest["bytes_per_beat"] :]),
        AxiStreamFrame(good * 2),
        AxiStreamFrame(good, tuser=1),
    ):
        writer.source.send_nowait(bad)
        writer.send([good])
        cells, flag = await writer.receive()
        assert flag == 1 and (manifest["levels"] > 2 or 2 * sum(cells) == len(cells))
        step = 256 // manifest["levels"]
        [sector] = writer.model.decode([[step // 2 + step * cell for cell in cells]])
        assert sector.status["lost"] and not sector.status["blank"]
        await writer.expect([good])


@test
async def a_reset_in_mid_block_and_a_long_stall_leave_no_trace(dut: Any) -> None:
    writer = await start(dut)
    sectors = writer.model.sectors(24 * writer.model.manifest["bytes_per_beat"] ** 2)
    writer.send(sectors)
    await writer.wait(3 * writer.model.manifest["beats_per_block"])
    await writer.reset()
    writer.send(sectors)
    await writer.stall_until_full()
    await writer.expect(sectors)
