#!/bin/sh
# Usage: setup.sh tools PACKAGE...   install the Debian packages whose commands are missing
#        setup.sh venv [EXTRAS]      make .venv and install afeflow into it, at the pinned versions
set -eu
cd "$(dirname "$0")/.."

apt_install() {
    echo "afeflow needs these Debian packages: $*"
    if ! command -v apt-get >/dev/null; then
        echo "Install them with your system's package manager, then run make again." >&2
        exit 3
    elif [ "$(id -u)" = 0 ]; then
        sudo=
    elif command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; }; then
        sudo=sudo
    else
        echo "Run this as root, then run make again:  apt-get update && apt-get install -y $*" >&2
        exit 3
    fi
    echo "Installing them with apt-get."
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

job=$1
shift
case $job in
tools)
    missing=
    for tool; do
        command -v "$tool" >/dev/null || missing="$missing $tool"
    done
    # shellcheck disable=SC2086
    [ -z "$missing" ] || apt_install $missing
    ;;
venv)
    python=${PYTHON:-python3}
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3 python3-venv
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "afeflow needs Python 3.11 or newer; name one with  make PYTHON=python3.11 ..." >&2
        exit 3
    fi
    echo "Installing afeflow and its Python packages into .venv; the first time takes a few minutes."
    [ -x .venv/bin/pip ] || "$python" -m venv .venv
    .venv/bin/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".${1:+[$1]}"
    ;;
esac
