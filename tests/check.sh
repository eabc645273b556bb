# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For shell tests that run on this machine, not in the guest.

any_failed=0

# check NAME COMMAND...
check() {
	if "${@:2}"; then
		echo "ok - $1"
	else
		echo "not ok - $1"
		any_failed=1
	fi
}

finish() {
	exit $any_failed
}
