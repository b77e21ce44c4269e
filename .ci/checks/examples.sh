#!/bin/bash
# Runs each library example.
set -euo pipefail

for example in examples/*.rs; do
    cargo run --quiet --locked --example "$(basename "$example" .rs)"
done
