#!/bin/bash
# Runs the cocotb benches on fresh Verilog, and shows that they catch a fault in each core.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# shellcheck source=.ci/package.sh
source .ci/package.sh "$work"
code=sim/cocotb/small.qc
"$BALMOD" generate -o "$work" --code $code --adc-bits 6 > /dev/null

bench() {
    python3 sim/cocotb/run.py "$1" "$work" --code $code "${@:2}" > "$work/log" 2>&1
}

# check CORE FAULT TEST, where FAULT is a sed script that TEST must notice
check() {
    bench "$1" || { cat "$work/log"; exit 1; }
    echo "$1: $(grep -o 'TESTS=.*SKIP=[0-9]*' "$work/log")"
    sed -i "$2" "$work/balmod_$1.v"
    if bench "$1" --test "$3" || ! grep -q AssertionError "$work/log"; then
        echo "$1: the fault $2 was not caught" >&2
        exit 1
    fi
}

check writer "s/32'd3988292384/32'd3988292385/" blocks_equal_the_encoder
check reader "s/bus_wstrb == 4'd15/bus_wstrb != 4'd0/" registers_match_the_manifest_and_refuse_bad_accesses
echo "planted faults caught"

code=tiny
"$BALMOD" generate -o "$work" --code $code --layout planes --levels 4 > /dev/null
bench reader --test sectors_and_counters_equal_the_model || { cat "$work/log"; exit 1; }
bench writer --test blocks_equal_the_encoder || { cat "$work/log"; exit 1; }
echo "four levels: passed"
