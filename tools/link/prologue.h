/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The prologue is the first part of a rule's BPF program. It finds the packet's network
 * header, as capture/link_layer.c does for a captured packet, and leaves what it has
 * found in the program's scratch words.
 *
 * A wrapper is a VLAN tag, a PPPoE header or an MPLS label. A plain packet has an
 * Ethernet header, and neither wrappers nor IPv6 extension headers.
 */
#ifndef LAPCTL_PROLOGUE_H
#define LAPCTL_PROLOGUE_H

#include "assembler.h"
#include "capture/link_layer.h"

/* So many wrappers of one kind are looked through, and so many of IPv6's extension headers. */
#define PROLOGUE_DEPTH		4

/* These are offsets in a plain packet. */
#define PLAIN_TYPE		12
#define PLAIN_NETWORK		14
#define PLAIN_IPV6_NEXT		20
#define PLAIN_IPV6_PAYLOAD	54

enum scratch_word {
	WORD_SPARE,
	WORD_TYPE,		/* the ethertype within the wrappers */
	WORD_SHIFT,		/* what to add to an offset from PLAIN_NETWORK on */
	WORD_NEXT,		/* the byte at PLAIN_IPV6_NEXT, were there no extension headers */
	WORD_PAYLOAD_SHIFT,	/* what to add to an offset from PLAIN_IPV6_PAYLOAD on */
	WORDS_FIXED
};

struct prologue {
	bool needs_ethernet;	/* a packet without that header does not match */
	bool skips_extensions;	/* without this, WORD_NEXT and WORD_PAYLOAD_SHIFT are not set */
	/* Each that is not 0 names a word, which gets that wrapper's id plus one, or else 0. */
	u32 id_word[WRAPPINGS][PROLOGUE_DEPTH];
};

void prologue_write(struct assembler *a, const struct prologue *p);

#endif
