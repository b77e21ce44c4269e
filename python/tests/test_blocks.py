"""Formats, memories and the reader, against the command line."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import balmod

TINY = balmod.Format("tiny")


@pytest.mark.parametrize(
    ("code", "sigmas"),
    [("tiny", (0.2, 0.5)), ("sector512", (0.2, 0.5)), ("tlc512", (0.02, 0.5))],
)
def test_every_step_equals_the_command_line(cli, code, sigmas):
    format = balmod.Format(code, adc_bits=7)
    data = np.random.default_rng(2).bytes(3 * format.sector_bytes - 5)
    Path("data").write_bytes(data)
    cli(f"encode data -o cells --code {code}")
    cells = format.encode(data)
    assert cells.shape == (3, format.cells) and cells.max() == format.levels - 1
    assert np.array_equal(cells, np.loadtxt("cells"))

    for sigma, ok in zip(sigmas, (True, False)):
        channel, options = f"drift:sigma={sigma}", f"--code {code} --adc-bits 7"
        cli(f"age cells -o reads.npy --channel {channel} --seed 5 {options}")
        memory = balmod.Memory(channel, format)
        reads = memory.read(cells, seed=5)
        assert np.array_equal(reads, np.load("reads.npy"))
        assert np.array_equal(reads[2:], memory.read(cells[2], seed=5, first_block=2))

        cli(f"decode reads.npy -o back --report report --iterations 9 {options}")
        sectors, status = balmod.Reader(format, iterations=9).read(reads)
        assert sectors.tobytes() == Path("back").read_bytes()
        records = [dict(zip(status.dtype.names, row)) for row in status.tolist()]
        assert records == json.loads(Path("report").read_text())["blocks"]
        assert status["ok"].tolist() == [ok] * 3
        assert sectors.tobytes().startswith(data) == ok


def test_arrays_of_any_layout_on_any_threads():
    sectors = np.random.default_rng(3).integers(0, 256, (40, TINY.sector_bytes))
    reads = balmod.Memory("drift:sigma=0.15", TINY).read(TINY.encode(sectors))
    reader = balmod.Reader(TINY)
    for threads, form in enumerate(
        [
            reads.ravel(),
            reads.tolist(),
            reads.astype(">i4"),
            np.asfortranarray(reads, float),
            np.repeat(reads, 2, axis=1)[:, ::2],
        ],
        1,
    ):
        assert np.array_equal(reader.read(form, threads=threads).sectors, sectors)
    assert reader.read([]).sectors.shape == (0, TINY.sector_bytes)


def test_a_format_survives_pickling():
    format = balmod.Format("sector512", layout="planes", levels=4, sector_bytes=100)
    copy = pickle.loads(pickle.dumps(format))
    assert (copy.levels, copy.sector_bytes) == (4, 100)
    assert np.array_equal(copy.encode(b"abc"), format.encode(b"abc"))


@pytest.mark.parametrize(
    ("call", "line"),
    [
        (lambda: balmod.Format("nothing"), "encode - -o - --code nothing"),
        (lambda: balmod.Format(adc_bits=2), "decode - -o - --adc-bits 2"),
        (lambda: balmod.Memory("drift:s=1", TINY), "age - -o - --channel drift:s=1"),
        (lambda: balmod.sweep("bsc:p=0", frame=1), "sweep --channel bsc:p=0 --frame=1"),
        (lambda: balmod.sweep(Path("no.csv")), "sweep --channel measured:no.csv"),
        (lambda: balmod.plan("no.csv", time=1), "plan no.csv --time 1"),
    ],
)
def test_errors_have_the_command_lines_message(cli, call, line):
    with pytest.raises(balmod.Error) as error:
        call()
    first = str(error.value).splitlines()[0]
    assert cli(line).stderr.startswith(f"error: {first}\n")


@pytest.mark.parametrize(
    ("value", "cause"),
    [(256, "block 3"), (-1, "block 3, value 8"), (1.5, "not 1.5"), (np.nan, "not nan")],
)
def test_a_bad_read_is_placed(value, cause):
    reads = np.zeros((9, TINY.cells))
    reads[2:, 7] = value
    with pytest.raises(balmod.Error, match=cause):
        balmod.Reader(TINY).read(reads, threads=4)


def test_nothing_is_cut_or_wrapped_to_fit():
    reader, memory = balmod.Reader(TINY), balmod.Memory("bsc:p=0", TINY)
    for call, cause in [
        (lambda: reader.read(np.zeros((TINY.cells, 2))), "shape"),
        (lambda: reader.read(np.zeros(TINY.cells + 1)), "shape"),
        (lambda: reader.read(np.ma.masked_all(TINY.cells)), "masked"),
        (lambda: TINY.encode(np.full(16, 256)), "not 256"),
        (lambda: memory.read(np.full(TINY.cells, 2)), "neither 0 nor 1"),
    ]:
        with pytest.raises(balmod.Error, match=cause):
            call()
