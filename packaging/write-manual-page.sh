#!/bin/sh
# Usage: write-manual-page.sh WPSIM OUTPUT
#
# Writes the manual page. Each command's section is made from its own --help.
set -eu
wpsim=$1
output=$2

command_section() {
    printf '.SS wpsim %s\n' "$1"
    "$wpsim" "$1" --help | sed 's/\\/\\e/g; s/-/\\-/g; s/'"'"'/\\(aq/g' | awk '
        function text(line) { sub(/^ +/, "", line); print "\\&" line }
        NR == 1      { print ".nf"; verbatim = 1; sub(/^Usage: /, "") }
        /^Options:$/ { in_options = 1; next }
        /^Examples?:$/ { print; print ".EX"; verbatim = 1; next }
        /^$/         { if (verbatim) print ".fi"; verbatim = in_options = 0; print ".PP"; next }
        in_options && /^  \\-/ {
            sub(/^ +/, "")
            match($0, /  +/)
            print ".TP\n.B " substr($0, 1, RSTART - 1)
            $0 = substr($0, RSTART)
        }
        { text($0) }
        END { print ".EE" }'
}

version=$("$wpsim" --version)
commands=$("$wpsim" --help | awk '/^Commands:$/, /^$/ { if (/^  /) print $1 }')
{
    cat <<END
.TH WPSIM 1 "" "$version"
.nh
.ad l
.SH NAME
wpsim \\- CPU timing simulator that models wrong paths
END
    cat <<'END'
.SH SYNOPSIS
.B wpsim
.I COMMAND
.RI [ OPTIONS ]\ ...
.SH DESCRIPTION
.B wpsim
tells how many cycles an x86-64 Linux program, or a trace, takes on an out-of-order core.
It includes the effect of the instructions that run after a branch misprediction.
.SH COMMANDS
END
    for command in $commands; do
        command_section "$command"
    done
    cat <<'END'
.SH EXIT STATUS
That of the simulated program, or 0 when the simulation stopped first. Otherwise:
.TP
.B 125
An error of wpsim's, such as a bad option or file.
.TP
.B 126
The program cannot be loaded.
.TP
.B 127
The program was not found.
.TP
.BI 128+ N
Signal
.I N
killed the program or interrupted wpsim.
.SH FILES
These are under the installation's prefix.
.TP
.I share/doc/wpsim/
The full manual.
.TP
.I share/wpsim/machines/
Copies of the built-in machines, to start your own from.
.TP
.I share/wpsim/examples/
A plug-in of each kind.
.TP
.I lib/wpsim/workloads/
Programs to simulate.
.TP
.I include/wpsim/
The headers for plug-ins and region markers.
END
} >"$output.partial"
mv "$output.partial" "$output"
