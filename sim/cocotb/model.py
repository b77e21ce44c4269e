"""The scoreboard: what a core must give, according to the Python package."""

import json
import os
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import balmod


@dataclass(frozen=True)
class Sector:
    data: bytes
    status: dict[str, int]


class Model:
    """The format and the reader that the manifest of the core under test describes."""

    def __init__(self) -> None:
        self.manifest: dict[str, Any] = json.loads(
            Path(os.environ["BALMOD_MANIFEST"]).read_text()
        )
        self.levels: int = self.manifest["levels"]
        self.format = balmod.Format(
            os.environ["BALMOD_CODE"],
            levels=self.levels,
            layout="planes" if self.levels > 2 else None,
            sector_bytes=self.manifest["sector_bytes"],
            crc=32 if self.manifest["crc_bits"] else "none",
            adc_bits=self.manifest.get("adc_bits", 8),
        )
        self.random = random.Random(1)

    def sectors(self, count: int) -> list[bytes]:
        return [self.random.randbytes(self.format.sector_bytes) for _ in range(count)]

    def encode(self, sectors: list[bytes]) -> list[list[int]]:
        """The cells of each sector."""
        cells: list[list[int]] = self.format.encode(b"".join(sectors)).tolist()
        return cells

    def reads(self, count: int, sigma: float) -> list[list[int]]:
        """Random sectors as the ADC sees them."""
        memory = balmod.Memory(f"drift:sigma={sigma},t=0.1", self.format)
        reads: list[list[int]] = memory.read(self.encode(self.sectors(count))).tolist()
        return reads

    def decode(self, blocks: list[list[int]], **settings: Any) -> list[Sector]:
        sectors, records = balmod.Reader(self.format, **settings).read(blocks)
        expected = []
        for sector, record in zip(sectors, records):
            status = {name: int(record[name]) for name in record.dtype.names}
            status["lost"] = 1 - status.pop("ok")
            expected.append(Sector(sector.tobytes(), status))
        return expected
