import os
import subprocess

import numpy as np
import pytest


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the binary in the test's own folder."""
    binary = os.path.abspath(os.environ["BALMOD"])
    monkeypatch.chdir(tmp_path)

    def run(line):
        command = [binary, *line.split()]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def chip():
    """Eight targets, 400 cells each, read fresh and after they have sunk and spread."""
    random = np.random.default_rng(1)
    level = np.repeat(np.arange(10, 90, 10), 400)[:, None]
    time = np.array([0, 100])
    read = level * [1, 0.8] + random.normal(0, [1, 2.5], (len(level), 2))
    cell = np.arange(len(level))[:, None]
    return {"cell": cell, "level": level, "time": time, "read": read}


@pytest.fixture
def chip_file(chip, tmp_path):
    columns = [
        column.ravel().tolist() for column in np.broadcast_arrays(*chip.values())
    ]
    rows = [list(chip), *zip(*columns)]
    path = tmp_path / "chip.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path
