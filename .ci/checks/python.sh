#!/bin/bash
# Installs the Python package's wheel in a fresh environment outside the checkout, and there runs
# its tests and its page of the manual, whose examples must also pass the type checker.
set -euo pipefail
root=$PWD
BALMOD=$(realpath "$BALMOD")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo fmt --check --manifest-path python/Cargo.toml
wheel=$(.ci/wheel "$scratch")
cp -r python/tests "$scratch"
awk '/^```/ { inside = ($1 == "```python"); next } inside' docs/python.md > "$scratch/manual.py"

cd "$scratch"
python3 -m venv venv
venv/bin/pip install --quiet --disable-pip-version-check --constraint "$root/.ci/requirements.txt" \
    "$wheel" pytest
venv/bin/pytest --quiet tests
venv/bin/python manual.py > manual.log 2>&1 || { tail -n 20 manual.log; exit 1; }
mypy --strict --python-executable venv/bin/python manual.py
echo "ok: docs/python.md"
