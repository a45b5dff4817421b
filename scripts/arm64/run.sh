#!/bin/bash
# Runs the parity suite under qemu, on the arm64 addon that gets packed. This shows that the NEON kernels are right,
# and nothing about their speed. Needs Debian's qemu-user, g++-aarch64-linux-gnu and python3-numpy.
set -euo pipefail
cd "$(dirname "$0")/../.."

for program in qemu-aarch64 aarch64-linux-gnu-g++; do
  command -v $program >/dev/null || { echo "$program is missing: apt-get install qemu-user g++-aarch64-linux-gnu" >&2; exit 1; }
done

node scripts/build.mjs --prebuilds
npx tsc scripts/arm64/parity.ts --noCheck --module nodenext --target es2023 --rootDir . --outDir .cache/parity
qemu-aarch64 -L /usr/aarch64-linux-gnu "$(scripts/install/node.sh arm64 20)/bin/node" \
  .cache/parity/scripts/arm64/parity.js "$PWD/prebuilds/linux-arm64.node" "$PWD"
