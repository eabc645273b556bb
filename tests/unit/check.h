/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The unit tests' harness. A case is a function that makes checks:
 *
 *	static void empty_file_is_refused(void)
 *	{
 *		CHECK_EQ(parse(""), -EINVAL);
 *	}
 *
 *	int main(void)
 *	{
 *		RUN(empty_file_is_refused);
 *		return check_status();
 *	}
 *
 * A failed check prints its place and lets the case go on. Each check is also
 * an expression, true if it held, so that a case can stop early.
 */
#ifndef LAP_TESTS_CHECK_H
#define LAP_TESTS_CHECK_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* A property test that fails tends to fail thousands of times. */
#define CHECK_MAX_REPORTS 10

struct check_state {
	unsigned long checks;		/* in the running case */
	unsigned long failures;		/* in the running case */
	const char *skip_reason;
	bool any_failed;
};

/* Weak, so that a test and its helper files share one. */
struct check_state check_state __attribute__((__weak__));

#define CHECK(cond) check_that(cond, __FILE__, __LINE__, "%s", #cond)
#define CHECK_MSG(cond, ...) check_that(cond, __FILE__, __LINE__, __VA_ARGS__)
#define CHECK_EQ(got, want) check_eq(got, want, __FILE__, __LINE__, #got)
#define CHECK_STR(got, want) check_str(got, want, __FILE__, __LINE__, #got)
#define CHECK_CONTAINS(text, part) check_contains(text, part, __FILE__, __LINE__, #text)
#define RUN(fn) check_run(fn, #fn)

__attribute__((__format__(printf, 4, 5)))
static inline bool check_that(bool held, const char *file, int line, const char *fmt, ...)
{
	va_list args;

	check_state.checks++;
	if (held)
		return true;
	if (check_state.failures++ < CHECK_MAX_REPORTS) {
		printf("# %s:%d: failed: ", file, line);
		va_start(args, fmt);
		vprintf(fmt, args);
		va_end(args);
		putchar('\n');
		fflush(stdout);
	}
	return false;
}

static inline bool check_eq(long long got, long long want, const char *file, int line,
			    const char *expr)
{
	return check_that(got == want, file, line, "%s is %lld, not %lld", expr, got, want);
}

static inline bool check_str(const char *got, const char *want, const char *file, int line,
			     const char *expr)
{
	return check_that(got && !strcmp(got, want), file, line, "%s is \"%s\", not \"%s\"",
			  expr, got ? got : "(null)", want);
}

static inline bool check_contains(const char *text, const char *part, const char *file,
				  int line, const char *expr)
{
	return check_that(text && strstr(text, part), file, line, "%s is \"%s\", without \"%s\"",
			  expr, text ? text : "(null)", part);
}

/* Mark the running case as skipped. It should return next. */
static inline void check_skip(const char *why)
{
	check_state.skip_reason = why;
}

static inline void check_run(void (*fn)(void), const char *name)
{
	check_state.checks = 0;
	check_state.failures = 0;
	check_state.skip_reason = NULL;
	fn();
	if (!check_state.checks && !check_state.skip_reason)
		CHECK_MSG(false, "%s checks nothing", name);

	if (check_state.failures) {
		check_state.any_failed = true;
		printf("not ok - %s\n", name);
	} else if (check_state.skip_reason) {
		printf("ok - %s # SKIP %s\n", name, check_state.skip_reason);
	} else {
		printf("ok - %s\n", name);
	}
	fflush(stdout);
}

/* The program's exit status. */
static inline int check_status(void)
{
	return check_state.any_failed;
}

#endif /* LAP_TESTS_CHECK_H */
