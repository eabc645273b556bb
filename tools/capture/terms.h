/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A "term" is a part of a filter that lapctl evaluates instead of libpcap:
 * vlan, pppoes, mpls, ifindex, inbound or outbound. In libpcap, one "vlan"
 * shifts every offset in the rest of the text, even across "or" and "not", and
 * only some link types have "ifindex" and "outbound".
 */
#ifndef LAPCTL_TERMS_H
#define LAPCTL_TERMS_H

#include "link_layer.h"

#define TERMS_MAX	64

/* The kinds of term begin with the values of enum wrapping. */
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
	u32 conditions;		/* how many operands "and" and "or" join, terms or not */
	bool names_wrapper, names_direction;
	bool names_link;	/* as "ether host" and "type mgt" do */
	bool indexes_link;	/* as "ether[14]" does */
	bool names_extensions;	/* IPv6's extension headers, as "ip6 proto 44" may */
};

/* Syntax errors are left for libpcap to find. */
int terms_find(struct terms *t, const char *text);
/* Returns a bit for each term that is true of @f. */
u64 terms_truth(const struct terms *t, const struct frame *f);
/* Returns the text with each term replaced by its bit of @truth, or NULL. The caller frees it. */
char *terms_replace(const struct terms *t, u64 truth);

#endif
