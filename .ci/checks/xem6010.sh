#!/bin/bash
# Builds and tests the xem6010 feature, and synthesizes the board's top.
set -euo pipefail
cargo test --locked --config profile.dev.package.balmod.opt-level=0 --features xem6010 --test it \
    -- --include-ignored xem6010
