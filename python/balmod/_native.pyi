from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

__all__ = ["VERSION", "Error", "Format", "Memory", "Reader", "run"]

VERSION: str

class Error(ValueError): ...

@final
class Format:
    def __new__(cls, words: list[str]) -> Self: ...
    @property
    def adc_bits(self) -> int: ...
    @property
    def levels(self) -> int: ...
    @property
    def cells(self) -> int: ...
    @property
    def sector_bytes(self) -> int: ...
    def encode(self, sectors: NDArray[np.uint8]) -> NDArray[np.uint8]: ...

@final
class Reader:
    def __new__(cls, format: Format, words: list[str]) -> Self: ...
    def read(
        self, reads: NDArray[np.uint16], threads: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint32]]: ...

@final
class Memory:
    def __new__(
        cls, channel: str, format: Format, words: list[str], table: bytes | None
    ) -> Self: ...
    def read(
        self, cells: NDArray[np.uint8], seed: int, first_block: int
    ) -> NDArray[np.uint16]: ...

def run(words: list[str], table: bytes | None) -> str: ...
