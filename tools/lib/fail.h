/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A function that fails records why with fail() and returns -1. Its callers
 * pass the -1 on, adding context if they have any; the dispatcher prints it.
 */
#ifndef LAP_LIB_FAIL_H
#define LAP_LIB_FAIL_H

#include <stddef.h>

#define EXIT_USAGE	2
#define PRINTF_LIKE(n)	__attribute__((__format__(printf, n, (n) + 1)))

/* All of these return -1. Messages have no capital, full stop or newline. */
PRINTF_LIKE(1) int fail(const char *fmt, ...);
/* Ends the message with errno's text. */
PRINTF_LIKE(1) int fail_errno(const char *fmt, ...);
/* The command line is at fault: points to --help, and exits with EXIT_USAGE. */
PRINTF_LIKE(1) int fail_usage(const char *fmt, ...);
/* Puts "CONTEXT: " before the message already recorded. */
PRINTF_LIKE(1) int fail_context(const char *fmt, ...);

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
