"""The writer in its Vivado wrapper."""

from typing import Any

from cocotbext.axi import AxiStreamFrame
from streams import Streams, test

from model import Model


def packed(cells: list[int], beat: int, bits: int) -> bytes:
    """Each beat's cells, in as many whole bytes as they need."""
    beats = [cells[at : at + beat] for at in range(0, len(cells), beat)]
    return b"".join(
        sum(cell << bits * i for i, cell in enumerate(part)).to_bytes(
            (bits * len(part) + 7) // 8, "little"
        )
        for part in beats
    )


@test
async def blocks_come_in_whole_bytes_and_a_missing_byte_spoils_one(dut: Any) -> None:
    writer = Streams(dut, Model(), None, None)
    await writer.reset(3)
    manifest, sectors = writer.model.manifest, writer.model.sectors(3)
    writer.source.send_nowait(AxiStreamFrame(sectors[0], tkeep=[1, 0, 1]))
    for sector in sectors:
        writer.source.send_nowait(AxiStreamFrame(sector))
    assert (await writer.sink.recv(compact=False)).tuser[-1] == 1
    for cells in writer.model.encode(sectors):
        frame = await writer.sink.recv()
        expected = packed(cells, manifest["cells_per_beat"], manifest["bits_per_cell"])
        assert bytes(frame.tdata) == expected and not frame.tuser
