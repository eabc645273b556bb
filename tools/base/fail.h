/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A function that fails records why with fail() and returns -1. Its callers
 * pass the -1 on, adding context if they have any; the dispatcher prints it.
 */
#ifndef LAPCTL_FAIL_H
#define LAPCTL_FAIL_H

#include <stddef.h>

#define EXIT_USAGE	2
#define PRINTF_LIKE(n)	__attribute__((__format__(printf, n, (n) + 1)))

enum fail_kind { FAIL_PLAIN, FAIL_ERRNO, FAIL_USAGE, FAIL_CONTEXT };

PRINTF_LIKE(2) void fail_record(enum fail_kind kind, const char *fmt, ...);

/*
 * All of these give -1, and are macros so that the compiler and the analyser
 * know it. Messages have no capital, full stop or newline.
 */
#define fail_as(kind, ...)	({ fail_record(kind, __VA_ARGS__); -1; })
#define fail(...)		fail_as(FAIL_PLAIN, __VA_ARGS__)
/* Ends the message with errno's text. */
#define fail_errno(...)		fail_as(FAIL_ERRNO, __VA_ARGS__)
/* The command line is at fault: points to --help, and exits with EXIT_USAGE. */
#define fail_usage(...)		fail_as(FAIL_USAGE, __VA_ARGS__)
/* Puts "CONTEXT: " before the message already recorded. */
#define fail_context(...)	fail_as(FAIL_CONTEXT, __VA_ARGS__)

const char *fail_message(void);
/* Print the message on standard error. Returns the exit status. */
int fail_report(void);
void fail_set_command(const char *name);

/* A line on standard error now, about something that does not stop the work. */
PRINTF_LIKE(1) void notice(const char *fmt, ...);

/* calloc() and reallocarray() that call fail(), and never give NULL otherwise. */
void *alloc_array(size_t count, size_t size);
void *resize_array(void *array, size_t count, size_t size);

#endif
