"""Sweeps, plans and measurements, from files and from arrays."""

import json
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import balmod

TINY = balmod.Format("tiny")
CELLS = TINY.encode(b"sixteen bytes...")


def losses(result):
    return [(point["scheme"], point["frame_errors"]) for point in result["points"]]


def test_a_sweep_equals_the_command_line(cli, chip, chip_file):
    expected = cli(
        "sweep --channel measured:chip.csv --code tiny --frames 30 --targets 50,70 "
        "--scheme balanced,fixed --json"
    )
    expected = losses(json.loads(expected.stdout))
    assert {lost > 0 for _, lost in expected} == {False, True}
    options = {"targets": [50, 70], "scheme": ["balanced", "fixed"], "frames": 30}
    for table in (chip, chip_file, "chip.csv", "measured:chip.csv"):
        assert losses(balmod.sweep(table, code="tiny", **options)) == expected
    both = balmod.sweep(["bsc:p=0", "bsc:p=0.4"], code="tiny", frames=3, output="out")
    assert losses(both) == [("balanced", 0), ("balanced", 3)]
    assert Path("out/sweep.csv").exists()


def test_a_plan_equals_the_command_line_and_its_design_works(cli, chip, chip_file):
    expected = cli("plan chip.csv --time 100 --target 0.1 --sector-bytes 32 --json")
    expected = json.loads(expected.stdout)
    plan = balmod.plan(chip, time=100, target=0.1, sector_bytes=32, output="design")
    for field in ("levels", "targets", "options", "bits_per_cell", "fer", "fer_high"):
        assert plan[field] == expected[field]
    assert plan["met"] and Path("design/report.html").exists()

    format = balmod.Format.from_options(plan["options"])
    memory = balmod.Memory(chip, format, time=100, targets=plan["targets"])
    reads = memory.read(format.encode(b"planned"))
    assert balmod.Reader(format).read(reads).sectors.tobytes().startswith(b"planned")


def test_tables_of_every_kind():
    level, read = np.array([0, 1]), np.array([40, 200])
    for table, options in [
        ({"level": [0, 1], "read": [40, 200]}, {}),
        ({"__header__": b"MATLAB", "level": level[None], "read": read[:, None]}, {}),
        ({"level": [False, True], "read": read}, {}),
        ({"level": [b"HRS", b"LRS"], "read": read}, {}),
        ({"level": ["1, low", "2, high"], "read": read}, {}),
        (np.rec.fromarrays([level, read], names="level,read"), {}),
        (np.stack([level, read], 1), {"level_column": 1, "read_column": 2}),
        ({"level": level, "read": read / 100}, {"range": (0, 2.55)}),
        ({"level": [0, 1, 1], "read": [40, 200, 9], "count": [5, 5, 0]}, {}),
        (
            {"level": [0, 1, 1], "read": [40, 200, 9], "temp": [25, 25, 85]},
            {"where": {"temp": 25}},
        ),
    ]:
        reads = balmod.Memory(table, TINY, **options).read(CELLS)
        assert np.array_equal(reads, read[CELLS]), table


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"level": ["a", "b", "#3"], "read": [1, 2, 3]}, "read as a comment"),
        ({"level": [0, 1], "read": [1, np.nan]}, 'line 3, column "read"'),
        ({"level": [0, 1], "read": np.ma.masked_equal([1, 2], 2)}, "missing"),
        ({"level": [0, 1], "read": [1, 2, 3]}, "shapes"),
        ({"level": [[0], [1]], "read": [1, 2, 3]}, "shapes"),
        ({"state": [0, 1], "read": [1, 2]}, "--level-column"),
        ({}, "empty"),
    ],
)
def test_a_bad_table_names_the_cause(table, cause):
    with pytest.raises(balmod.Error, match=cause):
        balmod.Memory(table, TINY)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.parametrize("job", ["sweep", "read"])
def test_other_threads_run_and_ctrl_c_stops_the_work(cli, job):
    """The signal comes from a Python thread, which cannot run while the lock is held."""
    format = balmod.Format()
    noise = np.random.default_rng(4).integers(0, 256, (2000, format.cells), np.uint16)
    reader, finished = balmod.Reader(format, iterations=255), []
    main = threading.main_thread().ident
    timer = threading.Timer(0.5, signal.pthread_kill, (main, signal.SIGINT))
    # A shell starts background jobs with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt) as interrupt:
            if job == "sweep":
                finished.append(balmod.sweep("bsc:p=0.01", frames=1e9, output="out"))
            else:
                finished.append(reader.read(noise, threads=1))
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert not finished and interrupt.traceback[-1].name in ("_run", "read")
