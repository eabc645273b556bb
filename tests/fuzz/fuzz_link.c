// SPDX-License-Identifier: GPL-2.0
/* An input is a link's file. If it is accepted, tc's plugin must accept what it is printed as. */
#include <string.h>

#include "base/fail.h"
#include "fuzz.h"
#include "link/apply.h"
#include "tc-plugin/parse.h"
#include "trace.h"

#define WORDS_MAX	128

static void check_command(char *line)
{
	bool is_class = !strncmp(line, "tc class", strlen("tc class"));
	char *rest = strstr(line, " lap"), *argv[WORDS_MAX];
	struct lap_request r;
	int argc = 0;

	REQUIRE(rest);
	/* A name may be in quotes, which only a shell takes off. */
	if (strchr(rest, '\''))
		return;
	for (rest++; rest && argc < WORDS_MAX; argc++)
		argv[argc] = strsep(&rest, " ");
	REQUIRE((is_class ? lap_parse_class : lap_parse_qdisc)(&r, argc - 1, argv + 1) == LAP_PARSED);
}

static void check_commands(struct link_file *f)
{
	char *script, *rest;
	size_t size;
	FILE *out = open_memstream(&script, &size);

	REQUIRE(out && !link_print(f, "d0", out) && !fclose(out) && size);
	for (rest = script; *rest;)
		check_command(strsep(&rest, "\n"));
	free(script);
}

/* libpcap would ask the network about any word in a filter that it takes for a host's name. */
static bool may_have_rule(const u8 *data, size_t size)
{
	size_t i;

	for (i = 0; i + strlen("match") <= size; i++)
		if (!strncasecmp((const char *)data + i, "match", strlen("match")))
			return true;
	return false;
}

int fuzz_link(const u8 *data, size_t size)
{
	FILE *file = open_bytes(data, size);
	struct link_file f;

	if (may_have_rule(data, size) || memchr(data, 0, size)) {
		fclose(file);
		return 0;
	}
	if (link_file_read_stream(&f, file, "input")) {
		REQUIRE(!strncmp(fail_message(), "input:", strlen("input:")));
	} else {
		check_commands(&f);
		link_file_free(&f);
	}
	fclose(file);
	return 0;
}
