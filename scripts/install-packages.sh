#!/bin/bash
# Usage: scripts/install-packages.sh GROUP...
#
# Installs the missing Debian packages of these groups of scripts/packages.txt, as root or through
# sudo. When none is missing it needs neither, nor a network.
set -euo pipefail
list=$(dirname "${BASH_SOURCE[0]}")/packages.txt

refuse() {
    echo "install-packages.sh: $1" >&2
    exit 1
}

groups=$(awk '/^[a-z]/ { print $1 }' "$list" | sort -u | xargs)
(($#)) || refuse "name one or more groups: $groups"
wanted=()
for group; do
    [[ " $groups " == *" $group "* ]] || refuse "unknown group '$group'; the groups are: $groups"
    mapfile -t -O "${#wanted[@]}" wanted < <(awk -v group="$group" '$1 == group { print $2 }' "$list")
done

if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; make sure that you have the equivalents of: ${wanted[*]}" >&2
    exit 0
fi

missing=()
for package in "${wanted[@]}"; do
    status=$(dpkg-query --show --showformat '${db:Status-Status}\n' "$package" 2>/dev/null || true)
    grep -qx installed <<<"$status" || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
    command -v sudo >/dev/null || refuse "there is no sudo; as root, install: ${missing[*]}"
    as_root=(sudo)
fi
apt_get=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y
    -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)

echo "Installing ${missing[*]}"
"${apt_get[@]}" update || echo "Some package lists could not be refreshed; trying anyway" >&2
"${apt_get[@]}" install --no-install-recommends "${missing[@]}" >/dev/null
