"""The reader in its Vivado wrapper, as a DMA engine sees it."""

from typing import Any

from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiStreamFrame
from streams import Streams, test

from model import Model, Sector


class Reader(Streams):
    def frame(self, block: list[int]) -> bytes:
        size = self.model.manifest["bits_per_cell"] // 8
        return b"".join(read.to_bytes(size, "little") for read in block)

    async def receive(self) -> Sector:
        """With APPEND_STATUS, the status comes from the data alone."""
        manifest, frame = self.model.manifest, await self.sink.recv(compact=False)
        data = bytes(byte for byte, kept in zip(frame.tdata, frame.tkeep) if kept)
        word = frame.tuser[-1]
        if self.dut.APPEND_STATUS.value:
            assert int.from_bytes(data[-8:], "little") == word
            padding = -manifest["sector_bytes"] % manifest["bytes_per_beat"]
            data = data[: -8 - padding]
        status = {
            field["name"]: (word >> field["low"]) % (1 << field["bits"])
            for field in manifest["status"]
        }
        return Sector(data, status)


@test
async def sectors_equal_the_model_and_a_missing_byte_loses_one(dut: Any) -> None:
    reader = Reader(dut, Model(), None, None)
    manifest = reader.model.manifest
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *reader.timing)
    await reader.reset(3)
    blocks = [*reader.model.reads(2, 0.15), [3] * manifest["cells_per_block"]]
    good = reader.frame(blocks[0])
    reader.source.send_nowait(AxiStreamFrame(good[:-1]))
    reader.source.send_nowait(AxiStreamFrame(good, tkeep=[1, 0, 1]))
    for block in blocks:
        reader.source.send_nowait(AxiStreamFrame(reader.frame(block)))
    for _ in range(2):
        assert (await reader.receive()).status["lost"]
    expected = reader.model.decode(blocks)
    assert [await reader.receive() for _ in blocks] == expected
    assert [sector.status["lost"] for sector in expected] == [0, 0, 1]
    address = {row["name"]: row["address"] for row in manifest["registers"]}
    await bus.write_dword(address["SECTORS"], 0)
    assert await bus.read_dword(address["SECTORS"]) == 0
    assert await bus.read_dword(address["LOSSES"]) == 3
