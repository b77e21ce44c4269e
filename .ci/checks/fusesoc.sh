#!/bin/bash
# Runs the targets of balmod.core on the default Verilog, and shows that a lint warning fails them.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp balmod.core "$work"
"$BALMOD" generate -o "$work/hdl_out" > /dev/null
version=$("$BALMOD" --version)
cd "$work"

# The core's version must be the crate's.
lint() {
    fusesoc --cores-root . run --clean --target "lint_$1" "::balmod:${version#balmod }" > log 2>&1
}

for core in reader writer; do
    lint $core || { cat log; exit 1; }
    echo "$core: clean"
done
sed -i "s/^module balmod_writer (/&\n    output wire undriven,/" hdl_out/balmod_writer.v
if lint writer || ! grep -q UNDRIVEN log; then
    echo "the planted fault was not caught" >&2
    exit 1
fi
echo "planted fault caught"
