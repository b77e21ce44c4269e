#!/bin/bash
# Builds and tests the xem6010 feature, and synthesizes the board's top.
set -euo pipefail
# A folder of its own keeps $BALMOD as it is; nothing here needs an optimised build.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-target}/xem6010
cargo=(cargo --config 'profile.dev.opt-level=0' --config 'profile.dev.package."*".opt-level=0')
"${cargo[@]}" test --locked --features xem6010 --test it -- --include-ignored xem6010
