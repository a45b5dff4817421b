#!/bin/bash
# Under qemu, runs the parity suite on the arm64 addon that gets packed, and a driver on the arm64 serial binding. This
# shows that they are right, and nothing of their speed. Needs qemu-user, g++-aarch64-linux-gnu, python3-numpy and socat.
set -euo pipefail
cd "$(dirname "$0")/../.."

for program in qemu-aarch64 aarch64-linux-gnu-g++; do
  command -v $program >/dev/null || { echo "$program is missing: apt-get install qemu-user g++-aarch64-linux-gnu" >&2; exit 1; }
done

node scripts/build.mjs --prebuilds
npx tsc scripts/arm64/parity.ts --noCheck --module nodenext --target es2023 --rootDir . --outDir .cache/parity
arm64_node=(qemu-aarch64 -L /usr/aarch64-linux-gnu "$(scripts/install/node.sh arm64 20)/bin/node")
"${arm64_node[@]}" .cache/parity/scripts/arm64/parity.js "$PWD/prebuilds/linux-arm64.node" "$PWD"
EEGATE_TEST_NODE=${arm64_node[*]} npx vitest run test/drivers/unicorn -t 'scenario 11'
