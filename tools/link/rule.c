// SPDX-License-Identifier: GPL-2.0
/*
 * libpcap compiles a filter for a plain Ethernet packet, with fixed offsets. A
 * qdisc's packets may have tags, or no link header at all. So a prologue finds
 * their headers, and each of libpcap's loads is moved by what it has found.
 * That takes the register X, so libpcap's own X is kept in WORD_SPARE.
 */
#include <pcap/pcap.h>
#include <stdlib.h>

#include "base/fail.h"
#include "capture/terms.h"
#include "prologue.h"
#include "rule.h"

/* To libpcap, a term such as "vlan 5" is a test of this offset plus four times its word. */
#define WORDS_OFFSET	0x7fff0000U
#define MATCH		U32_MAX
/* libpcap's optimiser takes seconds over so many, and gigabytes over ten times as many. */
#define CONDITIONS_MAX	256

struct translator {
	struct assembler a;
	struct prologue prologue;
	struct terms terms;
	u32 words;			/* how many words of scratch memory are in use */
	u32 word_for[BPF_MEMWORDS];	/* our word for each of libpcap's, or 0 */
};

/* Past BPF_MEMWORDS, the rule is refused in the end. */
static u32 word_at(struct translator *t, u32 *word)
{
	*word = *word ?: t->words++;
	return *word;
}

static int write_term(struct translator *t, const struct term *term, FILE *out)
{
	u32 depth, word = 0;

	if (term->kind >= WRAPPINGS)
		return fail("ifindex, inbound and outbound have no use here: the qdisc sees only what leaves its device");
	if (term->depth >= PROLOGUE_DEPTH)
		return fail("it asks for more than %d tags or labels, which is the limit",
			    PROLOGUE_DEPTH);
	for (depth = 0; depth <= term->depth; depth++)
		word = word_at(t, &t->prologue.id_word[term->kind][depth]);
	fprintf(out, " (ether[%u:4] %s %u) ", WORDS_OFFSET + 4 * word, term->has_id ? "=" : "!=",
		term->has_id ? term->id + 1 : 0);
	return 0;
}

static int write_text(struct translator *t, FILE *out)
{
	const struct terms *terms = &t->terms;
	u32 i, from = 0;

	for (i = 0; i < terms->count; from = terms->term[i++].end) {
		fwrite(terms->text + from, 1, terms->term[i].at - from, out);
		if (write_term(t, &terms->term[i], out))
			return -1;
	}
	fputs(terms->text + from, out);
	return 0;
}

static int compile_plain(struct translator *t, struct bpf_program *plain)
{
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, 0xffff);
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	int err = pcap && out ? write_text(t, out) : fail("out of memory");

	if (out && fclose(out))
		err = fail("out of memory");
	if (!err && pcap_compile(pcap, plain, text, true, PCAP_NETMASK_UNKNOWN))
		err = fail("%s", pcap_geterr(pcap));
	if (pcap)
		pcap_close(pcap);
	free(text);
	return err;
}

static u32 shift_word(const struct translator *t, u32 offset)
{
	return t->prologue.skips_extensions && offset >= PLAIN_IPV6_PAYLOAD ? WORD_PAYLOAD_SHIFT :
									      WORD_SHIFT;
}

static void load_fixed(struct translator *t, u16 size, u32 offset)
{
	struct assembler *a = &t->a;

	if (offset >= WORDS_OFFSET && (offset - WORDS_OFFSET) / 4 < t->words) {
		asm_op(a, BPF_LD | BPF_MEM, (offset - WORDS_OFFSET) / 4);
	} else if (offset == PLAIN_TYPE && size == BPF_H) {
		asm_op(a, BPF_LD | BPF_MEM, WORD_TYPE);
	} else if (offset == PLAIN_IPV6_NEXT && size == BPF_B && t->prologue.skips_extensions) {
		asm_op(a, BPF_LD | BPF_MEM, WORD_NEXT);
	} else if (offset < PLAIN_NETWORK) {
		asm_op(a, BPF_LD | BPF_ABS | size, offset);
	} else {
		asm_op(a, BPF_LDX | BPF_MEM, shift_word(t, offset));
		asm_op(a, BPF_LD | BPF_IND | size, offset);
	}
}

static void load_indexed(struct translator *t, u16 size, u32 offset)
{
	struct assembler *a = &t->a;

	asm_op(a, BPF_LDX | BPF_MEM, WORD_SPARE);
	if (offset >= PLAIN_NETWORK) {
		asm_op(a, BPF_LD | BPF_MEM, shift_word(t, offset));
		asm_op(a, BPF_ALU | BPF_ADD | BPF_X, 0);
		asm_op(a, BPF_MISC | BPF_TAX, 0);
	}
	asm_op(a, BPF_LD | BPF_IND | size, offset);
}

/* Load into libpcap's X the length of the IPv4 header at @offset. A stays as it is. */
static void load_header_length(struct translator *t, u32 offset)
{
	struct assembler *a = &t->a;

	asm_op(a, BPF_ST, WORD_SPARE);
	load_fixed(t, BPF_B, offset);
	asm_op(a, BPF_ALU | BPF_AND, 0xf);
	asm_op(a, BPF_ALU | BPF_LSH, 2);
	asm_op(a, BPF_LDX | BPF_MEM, WORD_SPARE);
	asm_op(a, BPF_ST, WORD_SPARE);
	asm_op(a, BPF_MISC | BPF_TXA, 0);
}

static u32 own_word(struct translator *t, u32 k)
{
	return word_at(t, &t->word_for[k % BPF_MEMWORDS]);
}

static void translate_load(struct translator *t, const struct bpf_insn *in)
{
	switch (BPF_MODE(in->code)) {
	case BPF_ABS:
		load_fixed(t, BPF_SIZE(in->code), in->k);
		break;
	case BPF_IND:
		load_indexed(t, BPF_SIZE(in->code), in->k);
		break;
	case BPF_MSH:
		load_header_length(t, in->k);
		break;
	default:
		asm_op(&t->a, in->code, BPF_MODE(in->code) == BPF_MEM ? own_word(t, in->k) : in->k);
		if (BPF_CLASS(in->code) == BPF_LDX)
			asm_op(&t->a, BPF_STX, WORD_SPARE);
	}
}

/* @next is the label of libpcap's next instruction, and those after it follow in order. */
static void translate(struct translator *t, const struct bpf_insn *in, u32 next)
{
	u16 class = BPF_CLASS(in->code);
	struct assembler *a = &t->a;

	if (class == BPF_STX || ((class == BPF_ALU || class == BPF_JMP) && BPF_SRC(in->code)))
		asm_op(a, BPF_LDX | BPF_MEM, WORD_SPARE);

	if (class == BPF_LD || class == BPF_LDX)
		translate_load(t, in);
	else if (class == BPF_ST || class == BPF_STX)
		asm_op(a, in->code, own_word(t, in->k));
	else if (class == BPF_MISC)
		asm_op(a, BPF_MISCOP(in->code) == BPF_TAX ? BPF_ST : BPF_LD | BPF_MEM, WORD_SPARE);
	else if (class == BPF_RET)
		asm_op(a, BPF_RET, in->k ? MATCH : 0);
	else if (in->code == (BPF_JMP | BPF_JA))
		asm_goto(a, next + in->k);
	else if (class == BPF_JMP)
		asm_if(a, in->code, in->k, next + in->jt, next + in->jf);
	else
		asm_op(a, in->code, in->k);
}

static int survey(struct translator *t, const struct bpf_program *plain)
{
	const struct bpf_insn *in;

	for (in = plain->bf_insns; in < plain->bf_insns + plain->bf_len; in++) {
		if (in->code == (BPF_JMP | BPF_JA) && in->k >= plain->bf_len)
			return fail("it needs a loop, as protochain does, and the kernel runs none");
		/* Only the optimiser makes a fixed load of a term. */
		if (t->terms.count && in->code == (BPF_LD | BPF_IMM) &&
		    in->k - WORDS_OFFSET < 4 * BPF_MEMWORDS)
			return fail("vlan, pppoes and mpls do not go with a tunnel such as geneve");
		if (in->code == (BPF_LD | BPF_ABS | BPF_B) && in->k == PLAIN_IPV6_NEXT)
			t->prologue.skips_extensions = !t->terms.names_extensions;
	}
	t->prologue.needs_ethernet = t->terms.names_link;
	return 0;
}

static int translate_all(struct translator *t, const struct bpf_program *plain,
			 struct sock_fprog *program)
{
	u32 first = asm_labels(&t->a, plain->bf_len), i;

	prologue_write(&t->a, &t->prologue);
	for (i = 0; i < plain->bf_len; i++) {
		asm_place(&t->a, first + i);
		translate(t, &plain->bf_insns[i], first + i + 1);
	}
	if (t->words > BPF_MEMWORDS)
		fail("it takes more scratch memory than the kernel gives");
	else if (!asm_finish(&t->a, program))
		return 0;
	asm_free(&t->a);
	return fail("%s: split it into several matches", fail_message());
}

int rule_compile(struct sock_fprog *program, const char *text)
{
	struct translator t = { .words = WORDS_FIXED };
	struct bpf_program plain;
	int err;

	if (terms_find(&t.terms, text))
		return -1;
	if (t.terms.conditions > CONDITIONS_MAX)
		return fail("more than %d conditions, which is the limit: split it into several matches",
			    CONDITIONS_MAX);
	if (compile_plain(&t, &plain))
		return -1;
	err = survey(&t, &plain) ?: translate_all(&t, &plain, program);
	pcap_freecode(&plain);
	return err;
}
