// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fail.h"
#include "output.h"

#define NAME_TRIES	100

struct fd_path {
	char text[32];
};

static struct fd_path fd_path(int fd)
{
	struct fd_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
	return path;
}

/* Give the nameless file @fd, or a new one if that is -1, a name beside the target. */
static int name_temporary(struct output *out, int fd)
{
	const char *slash = strrchr(out->target, '/');
	int folder = slash ? (int)(slash + 1 - out->target) : 0;
	int i, ret = -1;
	char *name;

	for (i = 0; i < NAME_TRIES; i++) {
		if (asprintf(&name, "%.*s.lapctl-%d-%d", folder, out->target, getpid(), i) < 0)
			return -1;
		if (fd < 0)
			ret = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
		else
			ret = linkat(AT_FDCWD, fd_path(fd).text, AT_FDCWD, name, AT_SYMLINK_FOLLOW);
		if (ret >= 0) {
			out->temporary = name;
			break;
		}
		free(name);
		if (errno != EEXIST)
			break;
	}
	return ret;
}

/* A file without a name leaves nothing behind, but not every file system has them. */
static int open_temporary(struct output *out)
{
	int fd = open(dirname(strdupa(out->target)), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);

	if (fd >= 0 && !access(fd_path(fd).text, F_OK))
		return fd;
	if (fd >= 0)
		close(fd);
	return name_temporary(out, -1);
}

static FILE *open_replacement(struct output *out, const struct stat *old)
{
	FILE *file = NULL;
	int fd;

	if (old && access(out->path, W_OK))
		return NULL;
	out->target = old ? realpath(out->path, NULL) : strdup(out->path);
	fd = out->target ? open_temporary(out) : -1;
	if (fd < 0)
		return NULL;
	if (!old || !fchmod(fd, old->st_mode & 0777))
		file = fdopen(fd, "w");
	if (!file)
		close(fd);
	return file;
}

bool output_is_stdout(const char *path)
{
	return !strcmp(path, "-") || !strcmp(path, "/dev/stdout");
}

int output_leaves_stdout(const char *path, bool json)
{
	if (json && output_is_stdout(path))
		return fail_usage("--json needs -o FILE: the jobs would share standard output");
	return 0;
}

int output_spares(const char *path, const char *input)
{
	struct stat to, from;

	if (!stat(path, &to) && !stat(input, &from) && S_ISREG(to.st_mode) &&
	    to.st_dev == from.st_dev && to.st_ino == from.st_ino)
		return fail_usage("-o %s would replace the input", path);
	return 0;
}

int output_open(struct output *out, const char *path)
{
	struct stat st;

	*out = (struct output){ .path = path };
	if (output_is_stdout(path)) {
		out->path = "standard output";
		out->file = stdout;
	} else if (stat(path, &st)) {
		out->file = errno == ENOENT ? open_replacement(out, NULL) : NULL;
	} else {
		out->file = S_ISREG(st.st_mode) ? open_replacement(out, &st) : fopen(path, "we");
	}
	if (out->file)
		return 0;
	fail_errno("cannot write %s", path);
	output_abort(out);
	return -1;
}

static int put_in_place(struct output *out)
{
	if (fsync(fileno(out->file)))
		return -1;
	if (!out->temporary && name_temporary(out, fileno(out->file)) < 0)
		return -1;
	if (rename(out->temporary, out->target))
		return -1;
	free(out->temporary);
	out->temporary = NULL;
	return 0;
}

int output_commit(struct output *out)
{
	int err = 0;

	if (fflush(out->file) || ferror(out->file) || (out->target && put_in_place(out)))
		err = fail_errno("cannot write %s", out->path);
	output_abort(out);
	return err;
}

void output_abort(struct output *out)
{
	if (out->file && out->file != stdout)
		fclose(out->file);
	if (out->temporary)
		unlink(out->temporary);
	free(out->temporary);
	free(out->target);
	*out = (struct output){ };
}
