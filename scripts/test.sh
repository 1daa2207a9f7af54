#!/bin/bash
# Usage: scripts/test.sh [-B DIR] [-DNAME=VALUE]... [CTEST OPTION]...
#
# Installs what is missing, builds wpsim and its tests in DIR (default: build), and runs the tests.
# For example, `scripts/test.sh -R branch` runs those of the branch unit.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build=$root/build
cmake_options=(-DWPSIM_TESTS=ON)
while (($#)); do
    case $1 in
    -B) build=${2:?-B needs a folder} && shift ;;
    -D?*) cmake_options+=("$1") ;;
    -h | --help) sed -n '2,/^[^#]/s/^# \?//p' "${BASH_SOURCE[0]}" && exit ;;
    *) break ;;
    esac
    shift
done

"$root/scripts/install-packages.sh" build test
cmake -S "$root" -B "$build" --log-level=WARNING "${cmake_options[@]}"
cmake --build "$build" --parallel "$(nproc)"
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
