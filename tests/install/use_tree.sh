#!/bin/bash
# Usage: use_tree.sh PREFIX
#
# Uses every command of the wpsim that is installed there, its headers, its example plug-ins, its
# manual page and its completion. It writes in the current folder. CC may name the compiler.
set -Eeuo pipefail
trap 'echo "use_tree.sh: line $LINENO failed: $BASH_COMMAND" >&2' ERR

use_commands() {
    local prefix=$1
    local guest=(--roi --instructions 20k -- "$prefix/lib/wpsim/workloads/bfs" --scale 10)
    wpsim config --machine "$prefix/share/wpsim/machines/small.ini" >small.ini
    wpsim config --machine small | cmp - small.ini
    wpsim run --quiet --machine small.ini --json run.json "${guest[@]}"
    grep -q '"instructions": 20000' run.json
    wpsim compare "${guest[@]}" | grep wpemul
    wpsim record --quiet -o bfs.wpt "${guest[@]}"
    wpsim replay bfs.wpt | grep IPC
    wpsim convert --to champsim bfs.wpt bfs.champsimtrace.gz 2>&1
    wpsim info bfs.champsimtrace.gz | grep '20,\?000'
    wpsim simpoint --quiet -o regions --interval 10k --max-clusters 2 "${guest[@]}"
    printf '[experiment]\nmodes = nowp, conv\n[workload bfs]\ntrace = bfs.wpt\n' >experiment.ini
    wpsim sweep --quiet experiment.ini -o results
    [[ $(wc -l <results/results.csv) == 3 ]]
    wpsim report results -o report.html
    grep -q '<svg' report.html
}

use_headers() {
    local prefix=$1 flags example
    # pkg-config escapes spaces with backslashes, which read undoes.
    # shellcheck disable=SC2162
    read -a flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags wpsim)
    for example in "$prefix"/share/wpsim/examples/*.c; do
        "${CC:-cc}" -shared -fPIC "${flags[@]}" "$example" -o "$(basename "$example" .c).so"
    done
    wpsim replay --quiet --plugin ./perceptron.so --set branch.predictor=perceptron \
        --json own.json bfs.wpt
    grep -q trainings own.json
    echo '#include <wpsim/roi.h>' | "${CC:-cc}" "${flags[@]}" -fsyntax-only -x c -
}

completions() {
    COMP_WORDS=(wpsim "$@")
    COMP_CWORD=$#
    _wpsim
    echo "${COMPREPLY[*]}"
}

use_manual_and_completion() {
    local prefix=$1 command option
    groff -man -ww -Tascii -P-cbou "$prefix/share/man/man1/wpsim.1" >manual.txt 2>warnings.txt
    cmp warnings.txt /dev/null
    # shellcheck source=/dev/null
    source "$prefix/share/bash-completion/completions/wpsim"
    for command in run compare config record replay convert info simpoint sweep report; do
        [[ " $(completions '') " == *" $command "* ]]
        grep -qx " *wpsim $command" manual.txt
        for option in $(completions "$command" --); do
            grep -qE "^ +(-., )?$option( |$)" manual.txt
        done
    done
    [[ $(completions run --roi) == "--roi --roi-function" ]]
    [[ $(completions record --every) == --every-roi ]]
    [[ $(completions run --mode w) == wpemul ]]
    [[ $(completions compare --modes nowp,re) == nowp,reconv ]]
    [[ $(completions config --machine gold) == golden-cove ]]
    [[ $(completions run --set core.rob) == core.rob_size= ]]
    [[ $(completions run --json '') == "" ]]
    [[ $(completions run -- ls --ro) == "" ]]
}

PATH=$1/bin:$PATH
use_commands "$1"
use_headers "$1"
use_manual_and_completion "$1"
grep -q GPL-2.0-or-later "$1/share/doc/wpsim/LICENSE"
grep -rqi unicorn "$1/share/doc/wpsim/licenses"
grep -qx "version: $(wpsim --version | grep -om1 '[0-9]*\.[0-9]*\.[0-9]*')" \
    "$1/share/doc/wpsim/CITATION.cff"
