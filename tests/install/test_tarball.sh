#!/bin/bash
# Usage: test_tarball.sh DIR BUILD
#
# Tests the tarball that scripts/make-tarball.sh has made in DIR, as a user without root and under
# `ulimit -v`. It runs as it is, and again with glibc 2.28's own loader and libraries. Its statistics
# must be those of the build in BUILD, which has another Unicorn and another compiler.
set -Eeuo pipefail
trap 'echo "test_tarball.sh: line $LINENO failed: $BASH_COMMAND" >&2' ERR
toolchain=$(realpath "$1")/toolchain build=$(realpath "$2")
tarball=$(realpath "$1"/wpsim-*.tar.gz)
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
tree="$scratch/any place"

as_user=()
((EUID != 0)) || as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# The user may not be able to read the checkout, so all that it needs is copied.
use_as_user() {
    local folder
    folder=$(mktemp -d -p "$scratch")
    chmod 777 "$folder"
    (cd "$folder" && ulimit -v $((8 << 20)) &&
        "${as_user[@]}" env -i PATH=/usr/bin:/bin HOME="$folder" "$scratch/use_tree.sh" "$tree" >/dev/null)
}

# Usage: statistics WPSIM COMMAND...
statistics() {
    "$1" run --quiet --json result.json -- "${@:2}" </dev/null >output.txt 2>/dev/null || true
    cat output.txt
    /usr/bin/python3 -c 'import json; print(json.load(open("result.json"))["stats"])'
    rm result.json
}

check_statistics() {
    local command
    for command in "workloads/bfs --scale 7" "workloads/matmul --scale 4" tests/linux/signals \
        tests/cpu/float_traps tests/avx/vectorised; do
        # shellcheck disable=SC2086
        statistics "$build/wpsim" "$build"/$command >expected.txt
        # shellcheck disable=SC2086
        statistics "$tree/bin/wpsim" "$build"/$command >actual.txt
        cmp expected.txt actual.txt
    done
}

# Usage: check_libraries GLIBC_FOLDER. Every library is the tarball's own, or else glibc's.
check_libraries() {
    LD_TRACE_LOADED_OBJECTS=1 LD_LIBRARY_PATH=/usr/lib/x86_64-linux-gnu "$tree/bin/wpsim" |
        sed -n 's/.* => \(.*\) (0x.*/\1/p; /not found/p' >libraries.txt
    grep -q "^$1/libc.so.6$" libraries.txt
    if grep -Ev "^($tree/bin/../lib/wpsim/|$1/(lib(c|m|dl|rt|pthread).so|ld-linux))" libraries.txt; then
        false
    fi
}

use_old_glibc() {
    local program
    mkdir glibc
    cp -L "$toolchain"/*/sysroot/lib64/{ld-linux-x86-64.so.2,lib{c,m}.so.6,libdl.so.2,librt.so.1,libpthread.so.0} glibc
    glibc/ld-linux-x86-64.so.2 --library-path glibc glibc/libc.so.6 | grep -q 'version 2\.28'
    for program in "$tree/bin/wpsim" "$tree"/lib/wpsim/workloads/*; do
        "$toolchain/bin/patchelf" --set-interpreter "$scratch/glibc/ld-linux-x86-64.so.2" "$program"
        "$toolchain/bin/patchelf" --force-rpath --add-rpath "$scratch/glibc" "$program"
    done
}

umask 022
chmod 755 .
cp "$here/use_tree.sh" .
mkdir "$tree"
tar --extract --strip-components=1 -C "$tree" -f "$tarball"
if grep -rlF "$toolchain" "$tree/bin" "$tree/lib/pkgconfig" "$tree/share"; then
    false
fi

check_libraries /usr/lib/x86_64-linux-gnu
use_as_user
use_old_glibc
check_libraries "$scratch/glibc"
use_as_user
check_statistics
echo "The tarball passed"
