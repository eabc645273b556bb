// SPDX-License-Identifier: GPL-2.0
/* Scans a filter's text for the terms that lapctl evaluates itself. See terms.h. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "terms.h"

#define NESTING_MAX	64
/* The language has no true or false, so test the length, which every packet has. */
#define ALWAYS		" greater 0 "
#define NEVER		" less 0 "

static const char *const term_names[] = {
	"vlan", "pppoes", "mpls", "ifindex", "inbound", "outbound", NULL
};

static const u32 id_max[] = { 0xfff, 0xffff, 0xfffff, U32_MAX };

static const char *const link_words[] = {
	"ether", "link", "wlan", "ppp", "radio", "type", "subtype", "dir", "direction",
	"broadcast", "multicast", "gateway", NULL
};

struct scanner {
	struct terms *terms;
	const char *token;
	size_t len;		/* 0 at the end */
};

/* How many wrappers of each kind are known to be there. */
struct depth {
	u32 of[WRAPPINGS];
};

static void advance(struct scanner *s)
{
	const char *at = s->token + s->len;

	at += strspn(at, " \t\r\n");
	s->token = at;
	while (*at && (isalnum((u8)*at) || strchr("-_.:\\", *at)))
		at++;
	if (*at && at == s->token)
		at += !strncmp(at, "&&", 2) || !strncmp(at, "||", 2) ? 2 : 1;
	s->len = at - s->token;
}

static bool is(const struct scanner *s, const char *word)
{
	return strlen(word) == s->len && !strncmp(s->token, word, s->len);
}

static int which(const struct scanner *s, const char *const *words)
{
	int i;

	for (i = 0; words[i]; i++)
		if (is(s, words[i]))
			return i;
	return -1;
}

/* The id may be in parentheses, as in "vlan (5)". */
static int take_id(struct scanner *s, struct term *term)
{
	struct scanner ahead = *s;
	u32 open = 0;
	char *end;
	u64 id;

	for (; is(&ahead, "("); open++)
		advance(&ahead);
	id = strtoull(ahead.token, &end, 0);
	if (!isdigit((u8)*ahead.token) || end != ahead.token + ahead.len)
		return term->kind == TERM_IFINDEX ? fail("ifindex needs a number") : 0;
	if (id > id_max[term->kind])
		return fail("%s takes a number up to %u", term_names[term->kind],
			    id_max[term->kind]);
	for (; open; open--) {
		advance(&ahead);
		if (!is(&ahead, ")"))
			return 0;
	}
	term->has_id = true;
	term->id = id;
	term->end = ahead.token + ahead.len - s->terms->text;
	*s = ahead;
	advance(s);
	return 0;
}

static int take_term(struct scanner *s, u32 kind, struct depth *depth)
{
	struct terms *t = s->terms;
	struct term *term = &t->term[t->count];
	u32 at = s->token - t->text;

	if (t->count == TERMS_MAX)
		return fail("more than %d terms such as vlan, which is the limit", TERMS_MAX);
	t->count++;
	*term = (struct term){ .at = at, .end = at + s->len, .kind = kind };
	if (kind < WRAPPINGS)
		term->depth = depth->of[kind]++;
	t->names_wrapper |= kind < WRAPPINGS;
	t->names_direction |= kind > TERM_IFINDEX;
	advance(s);
	return kind > TERM_IFINDEX ? 0 : take_id(s, term);
}

static void take_other(struct scanner *s)
{
	bool link = which(s, link_words) >= 0, ip6 = is(s, "ip6"), ip = is(s, "ip") || ip6;

	s->terms->names_extensions |= is(s, "proto") || is(s, "protochain");
	advance(s);
	s->terms->names_extensions |= ip6 && is(s, "[");
	s->terms->names_link |= link;
	s->terms->indexes_link |= link && is(s, "[");
	if (ip && (is(s, "broadcast") || is(s, "multicast")))
		advance(s);
}

static bool at_or(const struct scanner *s)
{
	return is(s, "or") || is(s, "||");
}

static bool at_operand_end(const struct scanner *s)
{
	return !s->len || is(s, ")") || is(s, "and") || is(s, "&&") || at_or(s);
}

static int take_expression(struct scanner *s, struct depth *depth, u32 nesting);

static int take_operand(struct scanner *s, struct depth *depth, u32 nesting)
{
	struct depth unused = *depth;
	int kind, err = 0;

	while (!err && !at_operand_end(s)) {
		kind = which(s, term_names);
		if (kind >= 0) {
			err = take_term(s, kind, depth);
		} else if (is(s, "(")) {
			advance(s);
			err = take_expression(s, depth, nesting + 1);
			advance(s);
		} else {
			if (is(s, "not") || is(s, "!"))
				depth = &unused;
			take_other(s);
		}
	}
	return err;
}

/* In pcap's language, "and" and "or" have equal precedence and associate to the left. */
static int take_expression(struct scanner *s, struct depth *depth, u32 nesting)
{
	const struct depth start = *depth;
	struct depth other;
	bool either;
	u32 i;

	if (nesting > NESTING_MAX)
		return fail("more than %d levels of parentheses, which is the limit", NESTING_MAX);
	if (take_operand(s, depth, nesting))
		return -1;
	while (s->len && !is(s, ")")) {
		s->terms->conditions++;
		either = at_or(s);
		other = start;
		advance(s);
		if (take_operand(s, either ? &other : depth, nesting))
			return -1;
		for (i = 0; either && i < WRAPPINGS; i++)
			depth->of[i] = lap_min32(depth->of[i], other.of[i]);
	}
	return 0;
}

int terms_find(struct terms *t, const char *text)
{
	struct scanner s = { t, text, 0 };
	struct depth depth = { };

	*t = (struct terms){ .text = text, .conditions = 1 };
	advance(&s);
	return take_expression(&s, &depth, 0);
}

static bool holds(const struct term *term, const struct frame *f)
{
	const struct wrapper *w;

	switch (term->kind) {
	case TERM_IFINDEX:
		return f->packet.interface == term->id;
	case TERM_INBOUND:
		return f->packet.direction == INBOUND;
	case TERM_OUTBOUND:
		return f->packet.direction == OUTBOUND;
	default:
		w = frame_wrapper(f, term->kind, term->depth);
		return w && (!term->has_id || w->id == term->id);
	}
}

u64 terms_truth(const struct terms *t, const struct frame *f)
{
	u64 truth = 0;
	u32 i;

	for (i = 0; i < t->count; i++)
		truth |= (u64)holds(&t->term[i], f) << i;
	return truth;
}

char *terms_replace(const struct terms *t, u64 truth)
{
	char *text = alloc_array(strlen(t->text) + t->count * strlen(ALWAYS) + 1, 1), *to = text;
	u32 i, from = 0;

	if (!text)
		return NULL;
	for (i = 0; i < t->count; from = t->term[i++].end) {
		to = mempcpy(to, t->text + from, t->term[i].at - from);
		to = stpcpy(to, truth >> i & 1 ? ALWAYS : NEVER);
	}
	memcpy(to, t->text + from, strlen(t->text + from) + 1);
	return text;
}
