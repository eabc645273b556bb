# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Debian roots made by debootstrap, for tests that need a system other than this
# one. All of this needs root.

# shellcheck source=scripts/debian-archive.sh
. "$(dirname "${BASH_SOURCE[0]}")/debian-archive.sh"

# Start the calling script again as root, if it is not.
become_root() {
	[ "$(id -u)" = 0 ] ||
		exec sudo --preserve-env=B,LAP_CACHE,LAP_DATA,TESTS,BENCH,JOBS,http_proxy "$0" "$@"
}

# After become_root: the user must be able to rebuild and remove what root made.
give_back() {
	[ -z "${SUDO_UID:-}" ] || find "$build" "$LAP_CACHE" -path "$LAP_CACHE/roots" -prune -o \
		-uid 0 -exec chown -h "$SUDO_UID:" {} +
}

# in_root ROOT [--bind FROM TO]... [NAME=VALUE]... COMMAND...
# The mounts are private to the command, so none is left to unmount. It shares
# this machine's kernel, so it may neither load modules nor change the network.
in_root() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount --pid --fork --kill-child bash -euc '
		root=$1
		shift
		mount -t proc proc "$root/proc"
		mount --rbind /dev "$root/dev"
		cp -L --remove-destination /etc/resolv.conf /etc/hosts "$root/etc"
		while [ "$1" = --bind ]; do
			mkdir -p "$root$3"
			mount --bind "$2" "$root$3"
			shift 3
		done
		exec setpriv --bounding-set -sys_module,-net_admin \
			chroot "$root" env -i HOME=/root LANG=C.UTF-8 \
			DEBIAN_FRONTEND=noninteractive \
			PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin \
			${http_proxy:+"http_proxy=$http_proxy"} "$@"' in_root "$@"
}

# root_install ROOT PACKAGE...
root_install() {
	in_root "$1" apt-get -qq -o Acquire::Retries=3 install -y --no-install-recommends "${@:2}"
}

# bootstrap SUITE ROOT: a minimal system, with the suite's security updates and
# backports in reach.
bootstrap() {
	local suite=$1 root=$2 sources mirror

	note "making a Debian $suite root in ${root%.new}"
	"$top/scripts/setup" roots
	sources=$(debian_sources "$suite")
	read -r _ mirror _ <<<"$sources"
	debootstrap --variant=minbase "$suite" "$root" "$mirror" >/dev/null
	echo "$sources" >"$root/etc/apt/sources.list"
	apt-config dump | grep -i '^Acquire::.*proxy' >"$root/etc/apt/apt.conf.d/proxy" || true
	echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/throwaway"
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
	in_root "$root" apt-get -qq update
}
