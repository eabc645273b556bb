# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Bash completion for lapctl. The commands, their options and the options'
# values all come from "lapctl help".

# _lapctl_entries PROGRAM [COMMAND]: a line for each: NAME, or NAME VALUE.
_lapctl_entries() {
	"$1" help "${@:2}" 2>/dev/null | sed -nE 's/^  ([-a-z][^ ]*( [^ ]+)?)(  .*)?$/\1/p'
}

_lapctl_offer() {
	mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_lapctl_files() {
	compopt -o default 2>/dev/null
}

_lapctl() {
	local program=${1/#\~\//$HOME/} word=$2 previous=$3 command=${COMP_WORDS[1]}
	local name value names='' devices

	COMPREPLY=()
	if [[ $COMP_CWORD = 1 || ($COMP_CWORD = 2 && $command = help) ]]; then
		[ "$COMP_CWORD" != 1 ] || names='help --version'
		_lapctl_offer "$(_lapctl_entries "$program") $names" "$word"
		return
	fi

	# Bash splits "--option=value" into three words.
	[ "$previous" != = ] || previous=${COMP_WORDS[COMP_CWORD - 2]}

	while read -r name value; do
		if [[ $name = "$previous" && -n $value ]]; then
			case $value in
			IF)
				devices=(/sys/class/net/*/)
				devices=("${devices[@]%/}")
				_lapctl_offer "${devices[*]##*/}" "$word"
				;;
			FILE | DIR) _lapctl_files ;;
			*'|'*) _lapctl_offer "$(tr '|' '\n' <<<"$value" | grep '^[a-z]')" "$word" ;;
			esac
			return 0
		fi
		# An option is offered after a dash; a keyword, until it has been given.
		if [[ $name == -* ]]; then
			[[ $word != -* ]] || names+=" $name"
		elif [[ " ${COMP_WORDS[*]:2:COMP_CWORD-2} " != *" $name "* ]]; then
			names+=" $name"
		fi
	done < <(_lapctl_entries "$program" "$command")

	_lapctl_offer "$names" "$word"
	[[ $word == -* ]] || _lapctl_files
	return 0
}

complete -F _lapctl lapctl
