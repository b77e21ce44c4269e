#!/bin/bash
# Runs the cocotb benches of the Vivado wrappers, and shows that they catch a fault in each.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# shellcheck source=.ci/package.sh
source .ci/package.sh "$work"
code=sim/cocotb/small.qc

bench() {
    python3 sim/cocotb/run.py "$1_vivado" "$work" --code $code > "$work/log" 2>&1
}

# The first has beats of half a byte, and the second a last beat that is partly filled.
for options in '--cells-per-beat 4' '--cells-per-beat 20 --adc-bits 9 --append-status'; do
    read -ra words <<< "$options"
    "$BALMOD" generate -o "$work" --code $code --wrapper vivado "${words[@]}" > /dev/null
    for core in reader writer; do
        bench $core || { cat "$work/log"; exit 1; }
        echo "$core, $options: passed"
    done
done

sed -i 's/{m_axis_tuser, data}/{data, m_axis_tuser}/' "$work/balmod_reader_vivado.v"
sed -i 's/ || missing//' "$work/balmod_writer_vivado.v"
for core in reader writer; do
    if bench $core || ! grep -q AssertionError "$work/log"; then
        echo "$core: the planted fault was not caught" >&2
        exit 1
    fi
done
echo "planted faults caught"
