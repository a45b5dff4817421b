#!/bin/bash
# Lints and type-checks the scorers, and lints the shell scripts. The first run needs micromamba, to install the tools.
set -euo pipefail
cd "$(dirname "$0")/.."

tools=$PWD/.cache/linters
[ -x "$tools/bin/ruff" ] ||
  micromamba create --yes --quiet --prefix "$tools" --channel conda-forge \
    python=3.11 numpy=2.4 ruff=0.16 mypy=2.3 shellcheck=0.11
PATH=$tools/bin:$PATH

ruff check --config scripts/score/pyproject.toml scripts/score scripts/cleaning
ruff format --config scripts/score/pyproject.toml --check scripts/score scripts/cleaning
mypy --config-file scripts/score/pyproject.toml scripts/score scripts/cleaning
find scripts -name '*.sh' -exec shellcheck .ci/run {} +
