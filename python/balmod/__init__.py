"""A read channel for non-volatile memory whose cell levels drift, on NumPy arrays.

Keywords are the command line's options: `adc_bits=6` is `--adc-bits 6`.
"""

import json
import os
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Table, blocks, source, spelt, words
from ._native import Error

__all__ = ["Decoded", "Error", "Format", "Memory", "Reader", "plan", "sweep"]
__version__: str = _native.VERSION

_STATUS = np.dtype(
    [
        ("ok", bool),
        ("threshold", np.int32),
        ("inversion", np.int32),
        ("iterations", np.int32),
        ("corrected", np.int32),
        ("attempts", np.int32),
        ("blank", bool),
        ("framing", bool),
        ("overflow", bool),
    ]
)


class Format:
    """How a sector lies in a block of cells, and the width of the ADC that reads them."""

    def __init__(
        self,
        code: str | os.PathLike[str] = "sector512",
        *,
        levels: int | None = None,
        layout: Literal["planes"] | None = None,
        sector_bytes: int | None = None,
        crc: Literal[32, "32", "none"] = 32,
        adc_bits: int = 8,
    ) -> None:
        """`code` is a preset such as "tlc512", a matrix file, or any other `--code`."""
        cells = {"levels": levels, "layout": layout, "sector_bytes": sector_bytes}
        self._load(words({"code": code, **cells, "crc": crc, "adc_bits": adc_bits}))

    @classmethod
    def from_options(cls, options: Sequence[str]) -> "Format":
        """The format that command-line words name, such as a plan's "options"."""
        format = cls.__new__(cls)
        format._load(list(options))
        return format

    def _load(self, options: list[str]) -> None:
        self._options, self._native = options, _native.Format(options)

    def __repr__(self) -> str:
        return f"Format.from_options({self._options!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Format.from_options, (self._options,)

    @property
    def levels(self) -> int:
        """The levels that a cell holds."""
        return self._native.levels

    @property
    def cells(self) -> int:
        """Cells in a block."""
        return self._native.cells

    @property
    def sector_bytes(self) -> int:
        """The payload of a block."""
        return self._native.sector_bytes

    @property
    def adc_bits(self) -> int:
        """Bits in a read, unless a reader or a memory is given its own."""
        return self._native.adc_bits

    def encode(self, data: bytes | bytearray | ArrayLike) -> NDArray[np.uint8]:
        """The levels to write, one block a row.

        `data` is bytes, of which the last sector is padded with zeros, or an array of whole
        sectors.
        """
        if isinstance(data, bytes | bytearray | memoryview):
            data = bytes(data)
            data = np.frombuffer(data + bytes(-len(data) % self.sector_bytes), np.uint8)
        sectors = blocks(data, self.sector_bytes, np.uint8, "bytes")
        return self._native.encode(sectors).reshape(-1, self.cells)


class Decoded(NamedTuple):
    """What `Reader.read` returns."""

    sectors: NDArray[np.uint8]
    """One sector a row. A lost one is zeros."""
    status: NDArray[np.void]
    """One record a sector, with the fields of `decode --report`, such as "ok"."""


class Reader:
    """Reads blocks exactly as the hardware does. Threads may share one."""

    def __init__(
        self,
        format: Format,
        *,
        adc_bits: int | None = None,
        iterations: int | None = None,
        candidates: int | None = None,
        relearn: int | None = None,
        hard: bool = False,
        threshold: Literal["search", "mean"] | int | None = None,
    ) -> None:
        options = {
            "adc_bits": format.adc_bits if adc_bits is None else adc_bits,
            "iterations": iterations,
            "candidates": candidates,
            "relearn": relearn,
            "hard": bool(hard),
            "threshold": threshold,
        }
        self._format = format
        self._native = _native.Reader(format._native, words(options))

    def read(self, reads: ArrayLike, *, threads: int | None = None) -> Decoded:
        """Decodes ADC codes, flat or one block a row, by default on every core.

        A lost sector is no exception: see its status.
        """
        if threads is not None and not 1 <= threads <= 1024:
            raise Error(f"threads is from 1 to 1024, not {threads}")
        codes = blocks(reads, self._format.cells, np.uint16, "reads")
        sectors, fields = self._native.read(codes, threads or 0)
        names = _STATUS.names or ()
        status = np.empty(len(fields) // len(names), _STATUS)
        for at, name in enumerate(names):
            status[name] = fields[at :: len(names)]
        return Decoded(sectors.reshape(-1, self._format.sector_bytes), status)


class Memory:
    """A simulated or measured memory at one age, with its ADC."""

    def __init__(
        self,
        channel: Table,
        format: Format,
        *,
        time: float | None = None,
        adc_bits: int | None = None,
        **options: Any,
    ) -> None:
        """`channel` is a specification such as "drift:sigma=0.15,t=0.3", or measurements.

        Of measurements, `time` chooses one time, and `options` say how to read the table.
        """
        name, text = _channel(channel, time)
        options["adc_bits"] = format.adc_bits if adc_bits is None else adc_bits
        self._format = format
        self._native = _native.Memory(name, format._native, words(options), text)

    def read(
        self, cells: ArrayLike, *, seed: int = 1, first_block: int = 0
    ) -> NDArray[np.uint16]:
        """The ADC codes of `cells`, one block a row.

        The noise depends only on `seed` and on each block's number, which counts from
        `first_block`.
        """
        levels = blocks(cells, self._format.cells, np.uint8, "cells")
        reads = self._native.read(levels, seed, first_block)
        return reads.reshape(-1, self._format.cells)


def _channel(channel: Table, time: object) -> tuple[str, bytes | None]:
    name, text = source(channel)
    if not isinstance(channel, str) or (":" not in name and "." in name):
        name = f"measured:{name}"
    return name if time is None else f"{name},time={spelt(time, '/')}", text


def _run(command: list[str], text: bytes | None) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(_native.run(command, text))
    return result


def sweep(
    channel: Table | Sequence[str],
    *,
    time: float | Sequence[float] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Error rates by Monte Carlo: what `balmod sweep --json` prints.

    `channel` is one or more specifications, or measurements, of which `time` chooses times.
    """
    several = isinstance(channel, Sequence) and not isinstance(channel, str)
    given: Any = channel if several else [channel]
    found = [_channel(one, time) for one in given]
    if several and any(text is not None for _, text in found):
        raise Error("a table in memory must be the only channel")
    names = [name for name, _ in found]
    command = ["sweep", *words({"channel": names, **options})]
    return _run(command, found[0][1] if found else None)


def plan(table: Table, *, time: float | None = None, **options: Any) -> dict[str, Any]:
    """The best design for a chip's measurements: what `balmod plan --json` prints.

    Data must last until `time`. If no design does, the result's "met" is false.
    """
    name, text = source(table)
    return _run(["plan", *words({"time": time, **options}), "--", name], text)
