#!/bin/bash
# Maps a small reader and writer to Spartan-6 cells, and compares the netlists with the model.
# Memories go to LUTs, because yosys has no simulation model of that family's block RAM.
set -euo pipefail
work=$(mktemp -d)
trap 'wait; rm -rf "$work"' EXIT
# shellcheck source=.ci/package.sh
source .ci/package.sh "$work"
code=sim/cocotb/small.qc
cells=$(dirname "$(realpath "$(command -v yosys)")")/../share/yosys/xilinx/cells_sim.v
"$BALMOD" generate -o "$work" --code $code --adc-bits 4 > /dev/null

# bench CORE TEST
bench() {
    python3 sim/cocotb/run.py "$1" "$work" --code $code --test "$2" \
        --verilog "$work/$1.v" "$cells" > "$work/$1.log" 2>&1
}

# check CORE TEST
check() {
    (cd "$work" && yosys -q -w 'out of bounds on signal ..PORT_W_WR_EN' -p "
        read_verilog balmod_$1.v; setattr -unset ram_style -unset rom_style
        synth_xilinx -family xc6s -flatten -nobram -noiopad -noclkbuf -top balmod_$1
        splitnets; write_verilog -noattr $1.v")
    bench "$@" || { cat "$work/$1.log"; exit 1; }
    echo "$1: the netlist equals the model"
}

check reader sectors_and_counters_equal_the_model &
reader=$!
check writer blocks_equal_the_encoder

# The planted fault turns the exclusive ors of two or three inputs into their complements.
sed -i "s/INIT(8'h96)/INIT(8'h69)/; s/INIT(4'h6)/INIT(4'h9)/" "$work/writer.v"
if bench writer blocks_equal_the_encoder || ! grep -q 'FAIL=1' "$work/writer.log"; then
    echo "the planted fault was not caught" >&2
    exit 1
fi
echo "planted fault caught"
wait "$reader"
