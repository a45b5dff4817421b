#!/bin/bash
# Installs eegate outside the checkout in each way that docs/install.md gives, and runs the demo from there.
# Usage: check.sh [--all]. --all adds the slow cases. Cases that start from git use the last commit.
# Needs an x86-64 Linux host with Debian's qemu-user and g++-aarch64-linux-gnu.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
npm_cli=$(realpath "$(command -v npm)")
export npm_config_audit=false npm_config_fund=false npm_config_prefer_offline=true
unset NODE_PATH

fail() { echo "$*" >&2; exit 1; }

# use_node ARCH MAJOR: puts that Node first on the path.
use_node() {
  local folder
  folder=$("$root/scripts/install/node.sh" "$1" "$2")
  mkdir bin
  if [ "$1" = x64 ]; then
    ln -s "$folder/bin/node" bin/node
  else
    printf '#!/bin/sh\nexec %s -L /usr/aarch64-linux-gnu "%s" "$@"\n' "$(command -v qemu-aarch64)" "$folder/bin/node" >bin/node
    chmod +x bin/node
  fi
  ln -s "$npm_cli" bin/npm
  PATH=$PWD/bin:$PATH
  export npm_config_nodedir=$folder
}

# Leaves no compiler, make or Python on the path.
hide_compilers() {
  for program in sh grep sleep git; do ln -s "$(command -v $program)" bin/; done
  PATH=$PWD/bin
}

# expect_demo BACKEND COMMAND...: the command must name that backend, and its subscriber must get cleaned frames.
expect_demo() {
  has_model() { grep -qsE '[1-9][0-9]* frames.*(nothing to remove|removing)' demo.log; }
  set -m
  "${@:2}" --seconds 180 --set mqtt.embeddedPort=0 --set dashboard.port=0 >demo.log 2>&1 </dev/null &
  while kill -0 $! && ! has_model; do sleep 0.5; done
  kill -KILL -- -$! || fail 'the demo ended with no model'
  grep -qF "$1" demo.log || fail "the backend is not: $1"
  if grep -qE ' error |refit.*failed' demo.log; then fail 'the log has an error'; fi
}

# The oldest glibc and libstdc++ that Node 20 itself runs on are 2.28 and those of GCC 8.
old_systems() {
  tar xzf "$tarball"
  for arch in x64 arm64; do
    versions=$(readelf --version-info "package/prebuilds/linux-$arch.node")
    for limit in GLIBC_2.28 GLIBCXX_3.4.25 CXXABI_1.3.11; do
      newest=$(grep -oE "${limit%_*}_[0-9.]+" <<<"$versions $limit" | sort -V | tail -1)
      [ "$newest" = $limit ] || fail "the $arch addon needs $newest: see runtime/backend/native/old_glibc.h"
    done
  done
}

tarball() {
  local -A kernels=([x64]='native kernels' [arm64]='native kernels (neon)')
  use_node "$1" "$2"
  hide_compilers
  # npm takes minutes under qemu, so the host's npm installs for arm64.
  local installer=node
  [ "$1" = x64 ] || installer=$host_node
  "$installer" "$npm_cli" install --global --prefix "$PWD/global" --cpu="$1" --ignore-scripts "$tarball"
  expect_demo "${kernels[$1]}" global/bin/eegate demo
  # The demo opens no serial port.
  (cd global/lib/node_modules/eegate && node -e "require('@serialport/bindings-cpp')")
}

library() {
  echo '{"type": "module"}' >package.json
  npm install --ignore-scripts "$tarball" @types/node@20
  cp node_modules/eegate/examples/library.ts .
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2023 --lib es2023 library.ts
  node library.js
  test -s node_modules/eegate/dist/runtime/dashboard/assets/live.js
  npx eegate init
  test -s "$(sed -n '1s|.*=file://||p' eegate.yaml)"
  npx eegate check
}

git_address() {
  use_node x64 "$1"
  echo '{}' >package.json
  npm install "git+file://$root"
  expect_demo 'native kernels' node_modules/.bin/eegate demo
}

git_global() {
  ! npm install --global --prefix "$PWD/refused" "git+file://$root" 2>refusal.log || fail 'npm no longer needs two steps'
  grep -F 'install the tarball' refusal.log
  npm pack "git+file://$root"
  npm install --global --prefix "$PWD/global" --ignore-scripts ./eegate-*.tgz
  expect_demo 'native kernels' global/bin/eegate demo
}

fresh_clone() {
  git clone --quiet "$root" clone
  expect_demo 'native kernels' npm --prefix clone start --
}

fresh_clone_without_compiler() {
  use_node x64 20
  hide_compilers
  git clone --quiet "$root" clone
  expect_demo 'js, the slow path' npm --prefix clone start --
}

# start CASE ARGUMENTS...: runs it in the background, in a folder of its own.
start() {
  while (($(jobs -rp | wc -l) > $(nproc) + 1)); do sleep 0.2; done
  local name=$*
  local folder=$work/${name// /-}
  mkdir "$folder"
  (
    set +e
    began=$SECONDS
    (set -e; cd "$folder"; "$@") >"$folder.log" 2>&1
    status=$?
    if ((status == 0)); then echo "ok      $* ($((SECONDS - began)) s)"; exit; fi
    echo "FAILED  $*"
    cat "$folder.log" "$folder/demo.log" 2>/dev/null
    touch "$work/failed"
  ) &
}

case ${1-} in
  '' | --all) all=${1-} ;;
  *) fail 'usage: check.sh [--all]' ;;
esac
host_node=$(command -v node)
tarball=$work/$(cd "$root" && npm pack --loglevel=warn --pack-destination "$work" | tail -1)

start git_address 24
start tarball arm64 20
start tarball x64 20
start tarball x64 22
start library
start old_systems
start tarball x64 24
if [ -n "$all" ]; then
  start git_address 20
  start git_address 22
  start git_global
  start fresh_clone
  start fresh_clone_without_compiler
fi
wait
[ ! -e "$work/failed" ]
