// SPDX-License-Identifier: GPL-2.0
#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "args.h"
#include "fail.h"

#define ARGS_MAX	64
#define HELP_COLUMN	24

struct parser {
	const struct arg *args;
	bool seen[ARGS_MAX];
	char **next, **end;
};

static bool is_positional(const struct arg *a)
{
	return isupper((unsigned char)a->name[0]);
}

static int print_name(const char *before, const struct arg *a)
{
	return printf("%s%s%s%s", before, a->name, a->value ? " " : "", a->value ? a->value : "");
}

static void print_help(const char *command, const char *about, const struct arg *args)
{
	const struct arg *a;
	bool options = false;
	int width;

	printf("Usage: lapctl %s", command);
	for (a = args; a->name; a++) {
		if (a->need == ARG_REQUIRED)
			print_name(" ", a);
		else if (is_positional(a))
			printf(" [%s]", a->name);
		else
			options = true;
	}
	printf("%s\n\n%s\n\n", options ? " [OPTIONS]" : "", about);
	for (a = args; a->name; a++) {
		width = print_name("  ", a);
		if (width > HELP_COLUMN - 2) {
			putchar('\n');
			width = 0;
		}
		printf("%*s%s\n", HELP_COLUMN - width, "", a->help);
	}
}

static int apply(struct parser *p, const struct arg *a, const char *text)
{
	if (p->seen[a - p->args] && a->need != ARG_REPEATED)
		return fail_usage("%s is given twice", a->name);
	p->seen[a - p->args] = true;
	if (a->parse(text, a->to))
		return fail_usage("%s: %s", a->name, fail_message());
	return 0;
}

static int take_positional(struct parser *p, const char *word)
{
	const struct arg *a;

	for (a = p->args; a->name; a++)
		if (is_positional(a) && (!p->seen[a - p->args] || a->need == ARG_REPEATED))
			return apply(p, a, word);
	return fail_usage("unexpected argument '%s'", word);
}

static const struct arg *find(const struct arg *a, const char *word, size_t len)
{
	if (len == strlen("--output") && !strncmp(word, "--output", len))
		return find(a, "-o", 2);
	for (; a->name; a++)
		if (!is_positional(a) && strlen(a->name) == len && !strncmp(a->name, word, len))
			return a;
	return NULL;
}

static int take(struct parser *p, const char *word)
{
	bool flag = word[0] == '-' && word[1];
	size_t len = flag ? strcspn(word, "=") : strlen(word);
	const struct arg *a = find(p->args, word, len);

	if (!a && flag)
		return fail_usage("unknown option '%.*s'", (int)len, word);
	if (!a)
		return take_positional(p, word);
	if (!a->value)
		return word[len] ? fail_usage("%s takes no value", a->name) : apply(p, a, word);
	if (word[len])
		return apply(p, a, word + len + 1);
	if (p->next == p->end || !strncmp(*p->next, "--", 2))
		return fail_usage("%s needs a value: %s %s", a->name, a->name, a->value);
	return apply(p, a, *p->next++);
}

int args_parse(int argc, char **argv, const char *about, const struct arg *args)
{
	struct parser p = { .args = args, .next = argv + 1, .end = argv + argc };
	const struct arg *a;
	bool literal = false;
	const char *word;

	for (a = args; a->name; a++)
		assert(a - args < ARGS_MAX);
	while (p.next < p.end) {
		word = *p.next++;
		if (!literal && (!strcmp(word, "--help") || !strcmp(word, "-h"))) {
			print_help(argv[0], about, args);
			exit(EXIT_SUCCESS);
		}
		if (!literal && !strcmp(word, "--"))
			literal = true;
		else if (literal ? take_positional(&p, word) : take(&p, word))
			return -1;
	}
	for (a = args; a->name; a++)
		if (a->need == ARG_REQUIRED && !p.seen[a - args])
			return fail_usage("missing %s%s%s: %s", a->name, a->value ? " " : "",
					  a->value ? a->value : "", a->help);
	return 0;
}

int arg_switch(const char *text, void *to)
{
	(void)text;
	*(bool *)to = true;
	return 0;
}

int arg_text(const char *text, void *to)
{
	if (!*text)
		return fail("the value is empty");
	*(const char **)to = text;
	return 0;
}

int arg_count(const char *text, void *to)
{
	u64 count;

	if (parse_count(text, 1, U32_MAX, &count))
		return -1;
	*(u32 *)to = count;
	return 0;
}

int arg_time(const char *text, void *to)
{
	return parse_time(text, 1, 1000000000 * NS_PER_S, to);
}

int arg_duration(const char *text, void *to)
{
	struct duration *d = to;

	if (parse_duration(text, d))
		return -1;
	return d->value > 0 ? 0 : fail("'%s' is not above 0", text);
}

int arg_weight(const char *text, void *to)
{
	return parse_weight(text, to);
}
