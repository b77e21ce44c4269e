"""A second encoder for the format in docs/partial.md. Its parity comes from bchlib."""

import random
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import bchlib

# The --code (None for the default), levels, n, k, t, the field's polynomial, and sector bytes.
Case = tuple[str | None, int, int, int, int, int, int]
CASES: list[Case] = [
    ("bch:255,191", 2, 255, 191, 8, 0x11D, 18),
    ("bch:255,131", 2, 255, 131, 18, 0x11D, 11),
    ("bch:1023,923", 5, 1023, 923, 10, 0x409, 81),
    (None, 2, 4973, 4141, 64, 0x201B, 512),
    (None, 3, 5862, 5238, 48, 0x201B, 512),
    (None, 4, 4786, 4162, 48, 0x201B, 512),
    (None, 8, 4819, 4195, 48, 0x201B, 512),
    (None, 16, 4915, 4291, 48, 0x201B, 512),
]
SECTORS = 20
MASK = 2**64 - 1


def steps(low: int, high: int) -> Iterator[tuple[int, int, int]]:
    """Each step's lowest level, number of levels, and levels in a group."""
    count = high - low
    if count > 1:
        group = count // next(p for p in range(2, count + 1) if count % p == 0)
        yield low, count, group
        yield from steps(low, low + group)
        yield from steps(low + group, high)


def widths(length: int, q: int) -> list[int]:
    return [
        ((n // g - 1) * n * (length // q) - 1).bit_length() for _, n, g in steps(0, q)
    ]


def balance(word: list[int], q: int) -> list[int]:
    indices = []
    for low, count, group in steps(0, q):
        places = [i for i, level in enumerate(word) if low <= level < low + count]
        lowest = range(low, low + group)
        excess = sum(level in lowest for level in word) - group * len(word) // q
        moves = 0
        while excess:
            place = places[moves % len(places)]
            excess -= word[place] in lowest
            word[place] = low + (word[place] - low + group) % count
            excess += word[place] in lowest
            moves += 1
        indices.append(moves)
    return indices


def shuffled(count: int) -> list[int]:
    cells, state = list(range(count)), 1
    for last in range(count - 1, 0, -1):
        state = (state + 0x9E3779B97F4A7C15) & MASK
        x = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & MASK
        x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
        other = (x ^ x >> 31) % (last + 1)
        cells[last], cells[other] = cells[other], cells[last]
    return cells


def field(value: int, width: int) -> str:
    return f"{value:0{width}b}"[::-1]


def encode(sector: bytes, case: Case) -> list[int]:
    _, q, n, k, t, polynomial, _ = case
    wide, narrow = (q - 1).bit_length(), q.bit_length() - 1
    length = max(b for b in range(q, k, q) if b * wide + sum(widths(b, q)) <= k)
    number = int.from_bytes(sector + zlib.crc32(sector).to_bytes(4, "little"), "little")
    symbols = []
    for _ in range(length):
        number, digit = divmod(number, q)
        symbols.append(digit)
    indices = balance(symbols, q)
    bits = "".join(field(level ^ level >> 1, wide) for level in symbols)
    bits = (bits + "".join(map(field, indices, widths(length, q)))).ljust(k, "0")
    parity = bchlib.BCH(t, prim_poly=polynomial).encode(
        int(bits, 2).to_bytes((k + 7) // 8, "big")
    )
    bits += "".join(f"{byte:08b}" for byte in parity)[: n - k]
    levels = {level ^ level >> 1: level for level in range(q)}
    symbols += [
        levels[int(bits[i : i + narrow][::-1], 2)]
        for i in range(length * wide, n, narrow)
    ]
    return [level for _, level in sorted(zip(shuffled(len(symbols)), symbols))]


def check(balmod: str, case: Case, folder: Path) -> bool:
    code, q, *_, size = case
    sectors = [bytes(size), bytes(i % 256 for i in range(size))]
    sectors += [random.Random(seed).randbytes(size) for seed in range(SECTORS - 2)]
    (folder / "data").write_bytes(b"".join(sectors))
    options = ["--scheme", "partial", "--levels", str(q)] + (
        ["--code", code] if code else []
    )
    subprocess.run(
        [balmod, "encode", folder / "data", "-o", folder / "cells.txt", *options],
        check=True,
    )
    expected = [f"{level:x}" for sector in sectors for level in encode(sector, case)]
    same = (folder / "cells.txt").read_text().split() == expected
    print(" ".join(options), "equal" if same else "DIFFERENT")
    return same


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = [check(sys.argv[1], case, Path(scratch)) for case in CASES]
    sys.exit(not all(results))
