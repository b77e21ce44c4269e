# shellcheck shell=bash
# Sourced by the checks that run cocotb: unpacks the Python package, their scoreboard, into the
# folder $1 and lets Python find it there.
wheel=$(.ci/wheel "$1")
python3 -m zipfile --extract "$wheel" "$1/package"
export PYTHONPATH=$1/package
