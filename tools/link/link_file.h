/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A link file has all the settings for one device, as lapctl(8) describes. Users keep
 * such files, so what a version of the format means never changes.
 */
#ifndef LAPCTL_LINK_FILE_H
#define LAPCTL_LINK_FILE_H

#include <netinet/in.h>
#include <stdio.h>

#include "probes.h"
#include "setup.h"

#define LINK_FILE_VERSION	1
#define LINK_FILE_FOLDER	"/etc/lap"
#define LINK_FILE_CLASSES_MAX	256
#define LINK_FILE_RULES_MAX	256

struct link_file {
	char *path;		/* for messages */
	struct setup setup;
	bool autopilot;
	u32 reflectors;		/* autorate runs if there are any */
	char reflector[REFLECTORS_MAX][INET6_ADDRSTRLEN];
};

/*
 * @path is "-" for standard input, and NULL for @dev's file in LINK_FILE_FOLDER. All that can
 * be checked without a kernel is checked. After a failure there is nothing to free.
 */
int link_file_read(struct link_file *f, const char *path, const char *dev);
int link_file_read_stream(struct link_file *f, FILE *file, const char *name);
void link_file_free(struct link_file *f);

#endif
