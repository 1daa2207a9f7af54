#!/bin/bash
# Usage: scripts/fuzz.sh TARGET [SECONDS [LIBFUZZER OPTION]...]
#
# Fuzzes one target of tests/fuzz/targets/ with libFuzzer under ASan and UBSan, for ten minutes
# unless told otherwise. The corpus grows in build-fuzz/corpus/, and an input that fails is saved in
# build-fuzz/failures/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
build='build-fuzz'

target=${1-}
if [[ ! -f tests/fuzz/targets/$target.c ]]; then
    echo "fuzz.sh: name a target: $(basename -s .c tests/fuzz/targets/*.c | xargs)" >&2
    exit 1
fi
seconds=${2:-600}

scripts/install-packages.sh build test fuzz
cmake -B "$build" --log-level=WARNING -DCMAKE_C_COMPILER=clang-14 -DWPSIM_TESTS=ON -DWPSIM_FUZZ=ON \
    -DWPSIM_SANITIZE=address,undefined,fuzzer-no-link >/dev/null
cmake --build "$build" --parallel "$(nproc)" --target "fuzz.$target" >/dev/null

corpus=$build/corpus/$target
mkdir -p "$corpus" "$build/failures"
case $target in
elf)
    gcc -s -x c -o "$corpus/dynamic" - <<<'int main(void) { return 0; }'
    for kind in static static-pie; do
        gcc -s -nostdlib "-$kind" -x c -o "$corpus/$kind" - <<<'int n[9]; void _start(void) { n[1]++; }'
    done
    ;;
wpt*) cp traces/*.wpt "$corpus" ;;
esac

# Clang 14's sanitizers fail at random when the kernel randomises addresses widely.
fixed_addresses=(setarch --addr-no-randomize)
"${fixed_addresses[@]}" true 2>/dev/null || fixed_addresses=()
exec "${fixed_addresses[@]}" "$build/tests/fuzz.$target" -max_total_time="$seconds" -max_len=65536 \
    -artifact_prefix="$build/failures/$target-" "${@:3}" "$corpus"
