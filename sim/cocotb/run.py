"""Runs the cocotb bench of a core in Icarus. It needs the Python package balmod."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from cocotb.runner import get_results, get_runner


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "core", choices=["reader", "writer", "reader_vivado", "writer_vivado"]
    )
    parser.add_argument("folder", type=Path, help="the output of balmod generate")
    parser.add_argument(
        "--code", default="sector512", help="as given to balmod generate"
    )
    parser.add_argument(
        "--verilog", type=Path, nargs="+", help="in place of the folder's file"
    )
    parser.add_argument("--test", nargs="+", help="run only these tests")
    options = parser.parse_args()
    top = f"balmod_{options.core}"
    core = top.removesuffix("_vivado")
    os.environ["BALMOD_MANIFEST"] = os.path.abspath(options.folder / f"{core}.json")
    os.environ["BALMOD_CODE"] = (
        os.path.abspath(options.code) if os.path.isfile(options.code) else options.code
    )
    runner = get_runner("icarus")
    with tempfile.TemporaryDirectory() as build:
        sources = options.verilog or [
            options.folder / f"{name}.v" for name in {core, top}
        ]
        runner.build(
            verilog_sources=sources,
            hdl_toplevel=top,
            build_dir=build,
            timescale=("1ns", "1ps"),
        )
        results = runner.test(options.core, top, testcase=options.test, seed=1)
        tests, failures = get_results(results)
    return int(tests == 0 or failures > 0)


if __name__ == "__main__":
    sys.exit(main())
