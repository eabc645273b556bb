#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "make install" and "make uninstall" as a packager calls them, with DESTDIR.
set -u
# shellcheck source=tests/check.sh
. tests/check.sh

tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
stage="$tmp/a folder"
version=$(<VERSION)

staged() {
	make -s DESTDIR="$stage" PREFIX=/opt/lap TCDIR=/usr/lib64/tc "$@" >/dev/null
}

holds() {
	diff <(printf '%s\n' "$@" | sed '/^$/d' | sort) \
		<(find "$stage" ! -type d -printf '/%P\n' | sort)
}

tools_go_under_prefix() {
	staged install-tools && holds /usr/lib64/tc/q_lap.so \
		/opt/lap/{bin/lapctl,include/sch_lap/lap.h} \
		/opt/lap/share/{man/man8/{lapctl,tc-lap}.8,bash-completion/completions/lapctl} \
		/opt/lap/lib/systemd/system/lap{,-autopilot}@.service
}

dkms_gets_the_source() {
	local dir=$stage/usr/src/sch-lap-$version

	staged install-dkms && diff -r kmod "$dir/kmod" && cmp Kbuild "$dir/Kbuild" &&
		grep -qx "PACKAGE_VERSION=\"$version\"" "$dir/dkms.conf"
}

all_is_removed() {
	staged uninstall-tools uninstall-dkms && holds
}

headers_are_asked_for() {
	! staged "$1" KDIR="$tmp/none" 2>"$tmp/error" && grep -q 'No kernel headers' "$tmp/error"
}

check "the tools go under PREFIX, and the plugin to tc's folder" tools_go_under_prefix
check "the units name the installed lapctl" \
	test "$(cat "$stage"/opt/lap/lib/systemd/system/* | grep -c '^ExecStart=/opt/lap/bin/')" = 2
check "DKMS gets all of the module's source" dkms_gets_the_source
check "uninstalling removes every file" all_is_removed
check "installing without kernel headers says so" headers_are_asked_for install-module
check "and so does uninstalling" headers_are_asked_for uninstall-module
finish
