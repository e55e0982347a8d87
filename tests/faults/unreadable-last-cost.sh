#!/bin/bash
# A solver prints a first cost plainly, and its final one with a decimal comma, a thousands separator,
# colour codes, Fortran's exponent or NumPy's repr.
# Right: each run has its final cost, or fails, or is warned of. It never silently gets the earlier cost.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
bad=
try() {
  printf 'o 900\n%b\n' "$2" > "$1.txt"
  cat > s.toml <<END
model = "file"
[[solver]]
name = "mine"
command = ["cat", "{problem}"]
[[grid]]
problems = ["$1.txt"]
solvers = ["mine"]
runs = 1
END
  slotfarm -q run s.toml --db "$1.db" --threads 1 > /dev/null 2> said
  got=$(slotfarm runs --db "$1.db" --format csv | tail -n +2 | cut -d, -f8,9)
  [ "$got" = "ok,$3" ] || grep -q '^warning' said || bad="$bad $1=$got"
}
try comma 'o 12,50' 12.5
try thousands 'o -1,200' -1200
try colour 'o \033[1m12\033[0m' 12
try coloured-line '\033[32mo 12\033[0m' 12
try fortran 'o 0.12D+02' 12
try numpy 'o np.float64(12.0)' 12
[ -z "$bad" ] || fail "$bad"
