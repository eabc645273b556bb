# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Run commands that each end with "N passed, N failed", and add those lines up.

passed=0 failed=0 skipped=0

# stage NAME COMMAND...: one that fails without counting a failure counts as one.
stage() {
	local name=$1 start=$SECONDS log status p f s

	shift
	log=$(mktemp)
	echo "== $name"
	"$@" 2>&1 </dev/null | tee "$log"
	status=${PIPESTATUS[0]}
	read -r p _ f _ s _ <<<"$(grep -aE '^[0-9]+ passed, [0-9]+ failed' "$log" | tail -n 1)"
	rm "$log"
	[[ $status = 0 || ${f:-0} != 0 ]] || f=1
	passed=$((passed + p)) failed=$((failed + f)) skipped=$((skipped + s))
	echo "== $name took $((SECONDS - start)) s"
}

print_total() {
	local total="$passed passed, $failed failed"

	[ $skipped = 0 ] || total+=", $skipped skipped"
	echo "$total"
	[ $failed = 0 ]
}
