#!/bin/sh
# Install the system packages that are missing for `demo`, `test`, `lint` or `bench`.
# Installs on Debian and Ubuntu; anywhere else it says what to install and exits 3.
set -eu

# Each line: a program or a file, and its package on Debian and Ubuntu.
DEMO="cc gcc
c++ g++
arm-none-eabi-gcc gcc-arm-none-eabi
qemu-system-arm qemu-system-arm"
TEST="riscv64-unknown-elf-gcc gcc-riscv64-unknown-elf
xtensa-lx106-elf-gcc gcc-xtensa-lx106
qemu-system-riscv32 qemu-system-misc
qemu-system-avr qemu-system-misc
avr-gcc gcc-avr
/usr/lib/avr/include/avr/io.h avr-libc
avrdude avrdude
arduino-builder arduino-builder
/usr/share/arduino/hardware/arduino/avr/platform.txt arduino-core-avr
qemu-system-xtensa qemu-system-misc
gdb-multiarch gdb-multiarch
openocd openocd
cmake cmake
cppcheck cppcheck
dot graphviz
git git"
LINT="node nodejs
npm npm"

has() {
    case $1 in
    /*) [ -e "$1" ] ;;
    *) command -v "$1" >/dev/null 2>&1 ;;
    esac
}

case "${1:-}" in
demo | bench) wanted=$DEMO ;;
lint) wanted=$LINT ;;
test)
    wanted=$(printf '%s\n%s' "$DEMO" "$TEST")
    # Ubuntu ships Chromium only as a snap; without a browser the report's tests skip.
    if grep -qs '^ID=debian' /etc/os-release; then
        wanted=$(printf '%s\nchromium chromium' "$wanted")
    fi
    ;;
*) echo "usage: $0 demo|test|lint|bench" >&2; exit 2 ;;
esac

missing=$(echo "$wanted" | while read -r program package; do
    has "$program" || echo "$package"
done)

# The learner's inner loops are compiled during installation, so Python's headers are needed too.
python=$("$(dirname "$0")/find-python.sh" || true)
if [ -z "$python" ] && has python3; then
    missing="$missing python3.11-venv python3.11-dev"
elif [ -z "$python" ] || ! "$python" -c '
import ensurepip, os, sysconfig
os.stat(os.path.join(sysconfig.get_path("include"), "Python.h"))' 2>/dev/null; then
    name=$(basename "${python:-python3}")
    missing="$missing $name-venv $name-dev"
fi

# The rivals' C includes the C library's headers; ours does not.
if [ "$1" = bench ] && ! echo '#include <math.h>' | arm-none-eabi-gcc -E - >/dev/null 2>&1; then
    missing="$missing libnewlib-arm-none-eabi"
fi

# shellcheck disable=SC2086  # The list is split into words on purpose.
set -- $(printf '%s\n' $missing | sort -u)
[ $# -gt 0 ] || exit 0

as_root=
[ "$(id -u)" -eq 0 ] || as_root=sudo
if ! has apt-get || { [ -n "$as_root" ] && ! has sudo; }; then
    echo "Install these packages (Debian's names; Python must be 3.11 or later), then try again:" >&2
    echo "  $*" >&2
    exit 3
fi

echo "Installing missing system packages with ${as_root:+sudo }apt-get: $*"
$as_root apt-get update -qq || echo "apt-get update failed; trying the package lists at hand."
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --quiet --no-install-recommends "$@"
