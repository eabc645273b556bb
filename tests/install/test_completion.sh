#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The completion reads lapctl's help, so it must keep up with that layout.
set -u
# shellcheck source=tools/packaging/lapctl.bash
. tools/packaging/lapctl.bash
# shellcheck source=tests/check.sh
. tests/check.sh

# offered WORD...: what a tab after "lapctl WORD..." offers, sorted, on one line.
offered() {
	COMP_WORDS=(lapctl "$@") COMP_CWORD=$#
	_lapctl "$LAPCTL" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	printf '%s\n' "${COMPREPLY[@]}" | sort | xargs
}

# offers WANT WORD...
offers() {
	diff <(echo "$1") <(offered "${@:2}")
}

every_command() {
	offers "$(sed -n 's/^int cmd_\([a-z]*\)(.*/\1/p' tools/commands/*.h | sort | xargs)" help ''
}

every_option() {
	local command options

	for command in $(offered help ''); do
		options=$("$LAPCTL" help "$command" | grep -oE '^  -[-a-z0-9]+' | sort -u | xargs)
		offers "$options" "$command" - || return
	done
}

check "every command is offered" every_command
check "every option of every command is offered" every_option
check "a command's first letters" offers solve so
check "an option's first letters" offers --repeat load dev lo --re
check "a keyword" offers dev show d
check "a keyword only once" offers '' show dev lo d
check "a device" grep -qw lo <<<"$(offered show dev l)"
check "an option's values" offers 'floor id' load --match ''
check "an option's values after =" offers floor load --match = f
check "nothing for a number" offers '' sim --rho ''
check "nothing for an unknown command" offers '' nonesuch -
finish
