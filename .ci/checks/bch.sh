#!/bin/sh
# Compares partially balanced blocks with a second encoder that uses the Linux kernel's BCH library.
set -eu
exec python3 .ci/checks/bch.py "$BALMOD"
