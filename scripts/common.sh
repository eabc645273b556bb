# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the build and test scripts share.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Kernels and Debian roots are slow to make, so they outlive the checkout.
LAP_CACHE=$(realpath -m "${LAP_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sch_lap}")

# As for make, a relative B starts at the top of the checkout.
B=$(cd "$top" && realpath -ms --relative-base=. "${B:-build}")
# shellcheck disable=SC2034 # for the scripts that source this
build=$(cd "$top" && realpath -ms "$B")

# Debian keeps tc and depmod off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

# A script that make started runs makes of its own, outside that job server.
unset MAKEFLAGS MFLAGS MAKELEVEL
export B LAP_CACHE

note() {
	echo "# $*" >&2
}

die() {
	echo "${0##*/}: $*" >&2
	exit "${die_status:-1}"
}

# Print the calling script's opening comment.
usage() {
	sed -n '4,/^[^#]/s/^# \?//p' "$0"
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
}

# run_make ARGUMENT...: a silent, parallel make whose errors go to stderr.
run_make() {
	make -s -C "$top" -j"$(nproc)" "$@" >&2 </dev/null
}

# A short digest of standard input, to name a cache entry by what it is made of.
digest() {
	sha256sum | cut -c1-12
}

# cached PATH COMMAND...: unless PATH exists, make it by running COMMAND with a
# temporary name as its last argument. PATH appears whole or not at all, and
# concurrent callers wait for the first. Needs "set -e" to be in force.
cached() {
	local path=$1

	shift
	[ ! -e "$path" ] || return 0
	mkdir -p "${path%/*}"
	(
		flock 9
		[ ! -e "$path" ] || exit 0
		rm -rf "$path.new"
		"$@" "$path.new" >&2
		mv "$path.new" "$path"
	) 9>"$path.lock"
}
