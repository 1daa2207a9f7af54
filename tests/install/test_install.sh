#!/bin/bash
# Usage: test_install.sh CHECKOUT
#
# Clones the checkout's last commit, installs it to a prefix and makes the Debian package, removes
# the clone, and uses every command of both. The package is unpacked in a scratch folder; with
# WPSIM_INSTALL_PACKAGE=1, as root, apt installs it on this machine and then removes it.
set -Eeuo pipefail
trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
checkout=$(realpath "$1")
[[ -e $checkout/.git ]] || exit 77

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

build_and_remove_the_clone() {
    git config --file git.config safe.directory '*'
    GIT_CONFIG_GLOBAL=$scratch/git.config git clone --quiet --depth 1 "file://$checkout" clone
    # Unoptimised, because this test is about where files go.
    cmake -S clone -B clone/build -DCMAKE_BUILD_TYPE=None -DWPSIM_LTO=OFF
    cmake --build clone/build --parallel "$(nproc)"
    cmake --install clone/build --prefix "$scratch/first prefix"
    cpack --config clone/build/CPackConfig.cmake -B packages
    rm -rf clone packages/_CPack_Packages
}

# Status 77 means that the Markdown parser is not installed.
check_links() {
    /usr/bin/python3 "$checkout/tests/manual/check_links.py" "$1/share/doc/wpsim" || (($? == 77))
}

use() {
    (cd "$(mktemp -d -p "$scratch")" && "$checkout/tests/install/use_tree.sh" "$1")
    check_links "$1"
}

check_dependencies() {
    local package=$1 program=$2 depends libraries library owner
    depends=" $(dpkg-deb --field "$package" Depends | tr , ' ') "
    libraries=$(objdump -p "$program" | awk '$1 == "NEEDED" { print $2 }')
    for library in $libraries; do
        owner=$(dpkg-query --search "*/x86_64-linux-gnu/$library" | sed -n '1s/:.*//p')
        [[ $depends == *" $owner "* ]]
    done
    apt-get install --simulate "$package"
}

build_and_remove_the_clone >/dev/null
mv "first prefix" "moved prefix"
use "$scratch/moved prefix"

package=$(echo "$scratch"/packages/wpsim_*.deb)
dpkg-deb --extract "$package" unpacked
check_dependencies "$package" unpacked/usr/bin/wpsim
if [[ ${WPSIM_INSTALL_PACKAGE-} ]]; then
    trap 'dpkg --purge wpsim; rm -rf "$scratch"' EXIT
    apt-get install -y --no-install-recommends "$package"
    use /usr
else
    use "$scratch/unpacked/usr"
fi
