#!/bin/bash
# Prints the folder of an official Node build for Linux, and fetches it from npm the first time. Usage: node.sh ARCH MAJOR
set -euo pipefail
declare -A VERSIONS=([20]=20.20.2 [22]=22.24.0 [24]=24.24.0)
package=node-linux-$1@${VERSIONS[$2]}
folder=$(cd "$(dirname "$0")/../.." && pwd)/.cache/$package

if [ ! -d "$folder" ]; then
  mkdir -p "$folder.part"
  download=$(mktemp -d -p "$folder.part")
  tar xzf "$download/$(cd "$download" && npm pack --silent "$package")" -C "$download"
  mv "$download/package" "$folder"
  rm -r "$folder.part"
fi
echo "$folder"
