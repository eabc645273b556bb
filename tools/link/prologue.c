// SPDX-License-Identifier: GPL-2.0
/*
 * A and X are BPF's two registers. Throughout, X is how far the rest of the packet has
 * been moved, from where a plain packet has it, by the headers that have been passed.
 */
#include <linux/if_arp.h>
#include <linux/if_ether.h>
#include <linux/ppp_defs.h>
#include <netinet/in.h>

#include "prologue.h"

#define TAG_BYTES		4
#define LABEL_BYTES		4
#define PPPOE_BYTES		8	/* with PPP's protocol */
#define FRAGMENT_BYTES		8
#define FRAGMENT_OFFSET		0xfff8
#define VLAN_ID			0xfff

/* Load into A the bytes that a plain packet has at @offset. */
static void load(struct assembler *a, u16 size, u32 offset)
{
	asm_op(a, BPF_LD | BPF_IND | size, offset);
}

static void load_metadata(struct assembler *a, int which)
{
	asm_op(a, BPF_LD | BPF_ABS, SKF_AD_OFF + which);
}

static void pass(struct assembler *a, u32 bytes)
{
	asm_op(a, BPF_MISC | BPF_TXA, 0);
	asm_op(a, BPF_ALU | BPF_ADD, bytes);
	asm_op(a, BPF_MISC | BPF_TAX, 0);
}

/* Go on if A is one of @values, which end with 0. */
static void require(struct assembler *a, const u32 *values, u32 otherwise)
{
	u32 found = asm_labels(a, 1);

	for (; *values; values++)
		asm_if(a, BPF_JEQ, *values, found, values[1] ? ASM_NEXT : otherwise);
	asm_place(a, found);
}

#define REQUIRE(a, otherwise, ...) require(a, (const u32[]){ __VA_ARGS__, 0 }, otherwise)

/* If A is @value, go to @label with @result in A. */
static void translate(struct assembler *a, u32 value, u32 result, u32 label)
{
	u32 other = asm_labels(a, 1);

	asm_if(a, BPF_JEQ, value, ASM_NEXT, other);
	asm_op(a, BPF_LD | BPF_IMM, result);
	asm_goto(a, label);
	asm_place(a, other);
}

/* The id of the wrapper that is next goes into the first of its kind's words that is empty. */
static void note_id(struct assembler *a, const struct prologue *p, enum wrapping kind)
{
	u32 done = asm_labels(a, 1), depth;

	for (depth = 0; depth < PROLOGUE_DEPTH && p->id_word[kind][depth]; depth++) {
		u32 taken = asm_labels(a, 1);

		asm_op(a, BPF_LD | BPF_MEM, p->id_word[kind][depth]);
		asm_if(a, BPF_JEQ, 0, ASM_NEXT, taken);
		load(a, kind == WRAP_VLAN ? BPF_H : BPF_W, PLAIN_NETWORK);
		if (kind == WRAP_MPLS)
			asm_op(a, BPF_ALU | BPF_RSH, 12);
		else
			asm_op(a, BPF_ALU | BPF_AND, kind == WRAP_VLAN ? VLAN_ID : 0xffff);
		asm_op(a, BPF_ALU | BPF_ADD, 1);
		asm_op(a, BPF_ST, p->id_word[kind][depth]);
		asm_goto(a, done);
		asm_place(a, taken);
	}
	asm_place(a, done);
}

/* Linux carries the outermost tag beside the packet until the driver has it. */
static void begin_ids(struct assembler *a, const struct prologue *p)
{
	u32 untagged = asm_labels(a, 1), kind, depth;

	asm_op(a, BPF_LDX | BPF_IMM, 0);
	for (kind = 0; kind < WRAPPINGS; kind++)
		for (depth = 0; depth < PROLOGUE_DEPTH && p->id_word[kind][depth]; depth++)
			asm_op(a, BPF_STX, p->id_word[kind][depth]);
	if (!p->id_word[WRAP_VLAN][0])
		return;
	load_metadata(a, SKF_AD_VLAN_TAG_PRESENT);
	asm_if(a, BPF_JEQ, 0, untagged, ASM_NEXT);
	load_metadata(a, SKF_AD_VLAN_TAG);
	asm_op(a, BPF_ALU | BPF_AND, VLAN_ID);
	asm_op(a, BPF_ALU | BPF_ADD, 1);
	asm_op(a, BPF_ST, p->id_word[WRAP_VLAN][0]);
	asm_place(a, untagged);
}

/*
 * The device's type does not tell the header: an ifb is Ethernet, whatever it is given.
 * Offsets from SKF_NET_OFF are the last resort, since they do not reach into
 * an skb's pages. If there is no Ethernet header, the program goes on with X set and the
 * ethertype in A.
 */
static void find_link_header(struct assembler *a, u32 ethernet)
{
	u32 framed = asm_labels(a, 1), done = asm_labels(a, 1), at;

	load_metadata(a, SKF_AD_PROTOCOL);
	REQUIRE(a, framed, ETH_P_IP, ETH_P_IPV6);
	for (at = 0; at < 8; at += 4) {
		asm_op(a, BPF_LD | BPF_ABS, SKF_NET_OFF + at);
		asm_op(a, BPF_MISC | BPF_TAX, 0);
		asm_op(a, BPF_LD | BPF_ABS, at);
		asm_if(a, BPF_JEQ | BPF_X, 0, ASM_NEXT, framed);
	}
	asm_op(a, BPF_LDX | BPF_IMM, -PLAIN_NETWORK);
	asm_goto(a, done);

	asm_place(a, framed);
	load_metadata(a, SKF_AD_HATYPE);
	asm_if(a, BPF_JEQ, ARPHRD_ETHER, ethernet, ASM_NEXT);
	asm_if(a, BPF_JEQ, ARPHRD_LOOPBACK, ethernet, ASM_NEXT);
	asm_op(a, BPF_LDX | BPF_IMM, SKF_NET_OFF - PLAIN_NETWORK);
	asm_place(a, done);
	load_metadata(a, SKF_AD_PROTOCOL);
}

/* This and the next two leave the type in A. */
static void pass_tags(struct assembler *a, const struct prologue *p)
{
	u32 done = asm_labels(a, 1), depth;

	asm_op(a, BPF_LDX | BPF_IMM, 0);
	load(a, BPF_H, PLAIN_TYPE);
	for (depth = 0; depth < PROLOGUE_DEPTH; depth++) {
		REQUIRE(a, done, ETH_P_8021Q, ETH_P_8021AD, ETH_P_QINQ1);
		note_id(a, p, WRAP_VLAN);
		pass(a, TAG_BYTES);
		load(a, BPF_H, PLAIN_TYPE);
	}
	asm_place(a, done);
}

static void pass_pppoe(struct assembler *a, const struct prologue *p)
{
	u32 known = asm_labels(a, 1), done = asm_labels(a, 1);

	REQUIRE(a, done, ETH_P_PPP_SES);
	note_id(a, p, WRAP_PPPOE);
	load(a, BPF_H, PLAIN_TYPE + PPPOE_BYTES);
	translate(a, PPP_IP, ETH_P_IP, known);
	translate(a, PPP_IPV6, ETH_P_IPV6, known);
	translate(a, PPP_MPLS_UC, ETH_P_MPLS_UC, known);
	asm_op(a, BPF_LD | BPF_IMM, ETH_P_PPP_SES);
	asm_goto(a, done);

	asm_place(a, known);
	asm_op(a, BPF_ST, WORD_SPARE);
	pass(a, PPPOE_BYTES);
	asm_op(a, BPF_LD | BPF_MEM, WORD_SPARE);
	asm_place(a, done);
}

static void pass_labels(struct assembler *a, const struct prologue *p)
{
	u32 bottom = asm_labels(a, 1), unknown = asm_labels(a, 1), done = asm_labels(a, 1), depth;

	REQUIRE(a, done, ETH_P_MPLS_UC, ETH_P_MPLS_MC);
	for (depth = 0; depth < PROLOGUE_DEPTH; depth++) {
		note_id(a, p, WRAP_MPLS);
		pass(a, LABEL_BYTES);
		load(a, BPF_B, PLAIN_NETWORK - 2);
		asm_if(a, BPF_JSET, 1, bottom, depth + 1 < PROLOGUE_DEPTH ? ASM_NEXT : unknown);
	}
	asm_place(a, bottom);
	load(a, BPF_B, PLAIN_NETWORK);
	asm_op(a, BPF_ALU | BPF_RSH, 4);
	translate(a, 4, ETH_P_IP, done);
	translate(a, 6, ETH_P_IPV6, done);
	asm_place(a, unknown);
	asm_op(a, BPF_LD | BPF_IMM, FRAME_NO_TYPE);
	asm_place(a, done);
}

/* Replace an IPv6 extension header's type in A by its length. A later fragment ends the chain. */
static void measure_extension(struct assembler *a, u32 none)
{
	u32 options = asm_labels(a, 1), fragment = asm_labels(a, 1), done = asm_labels(a, 1);

	asm_if(a, BPF_JEQ, IPPROTO_FRAGMENT, fragment, ASM_NEXT);
	asm_if(a, BPF_JEQ, IPPROTO_HOPOPTS, options, ASM_NEXT);
	asm_if(a, BPF_JEQ, IPPROTO_ROUTING, options, ASM_NEXT);
	asm_if(a, BPF_JEQ, IPPROTO_DSTOPTS, options, none);

	asm_place(a, fragment);
	load(a, BPF_H, PLAIN_IPV6_PAYLOAD + 2);
	asm_if(a, BPF_JSET, FRAGMENT_OFFSET, none, ASM_NEXT);
	asm_op(a, BPF_LD | BPF_IMM, FRAGMENT_BYTES);
	asm_goto(a, done);

	asm_place(a, options);
	load(a, BPF_B, PLAIN_IPV6_PAYLOAD + 1);
	asm_op(a, BPF_ALU | BPF_ADD, 1);
	asm_op(a, BPF_ALU | BPF_LSH, 3);
	asm_place(a, done);
}

static void pass_extensions(struct assembler *a)
{
	u32 done = asm_labels(a, 1), depth;

	load(a, BPF_B, PLAIN_IPV6_NEXT);
	asm_op(a, BPF_ST, WORD_NEXT);
	asm_op(a, BPF_LD | BPF_MEM, WORD_TYPE);
	REQUIRE(a, done, ETH_P_IPV6);
	for (depth = 0; depth < PROLOGUE_DEPTH; depth++) {
		asm_op(a, BPF_LD | BPF_MEM, WORD_NEXT);
		measure_extension(a, done);
		asm_op(a, BPF_ALU | BPF_ADD | BPF_X, 0);
		asm_op(a, BPF_ST, WORD_SPARE);
		load(a, BPF_B, PLAIN_IPV6_PAYLOAD);
		asm_op(a, BPF_ST, WORD_NEXT);
		asm_op(a, BPF_LDX | BPF_MEM, WORD_SPARE);
	}
	asm_place(a, done);
	asm_op(a, BPF_STX, WORD_PAYLOAD_SHIFT);
}

void prologue_write(struct assembler *a, const struct prologue *p)
{
	u32 ethernet = asm_labels(a, 1), typed = asm_labels(a, 1);

	begin_ids(a, p);
	find_link_header(a, ethernet);
	if (p->needs_ethernet)
		asm_op(a, BPF_RET, 0);
	else
		asm_goto(a, typed);

	asm_place(a, ethernet);
	pass_tags(a, p);
	pass_pppoe(a, p);
	asm_place(a, typed);
	pass_labels(a, p);
	asm_op(a, BPF_ST, WORD_TYPE);
	asm_op(a, BPF_STX, WORD_SHIFT);
	if (p->skips_extensions)
		pass_extensions(a);
}
