# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Files from any Debian suite, whichever this machine runs, without installing
# anything. Apt gets package lists of its own for that.

# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# debian_mirror LABEL: where this machine gets that archive from.
debian_mirror() {
	# shellcheck disable=SC2016 # apt's own field syntax
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Label: $1" | sed -n 1p
}

# debian_sources SUITE: a sources.list. The suite itself is on the first line.
debian_sources() {
	local suite=$1 main security

	[ -n "$(debian_mirror Debian)" ] || "$top/scripts/setup" update
	main=$(debian_mirror Debian)
	security=$(debian_mirror Debian-Security)
	[ -n "$main" ] || die "apt knows no Debian mirror: the guest's kernels come from one"

	echo "deb $main $suite main"
	[ -z "$security" ] || echo "deb $security $suite-security main"
	[ "$suite" = bookworm ] || echo "deb $main $suite-backports main"
}

# open_suite SUITE DIR [ARCHITECTURE]: the functions below then use that suite.
# Apt's state is kept in DIR.
open_suite() {
	mkdir -p "$2"
	debian_sources "$1" >"$2/sources.list"
	open_sources "$2" amd64 "${3:-}"
}

# open_sources DIR ARCHITECTURE [ANOTHER]: the same for DIR/sources.list.
open_sources() {
	local dir=$1 native=$2 foreign=${3:-}

	mkdir -p "$dir/lists/partial"
	apt_conf=$dir/apt.conf
	cat >"$apt_conf" <<-EOT
		#clear APT::Update;
		#clear APT::Architectures;
		#clear APT::Default-Release;
		APT::Architecture "$native";
		APT::Architectures { "$native"; ${foreign:+\"$foreign\";} };
		APT::Sandbox::User "root";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Dir::Cache "$dir";
		Dir::Etc::SourceList "$dir/sources.list";
		Dir::Etc::SourceParts "/dev/null";
		Dir::State::Lists "$dir/lists";
		Dir::State::Status "/dev/null";
	EOT
	apt-get -c "$apt_conf" -qq --error-on=any update
}

# package_depends PACKAGE REGEX: print those of its dependencies that match,
# each with the PACKAGE's /SUITE, if it has one.
package_depends() {
	local suite=

	[[ $1 != */* ]] || suite=/${1#*/}
	apt-cache -c "$apt_conf" show --no-all-versions "$1" | sed -n 's/^Depends: //p' |
		tr ',' '\n' | awk -v want="$2" -v suite="$suite" '$1 ~ want { print $1 suite }'
}

# unpack_packages DIR PACKAGE...
unpack_packages() {
	local dir=$1 deb

	shift
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get -c "$apt_conf" -qq download "$@")
	for deb in "$dir"/debs/*.deb; do
		dpkg -x "$deb" "$dir"
	done
	rm -r "$dir/debs"
}

# unpack_linux_source DIR [PATH...]: Linux 6.12, or only those files of it.
unpack_linux_source() {
	local dir=$1 name=linux-source-6.12

	shift
	open_suite bookworm "$dir/.apt"
	unpack_packages "$dir/.apt" $name
	tar -xf "$dir/.apt/usr/src/$name.tar.xz" -C "$dir" --strip-components=1 "${@/#/$name/}"
	rm -r "$dir/.apt"
}
