#!/bin/bash
# Installs the last commit from a git URL, and the working tree from the packaged crate, and has
# each binary write Verilog outside the checkout. The dependencies already built for the tests are reused.
set -euo pipefail

root=$PWD
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$scratch"
tar -xzf "$scratch"/package/balmod-*.crate -C "$scratch"
mv "$scratch"/balmod-* "$scratch/crate"
git clone --quiet "$root" "$scratch/clone"

# Away from the checkout, its .cargo folder cannot help the build.
cd "$scratch"
install() {
    local name=$1
    shift
    cargo install --quiet --debug --locked --target-dir "$target" --root "$scratch/$name" \
        --config profile.dev.package.balmod.opt-level=0 "$@"
}
install from-git --git "file://$scratch/clone" balmod
install from-crate --path crate
rm -rf clone crate

for name in from-git from-crate; do
    (cd "$name" && bin/balmod generate -o out > log && cmp out/balmod_reader.v "$root/hdl_out/balmod_reader.v")
    echo "ok: $name"
done
