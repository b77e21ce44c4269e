#!/bin/bash
# Runs the sh blocks of each page of the manual, top to bottom, in an empty folder.
# The arguments of commands in console blocks are parsed by the tests in src/cli/manual.rs.
# Usage: docs.sh [PAGE...]
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/bin"
ln -s "$(realpath "$BALMOD")" "$scratch/bin/balmod"

# Building, testing and installing have checks of their own; only `cargo run -- ...` is run here.
cat > "$scratch/bin/cargo" <<'END'
#!/bin/bash
[[ $* == "run --release -- "* ]] || exit 0
shift 3
exec balmod "$@"
END
# A clone leaves a folder for the next line to enter.
cat > "$scratch/bin/git" <<'END'
#!/bin/bash
[[ $1 != clone ]] || mkdir -p balmod
END
chmod +x "$scratch/bin/cargo" "$scratch/bin/git"

(($#)) || set -- README.md docs/*.md
status=0
for page in "$@"; do
    folder=$(mktemp -d -p "$scratch")
    awk '/^ *```/ { inside = ($1 == "```sh"); next } inside' "$page" > "$folder.sh"
    if (cd "$folder" && PATH="$scratch/bin:$PATH" bash -eux -o pipefail "$folder.sh") \
        < /dev/null > "$folder.log" 2>&1; then
        echo "ok: $page"
    else
        tail -n 20 "$folder.log"
        echo "FAILED: $page"
        status=1
    fi
done
exit "$status"
