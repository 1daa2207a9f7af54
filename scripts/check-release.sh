#!/bin/bash
# Usage: scripts/check-release.sh
#
# What a release must pass beyond .ci/run: the tests on conda-forge's Unicorn, as a private copy and
# as a shared library, and on Debian's shared library. It works in build-release/, and needs
# micromamba.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
case ${1-} in -*) sed -n '2,/^[^#]/s/^# \?//p' "scripts/${0##*/}" && exit ;; esac

conda=$PWD/build-release/unicorn
emulator_tests='^(avx|cpu|differential|golden|linux|wrongpath)\.'
[[ -e $conda/lib/libunicorn.a ]] ||
    micromamba create --quiet --yes --prefix "$conda" --override-channels --channel conda-forge \
        "$(grep '^unicorn' packaging/toolchain.txt)"

export PKG_CONFIG_PATH=$conda/lib/pkgconfig
scripts/test.sh -B build-release/conda -DWPSIM_PRIVATE_UNICORN=ON --exclude-regex '^install\.'
scripts/test.sh -B build-release/conda -DWPSIM_PRIVATE_UNICORN=OFF --tests-regex "$emulator_tests"
unset PKG_CONFIG_PATH
scripts/test.sh -B build-release/debian -DWPSIM_PRIVATE_UNICORN=OFF --tests-regex "$emulator_tests"
