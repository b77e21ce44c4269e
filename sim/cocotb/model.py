"""What a core must give, according to the balmod binary."""

import json
import os
import random
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Sector:
    data: bytes
    status: dict[str, int]


class Model:
    """Runs balmod with the options in the manifest of the core under test."""

    def __init__(self) -> None:
        self.manifest: dict[str, Any] = json.loads(
            Path(os.environ["BALMOD_MANIFEST"]).read_text()
        )
        crc = "32" if self.manifest["crc_bits"] else "none"
        self.format = ["--code", os.environ["BALMOD_CODE"], "--crc", crc]
        self.levels: int = self.manifest["levels"]
        self.format += ["--sector-bytes", str(self.manifest["sector_bytes"])]
        if self.levels > 2:
            self.format += ["--layout", "planes", "--levels", str(self.levels)]
        self.random = random.Random(1)

    def sectors(self, count: int) -> list[bytes]:
        return [
            self.random.randbytes(self.manifest["sector_bytes"]) for _ in range(count)
        ]

    def encode(self, sectors: list[bytes]) -> list[list[int]]:
        """The cells of each sector."""
        return numbers(balmod(["encode", *self.format], b"".join(sectors)))

    def reads(self, count: int, sigma: float) -> list[list[int]]:
        """Random sectors as the ADC sees them."""
        cells = text(self.encode(self.sectors(count)))
        channel = ["--channel", f"drift:sigma={sigma},t=0.1"]
        levels = ["--levels", str(self.levels)]
        return numbers(balmod(["age", *self.adc(), *levels, *channel], cells))

    def decode(self, blocks: list[list[int]], *settings: str) -> list[Sector]:
        with tempfile.TemporaryDirectory() as folder:
            report = Path(folder, "report.json")
            options = [*self.format, *self.adc(), *settings, "--column", "all"]
            data = balmod(["decode", *options, "--report", str(report)], text(blocks))
            statuses = json.loads(report.read_text())["blocks"]
        for status in statuses:
            status["lost"] = not status.pop("ok")
        size = self.manifest["sector_bytes"]
        return [
            Sector(data[size * i :][:size], status) for i, status in enumerate(statuses)
        ]

    def adc(self) -> list[str]:
        return ["--adc-bits", str(self.manifest.get("adc_bits", 8))]


def balmod(arguments: list[str], given: bytes) -> bytes:
    command = [os.environ.get("BALMOD", "balmod"), *arguments, "-", "-o", "-"]
    run = subprocess.run(command, input=given, capture_output=True, check=False)
    # Status 1 is a lost sector.
    assert run.returncode in (0, 1), run.stderr.decode()
    return run.stdout


def numbers(lines: bytes) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in lines.splitlines()]


def text(blocks: list[list[int]]) -> bytes:
    return "".join(" ".join(map(str, block)) + "\n" for block in blocks).encode()
