#!/bin/bash
# Installs what is missing, builds wpsim, and simulates a breadth-first search of a graph of a
# million vertices in every wrong-path mode.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

show_and_run() {
    printf '\n$ %s\n' "$*"
    "$@"
}

scripts/install-packages.sh build
echo "Building"
cmake -B build --log-level=WARNING >/dev/null
cmake --build build --parallel "$(nproc)" --target wpsim workloads >/dev/null

show_and_run build/workloads/bfs --save build/kronecker.graph
show_and_run build/wpsim compare --roi --skip 5M --warmup 1M --instructions 5M -- \
    build/workloads/bfs --load build/kronecker.graph
