// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fail.h"
#include "progress.h"

#define MESSAGE_BYTES	2048

static char message[MESSAGE_BYTES];
static char program[32] = "lapctl";
static int status = EXIT_FAILURE;

/* The arguments may point into the old message. */
void fail_record(enum fail_kind kind, const char *fmt, ...)
{
	const char *cause = kind == FAIL_ERRNO ? strerror(errno) : message;
	char text[MESSAGE_BYTES];
	va_list args;
	size_t len;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	len = strlen(text);
	if (kind == FAIL_ERRNO || kind == FAIL_CONTEXT)
		snprintf(text + len, sizeof(text) - len, ": %.*s", MESSAGE_BYTES / 2, cause);
	memcpy(message, text, sizeof(message));
	if (kind != FAIL_CONTEXT)
		status = kind == FAIL_USAGE ? EXIT_USAGE : EXIT_FAILURE;
}

const char *fail_message(void)
{
	return message;
}

int fail_report(void)
{
	notice("%s", message);
	if (status == EXIT_USAGE)
		fprintf(stderr, "Try '%s --help'.\n", program);
	return status;
}

void fail_set_command(const char *name)
{
	snprintf(program, sizeof(program), "lapctl %s", name);
}

void notice(const char *fmt, ...)
{
	char text[MESSAGE_BYTES], *c;
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	/* Messages quote files, whose bytes must not drive the terminal. */
	for (c = text; *c; c++)
		if ((unsigned char)*c < ' ' || *c == 0x7f)
			*c = '?';
	progress_clear();
	fprintf(stderr, "%s: %s\n", program, text);
}

static void *checked(void *memory, size_t count, size_t size)
{
	if (!memory)
		fail("out of memory: cannot get %.0f MB", (double)count * (double)size / 1e6 + 0.5);
	return memory;
}

void *alloc_array(size_t count, size_t size)
{
	return checked(calloc(count ? count : 1, size), count, size);
}

void *resize_array(void *array, size_t count, size_t size)
{
	return checked(reallocarray(array, count ? count : 1, size), count, size);
}
