#!/bin/bash
# Proves the asynchronous FIFO by induction, reaches its covers, and shows that faults are caught.
set -euo pipefail
here=$PWD/sim/formal-board
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# model EDIT [DEFINE]: the FIFO, changed by the sed script EDIT, with free-running clocks.
model() {
    sed "$1" "$here/async_fifo.v" > fifo.v
    cp "$here/async_fifo_properties.sv" properties.sv
    yosys -q -p "read_verilog fifo.v; read_verilog -formal -sv ${2:-} properties.sv
        hierarchy -top async_fifo_properties; proc; memory -nordff; clk2fflogic; flatten
        opt -keepdc; check -assert; write_smt2 -wires model.smt2"
}

solve() {
    yosys-smtbmc -s z3 --unroll --noprogress "$@" model.smt2 > log
}

model ''
solve --presat -t 4 || { cat log; exit 1; }
solve -i -t 4 || { cat log; exit 1; }
echo "async FIFO: proved"

model '' -DCOVER
solve -c -t 50 || { cat log; exit 1; }
echo "async FIFO: $(grep -c 'Reached cover' log) covers reached"

for fault in "s/LIMIT = 32'd6/LIMIT = 32'd7/" 's/if (read) word/word/'; do
    model "$fault" -DCOVER
    if solve -t 30 || ! grep -q 'Assert failed' log; then
        echo "the fault $fault was not caught" >&2
        exit 1
    fi
done
echo "async FIFO: planted faults caught"
