#!/usr/bin/env bash
# What .ci/targets needs to build and run for other systems. It is all kept in $tools.
# shellcheck disable=SC2154

install_from_debian() {
    local package
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            apt-get update -q
            DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
            return
        fi
    done
}

# Takes a folder's name and some packages.
install_from_conda() {
    if [[ ! -d $tools/$1 ]]; then
        micromamba create --yes --quiet --prefix "$tools/$1" --override-channels -c conda-forge --no-deps "${@:2}" >&2
    fi
}

# This Rust is separate from the user's, since it is given further standard libraries.
install_compilers() {
    install_from_debian file mandoc python3-venv unzip
    install_from_conda rust rust=1.95 rust-src=1.95 rust-std-x86_64-unknown-linux-gnu=1.95
    python3 -m venv "$tools/python"
    "$tools/python/bin/pip" install --quiet cargo-zigbuild -r "$repository/.ci/package-tools.txt"
}

with_cross_tools() {
    PATH="$tools/rust/bin:$tools/python/bin:$PATH" CARGO_INCREMENTAL=0 CARGO_TARGET_DIR="$tools/target" "$@"
}

# zig compiles the C code and links.
cross_cargo() {
    (cd "$repository" && with_cross_tools cargo-zigbuild "$@" --locked)
}

# This does what `rustup target add` does, without rustup's servers. conda-forge has few targets' standard
# libraries of this version, so the library is built from its source.
add_standard_library() {
    local target=$1
    local folder=$tools/rust/lib/rustlib/$target/lib
    [[ ! -d $folder ]] || return 0
    with_cross_tools cargo new --quiet --lib --vcs none "$scratch/std-$target"
    RUSTC_BOOTSTRAP=1 with_cross_tools cargo build --release --target "$target" \
        -Z build-std=std,panic_abort,panic_unwind,test --manifest-path "$scratch/std-$target/Cargo.toml" \
        --target-dir "$scratch/std-$target/target"
    mkdir -p "$folder"
    cp "$scratch/std-$target/target/$target/release/deps"/*.r{lib,meta} "$folder"
}

# Prints the root of CentOS 7's glibc for linux-64 or linux-aarch64.
old_glibc() {
    install_from_conda "glibc-$1" "sysroot_$1=2.17"
    echo "$tools/glibc-$1"/*-conda-linux-gnu/sysroot
}

prepare_wine() {
    export WINEPREFIX=$tools/wine WINEDEBUG=-all
    wineboot --init
    # wine 8 lacks a library that Rust's standard library needs.
    "$tools/python/bin/python" -m ziglang cc -target x86_64-windows-gnu -shared -Wall -Wextra -Werror \
        "$repository/tests/systems/bcryptprimitives.c" -ladvapi32 \
        -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

# Apple's libraries come only with a Mac. A linker needs just their symbols' names, which the crates that bind them declare.
write_stand_in_framework() {
    local framework=$1 crate=$2
    local manifest symbols
    manifest=$(cargo metadata --locked --format-version 1 --manifest-path "$repository/Cargo.toml" |
        grep -o "[^\"]*/$crate-[0-9.]*/Cargo.toml")
    symbols=$(grep -rhoP 'pub (fn|static( mut)?) \K\w+' "$(dirname "$manifest")/src" | sort -u | sed 's/^/_/' | paste -sd,)
    mkdir -p "$tools/frameworks/$framework.framework"
    cat >"$tools/frameworks/$framework.framework/$framework.tbd" <<END
--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos, x86_64-macos ]
install-name: /System/Library/Frameworks/$framework.framework/Versions/A/$framework
exports:
  - targets: [ arm64-macos, x86_64-macos ]
    symbols: [ $symbols ]
...
END
}

use_stand_in_frameworks() {
    write_stand_in_framework CoreFoundation core-foundation-sys
    write_stand_in_framework Security security-framework-sys
    export CARGO_TARGET_AARCH64_APPLE_DARWIN_RUSTFLAGS="-L framework=$tools/frameworks"
    export CARGO_TARGET_X86_64_APPLE_DARWIN_RUSTFLAGS="-L framework=$tools/frameworks"
}
