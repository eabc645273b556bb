/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The terms of a filter that are answered here and not by libpcap. There, one
 * "vlan" moves every offset in the rest of the text, even across "or" and
 * "not", and only some links have "ifindex" and "outbound".
 */
#ifndef LAPCTL_TERMS_H
#define LAPCTL_TERMS_H

#include "link_layer.h"

#define TERMS_MAX	64

/* The first are those of enum wrapping. */
enum term_kind { TERM_IFINDEX = WRAPPINGS, TERM_INBOUND, TERM_OUTBOUND };

struct term {
	u32 at, end;		/* in the text */
	u32 kind;
	u32 depth;		/* wrappers of its kind that "and" has put before it */
	bool has_id;
	u32 id;
};

struct terms {
	const char *text;	/* not owned */
	struct term term[TERMS_MAX];
	u32 count;
	u32 conditions;		/* that "and" and "or" join, of any kind */
	bool names_wrapper, names_direction;
	bool names_link;	/* as "ether host" and "type mgt" do */
	bool indexes_link;	/* as "ether[14]" does */
	bool names_extensions;	/* IPv6's, as "ip6 proto 44" and "ip6[40]" may */
};

/* Faults of syntax are left for libpcap to find. */
int terms_find(struct terms *t, const char *text);
/* A bit for each term that holds for @f. */
u64 terms_truth(const struct terms *t, const struct frame *f);
/* The text with the terms replaced by their @truth, to be freed; or NULL. */
char *terms_replace(const struct terms *t, u64 truth);

#endif
