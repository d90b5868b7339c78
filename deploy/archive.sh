#!/bin/sh
# Builds sphere-OS-ARCH.tar.gz in the working folder, for $GOOS and $GOARCH or else this machine.
set -eu
source=$(cd "$(dirname "$0")/.." && pwd)
name=sphere-$(go env GOOS)-$(go env GOARCH)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
CGO_ENABLED=0 go build -C "$source" -ldflags=-s -o "$scratch/$name/sphere" ./cmd/sphere
cp -R "$source/README.md" "$source/docs" "$source/examples" "$source/deploy" "$scratch/$name"
tar -czf "$name.tar.gz" -C "$scratch" "$name"
