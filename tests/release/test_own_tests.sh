#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The first release's own namespace tests, with its lapctl and tc plugin, on today's module.
set -euo pipefail

# Those that use every netlink command and attribute. Their cases with real traces
# are slow, and use no other.
scripts='options.sh load.sh observe.sh replay.sh'

release=$(tests/release/build "$(head -n 1 tests/release/commits)") || {
	[ $? = 77 ] && echo "ok - the release's tests # SKIP $release"
	exit
}
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
cp -rL "$release/tests/netns" "$tmp"
# One case counts the classes. Built-in ones may be added after the release's last.
sed -i 's/(.classes | length)/(.classes | map(select(.handle[2:] <= "ff10")) | length)/' \
	"$tmp/netns/load.sh"
# Its simulator has no guard, so where the module must decide alike, today's plugin turns that off.
sed -i '/lap_on_dummy fallback/a env -u TC_LIB_DIR tc qdisc change dev d0 root lap guard off' \
	"$tmp/netns/replay.sh"

env -u LAP_DATA tests/vm/run --icount --env SCRIPTS="$scripts" \
	--env PATH=/test/released:/usr/bin --env TC_LIB_DIR=/test/released \
	tests/vm/suite "$release/released" "$tmp/netns" |
	awk '/^#end [^0]/ { failed = 1 } !/# SKIP LAP_DATA/; END { exit failed }'
