#!/bin/bash
# Lints the cores and their wrappers with conda-forge's Verilator, which is newer than Debian's.
set -euo pipefail
command -v micromamba > /dev/null || {
    echo "micromamba is not on PATH; this check needs it to install Verilator from conda-forge" >&2
    exit 1
}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
micromamba create -y -p "$work/conda" -c conda-forge verilator > "$work/log" 2>&1 ||
    { cat "$work/log"; exit 1; }
export PATH=$work/conda/bin:$PATH
verilator --version

lint() {
    verilator --lint-only -Wall --top-module "$(basename "$1" .v)" "$@"
}

for options in '--code sector512' '--code tiny --cells-per-beat 4 --append-status'; do
    read -ra words <<< "$options"
    "$BALMOD" generate -o "$work" --wrapper vivado "${words[@]}" > /dev/null
    for core in "$work"/balmod_{reader,writer}; do
        lint "${core}_vivado.v" "$core.v"
    done
    echo "$options: clean"
done
"$BALMOD" generate -o "$work" --core threshold > /dev/null
lint "$work/balmod_threshold.v"

sed -i "s/^module balmod_writer (/&\n    output wire undriven,/" "$work/balmod_writer.v"
if lint "$work/balmod_writer.v" 2> "$work/log" || ! grep -q UNDRIVEN "$work/log"; then
    echo "the planted fault was not caught" >&2
    exit 1
fi
echo "planted fault caught"
