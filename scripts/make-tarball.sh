#!/bin/bash
# Usage: scripts/make-tarball.sh [DIR]
#
# Builds DIR/wpsim-VERSION-linux-x86_64.tar.gz (default DIR: build-tarball), which runs wherever it
# is unpacked, on any x86-64 Linux with glibc 2.28 or later. It needs Debian 12 and micromamba.
#
# The compiler and most libraries are conda-forge's, in DIR/toolchain. Zydis and libiberty are
# Debian's: conda-forge lacks them, and they use nothing recent of glibc.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
case ${1-} in -*) sed -n '2,/^[^#]/s/^# \?//p' "${BASH_SOURCE[0]}" && exit ;; esac
work=$(realpath -m "${1:-$root/build-tarball}")
toolchain=$work/toolchain debian=$work/debian
debian_libraries=/usr/lib/x86_64-linux-gnu

refuse() {
    echo "make-tarball.sh: $1" >&2
    exit 1
}

install_toolchain() {
    cmp -s "$root/packaging/toolchain.txt" "$toolchain/toolchain.txt" && return
    command -v micromamba >/dev/null || refuse "micromamba is not in PATH; install it"
    local packages
    mapfile -t packages < <(grep -v '^#' "$root/packaging/toolchain.txt")
    rm -rf "$toolchain" "$work/build"
    micromamba create --quiet --yes --prefix "$toolchain" --override-channels \
        --channel conda-forge "${packages[@]}"
    cp "$root/packaging/toolchain.txt" "$toolchain"
}

# Copies, because the rest of /usr/include would hide the sysroot's headers.
copy_debian_libraries() {
    "$root/scripts/install-packages.sh" build
    mkdir -p "$debian/include" "$debian/lib"
    cp -a /usr/include/{Zydis,Zycore,libiberty} "$debian/include"
    cp -a "$debian_libraries"/{libZydis.so*,libiberty.a} "$debian/lib"
}

build() {
    CC=x86_64-conda-linux-gnu-gcc cmake -S "$root" -B "$work/build" --log-level=WARNING \
        -DCMAKE_PREFIX_PATH="$toolchain;$debian" -DCMAKE_C_FLAGS="-ffile-prefix-map=$root/=" \
        -DWPSIM_WERROR=ON
    cmake --build "$work/build" --parallel "$(nproc)"
}

# Usage: add_debian_licence PACKAGE
add_debian_licence() {
    install -D -m 644 "/usr/share/doc/$1/copyright" "$licences/$1/copyright"
    dpkg-query --show --showformat '${Package} ${Version}, from Debian\n' "$1" >>"$licences/contents.txt"
}

# Usage: add_conda_licence FILE_IN_TOOLCHAIN
add_conda_licence() {
    local record package unpacked
    record=$(grep -lF "\"${1#"$toolchain/"}\"" "$toolchain"/conda-meta/*.json)
    package=$(basename "$record" .json)
    [[ -e $licences/$package ]] && return
    unpacked=$(sed -n 's/.*"extracted_package_dir": "\(.*\)".*/\1/p' "$record")
    cp -r "$unpacked/info/licenses" "$licences/$package"
    echo "$package, from conda-forge" >>"$licences/contents.txt"
}

# An RPATH, unlike a RUNPATH, comes before whatever a cluster's modules put in LD_LIBRARY_PATH.
bundle_libraries() {
    local name path
    while read -r name path; do
        case $path in
        "$toolchain"/*) add_conda_licence "$(realpath "$path")" ;;
        "$debian"/*) ;;
        *) continue ;;
        esac
        install -m 644 "$path" "$tree/lib/wpsim/$name"
        strip --strip-unneeded "$tree/lib/wpsim/$name"
        patchelf --remove-rpath "$tree/lib/wpsim/$name"
    done < <(env -u LD_LIBRARY_PATH ldd "$work/build/wpsim" | awk '$2 == "=>" { print $1, $3 }')
    # shellcheck disable=SC2016
    patchelf --force-rpath --set-rpath '$ORIGIN/../lib/wpsim' "$tree/bin/wpsim"
    patchelf --remove-rpath "$tree"/lib/wpsim/workloads/*
}

assemble() {
    rm -rf "$tree"
    cmake --install "$work/build" --prefix "$tree" >/dev/null
    strip "$tree/bin/wpsim"
    mkdir -p "$licences"
    cp /usr/share/common-licenses/GPL-2 "$licences"
    add_conda_licence "$toolchain/lib/libunicorn.a"
    add_debian_licence libiberty-dev
    add_debian_licence libzydis-dev
    add_debian_licence libzycore-dev
    bundle_libraries
}

umask 022
mkdir -p "$work"
install_toolchain
copy_debian_libraries
PATH=$toolchain/bin:$PATH
build
name=wpsim-$(sed -n 's/^Version: //p' "$work/build/wpsim.pc")-linux-x86_64
tree=$work/$name
licences=$tree/share/doc/wpsim/licenses
assemble
tar --create --gzip --owner=0 --group=0 --sort=name -C "$work" -f "$tree.tar.gz.part" "$name"
mv "$tree.tar.gz.part" "$tree.tar.gz"
rm -rf "$tree"
echo "$tree.tar.gz"
