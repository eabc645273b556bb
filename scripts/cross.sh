# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Building for another of Debian's architectures. Its packages are unpacked, not
# installed, and the compiler runs natively.

# shellcheck source=scripts/debian-archive.sh
. "$(dirname "${BASH_SOURCE[0]}")/debian-archive.sh"

# choose_architecture NAME: set arch, triplet, and qemu_cpu for QEMU's name of it.
choose_architecture() {
	arch=$1
	case $arch in
	amd64) triplet=x86_64-linux-gnu ;;
	arm64) triplet=aarch64-linux-gnu ;;
	armhf) triplet=arm-linux-gnueabihf ;;
	*) die "unknown architecture '$arch'" ;;
	esac
	# shellcheck disable=SC2034 # for the scripts that source this
	qemu_cpu=${triplet%%-*}
	sysroot=
}

# unpack_sysroot PACKAGE... DIR: with all that they depend on.
unpack_sysroot() {
	local dir=${!#} packages

	note "unpacking packages for $arch into ${dir%.new}"
	mkdir -p "$dir"/{.apt,usr/{bin,sbin,lib}}
	ln -s usr/{bin,sbin,lib} "$dir"
	# Security updates reach the ports at different times, and nothing here is exposed.
	debian_sources "$(os_release VERSION_CODENAME)" | sed -n 1p >"$dir/.apt/sources.list"
	open_sources "$dir/.apt" "$arch"
	packages=$(apt-get -c "$apt_conf" -s --no-install-recommends install "${@:1:$#-1}" |
		awk '$1 == "Inst" { print $2 }')
	# shellcheck disable=SC2086 # a list of words
	unpack_packages "$dir" $packages
	rm -r "$dir/.apt"
}

os_release() {
	sed -n "s/^$1=//p" /etc/os-release
}

# cross_compile PACKAGE...: from now on make builds for the chosen architecture, into
# a folder of that name. Set sysroot, which has our libraries and the PACKAGEs.
cross_compile() {
	local packages

	"$top/scripts/setup" build cross
	mapfile -t packages < <({
		"$top/scripts/setup" --list build | grep -- '-dev$'
		printf '%s\n' "$@"
	} | sort -u)
	sysroot=$LAP_CACHE/sysroots/$arch-$(digest <<<"$(os_release VERSION_ID) ${packages[*]}")
	cached "$sysroot" unpack_sysroot "${packages[@]}"

	B=$B/$arch build=$build/$arch
	export CC="$triplet-gcc --sysroot=$sysroot" AR=$triplet-ar QEMU_LD_PREFIX=$sysroot
	export PKG_CONFIG_SYSROOT_DIR=$sysroot
	export PKG_CONFIG_LIBDIR=$sysroot/usr/lib/$triplet/pkgconfig:$sysroot/usr/share/pkgconfig
}
