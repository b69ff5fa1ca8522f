#!/bin/sh
# Makes .venv with the Python named by the first argument.
set -eu

if ! "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "fircodegen needs Python 3.11 or later. Name one: make PYTHON=python3.12" >&2
    exit 3
fi
"$1" -c 'import ensurepip' 2>/dev/null || sh scripts/install-tools.sh venv
echo "Making a virtual environment in .venv"
"$1" -m venv .venv
