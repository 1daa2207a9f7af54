# Bash completion for wpsim. Commands, options and machine parameters come from the program itself.
# shellcheck shell=bash

# Prints "OPTION VALUE" for each spelling of each option of a command. A flag has no VALUE.
_wpsim_options() {
    "$1" "$2" --help 2>/dev/null | awk -F '  +' '/^  -/ {
        count = split($2, words, /,? /)
        value = words[count] ~ /^-/ ? "" : words[count]
        for (i = 1; i <= count; i++)
            if (words[i] ~ /^-/)
                print words[i], value
    }'
}

# Prints the words that an option's value can be, or nothing if it is free.
_wpsim_values() {
    case $2 in
    --mode | --modes) echo nowp instrec conv reconv wpemul ;;
    --format) echo wpt champsim cloudsuite cbp2025 cvp1 ;;
    --guest-cpu) echo x86-64-v2 x86-64-v3 ;;
    --to) echo wpt champsim ;;
    --machine) echo @MACHINE_NAMES@ ;;
    --set)
        "$1" config | awk '/^\[/ { section = substr($1, 2, length($1) - 2) }
                           /^[a-z]/ { print section "." $1 "=" }'
        ;;
    esac
}

# Where this offers nothing, bash offers file names.
_wpsim() {
    local wpsim=${COMP_WORDS[0]/#\~/$HOME} command=${COMP_WORDS[1]}
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local options choices="" prefix=""
    COMPREPLY=()

    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        choices=$("$wpsim" --help | awk '/^Commands:$/, /^$/ { if (/^  /) print $1 }')
        choices+=" --help --version"
    elif [[ $previous == -- ]]; then
        mapfile -t COMPREPLY < <(compgen -c -- "$current")
        return
    elif [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " != *" -- "* ]]; then
        options=$(_wpsim_options "$wpsim" "$command")
        if [[ $'\n'$options == *$'\n'"$previous "[A-Z]* ]]; then
            choices=$(_wpsim_values "$wpsim" "$previous")
        elif [[ $current == -* ]]; then
            choices=$(awk '/^--/ { print $1 }' <<<"$options")
        fi
    fi

    if [[ $previous == --modes && $current == *,* ]]; then
        prefix=${current%,*},
        current=${current##*,}
    fi
    mapfile -t COMPREPLY < <(compgen -P "$prefix" -W "$choices" -- "$current" || true)
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null || true
}

complete -o default -F _wpsim wpsim
