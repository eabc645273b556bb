/* SPDX-License-Identifier: GPL-2.0 */
/*
 * -o FILE: the file appears whole or stays as it was, even if the program is
 * killed. "-" is standard output. Devices and pipes are written directly.
 */
#ifndef LAPCTL_OUTPUT_H
#define LAPCTL_OUTPUT_H

#include <stdbool.h>
#include <stdio.h>

struct output {
	FILE *file;		/* write here; errors show in output_commit() */
	const char *path;
	char *target;		/* what is replaced; NULL when writing directly */
	char *temporary;	/* the new file's name, once it has one */
};

bool output_is_stdout(const char *path);
/* Fails if the jobs for @path and the results in @json would both go to standard output. */
int output_leaves_stdout(const char *path, bool json);
/* Fails if writing @path would replace the file @input. */
int output_spares(const char *path, const char *input);

int output_open(struct output *out, const char *path);
/* Put the file in place. Whether or not that works, @out is closed. */
int output_commit(struct output *out);
/* Does nothing to an output that is closed, or all zero. */
void output_abort(struct output *out);

#endif
