#!/bin/bash
# Proves the properties in sim/formal on fresh Verilog. Each proof must also reach its covers, and
# fail once a fault is planted.
# Usage: formal-cores.sh [PROOF...]
set -euo pipefail
here=$PWD/sim/formal
binary=$(realpath "$BALMOD")
chosen=" $* "
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here"/*.sv .

fail() {
    cat log
    echo "$1" >&2
    exit 1
}

# The smallest code that the hardware takes: 16 cells, one byte.
printf '2 1 8\n\n0 0\n' > smallest.qc
small=(--adc-bits 3 --core threshold --cells 4 --cells-per-beat 2)
{
    "$binary" generate -o . --adc-bits 3 --code smallest.qc --crc none &&
        "$binary" generate -o buffered "${small[@]}" --levels 3 &&
        "$binary" generate -o sensing "${small[@]}" --sensing
} > log 2>&1 || fail "generate failed"
clocks=80

# solve PROOF VERILOG CUT ENGINE [DEFINE], where the instances in CUT may output anything at all
solve() {
    yosys -q -w 'Resizing cell port' -p "read_verilog -defer $2
        read_verilog -formal -sv -DCLOCKS=$clocks ${5:-} common.sv $1.sv
        hierarchy -check -top $1; ${3:+cutpoint $3; hierarchy -top $1}
        proc; flatten; opt_clean; memory_collect; memory_map; setundef -undriven -anyseq
        techmap; aigmap; opt_clean; write_aiger -I -B -zinit model.aig"
    yosys-abc -c "read model.aig; fold; strash; scleanup; $4" > log
}

# prove PROOF VERILOG ENGINE FAULT [CUT], where FAULT is a sed script
prove() {
    [[ $chosen == "  " || $chosen == *" $1 "* ]] || return 0
    solve "$1" "$2" "${5:-}" "$3"
    grep -q '^Property proved\|^UNSATISFIABLE' log || fail "$1: not proved"
    solve "$1" "$2" "${5:-}" "bmc3 -a -F $clocks" -DCOVER
    covers=$(grep -oP 'All \K\d+(?= outputs are found to be SAT)' log) || fail "$1: a cover was not reached"
    sed -E "$4" "$2" > faulty.v
    solve "$1" faulty.v "${5:-}" "$3"
    grep -q 'was asserted in frame\|^SATISFIABLE' log || fail "$1: the fault $4 was not caught"
    echo "$1: proved, $covers covers reached, planted fault caught"
}

forever='pdr -T 300'
prove fifo balmod_reader.v "$forever" 's/if \(out_valid && out_ready\)/if (out_ready)/'
prove reader_ports balmod_reader.v "$forever" 's/ && !bus_rready//' \
    'balmod_reader_pipeline/t:balmod_* t:balmod_reader_output %d'
prove writer_ports balmod_writer.v "$forever" 's/pieces_tready\(blocks_tready && /pieces_tready(/' \
    'balmod_writer_chain/t:balmod_* c:u_to_beats %d c:u_spoiled %d'
prove buffered_ports buffered/balmod_threshold.v "scorr; dc2; $forever -t" 's/if \(moving\)/if (1)/'
prove sensing_ports sensing/balmod_threshold.v "$forever" 's/if \(granted\)/if (1)/'

bounded="frames -F $clocks -i; orpos; dc2; iprove"
prove reader_search balmod_reader.v "$bounded" 's/threshold <= bisection_probe;/threshold <= bisection_probe ^ 1;/'
prove buffered_search buffered/balmod_threshold.v "$bounded" 's/level <= imposed;/level <= level;/'
prove sensing_search sensing/balmod_threshold.v "$bounded" 's/level <= imposed;/level <= level;/'
