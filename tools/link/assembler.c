// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "assembler.h"
#include "base/fail.h"

#define PLACE		0xffff
#define GOTO		(BPF_JMP | BPF_JA)
/* A conditional jump has eight bits for its distance, and a goto may come between. */
#define NEAR		254

struct asm_line {
	u16 code;		/* an opcode, or PLACE for the place of a label */
	u32 k;			/* for PLACE and GOTO, the label */
	u32 then, otherwise;
};

/* The program grows from its end, so that each jump's target is known when it is written. */
struct tail {
	struct sock_filter *end;
	u32 length;
	u32 *length_at;		/* for each label, the length from it to the end */
};

static void add(struct assembler *a, struct asm_line line)
{
	if (a->lines == a->room) {
		struct asm_line *grown = resize_array(a->line, 2 * a->room + 256, sizeof(*grown));

		if (!grown) {
			a->failed = true;
			return;
		}
		a->line = grown;
		a->room = 2 * a->room + 256;
	}
	a->line[a->lines++] = line;
}

u32 asm_labels(struct assembler *a, u32 count)
{
	a->labels += count;
	return a->labels - count + 1;
}

void asm_op(struct assembler *a, u16 code, u32 k)
{
	add(a, (struct asm_line){ .code = code, .k = k });
}

void asm_place(struct assembler *a, u32 label)
{
	asm_op(a, PLACE, label);
}

void asm_goto(struct assembler *a, u32 label)
{
	asm_op(a, GOTO, label);
}

void asm_if(struct assembler *a, u16 test, u32 k, u32 then, u32 otherwise)
{
	add(a, (struct asm_line){ BPF_JMP | test, k, then, otherwise });
}

static void prepend(struct tail *t, struct sock_filter instruction)
{
	*(t->end - ++t->length) = instruction;
}

static u32 distance(const struct tail *t, u32 label)
{
	return t->length - t->length_at[label];
}

/* A label that is too far moves to a goto, which the jumps before this one share. */
static void bring_near(struct tail *t, u32 label)
{
	if (distance(t, label) <= NEAR)
		return;
	prepend(t, (struct sock_filter){ .code = GOTO, .k = distance(t, label) });
	t->length_at[label] = t->length;
}

static void prepend_line(struct tail *t, const struct asm_line *l)
{
	t->length_at[ASM_NEXT] = t->length;
	if (l->code == PLACE) {
		t->length_at[l->k] = t->length;
		return;
	}
	bring_near(t, l->then);
	bring_near(t, l->otherwise);
	prepend(t, (struct sock_filter){
		l->code, distance(t, l->then), distance(t, l->otherwise),
		l->code == GOTO ? distance(t, l->k) : l->k
	});
}

int asm_finish(struct assembler *a, struct sock_fprog *program)
{
	size_t room = 3 * (size_t)a->lines;
	struct sock_filter *code = alloc_array(room, sizeof(*code));
	struct tail t = { .length_at = alloc_array(a->labels + 1, sizeof(u32)) };
	int err = a->failed || !code || !t.length_at ? -1 : 0;

	if (!err) {
		t.end = code + room;
		while (a->lines)
			prepend_line(&t, &a->line[--a->lines]);
		if (t.length > BPF_MAXINSNS)
			err = fail("it takes %u instructions, and the kernel's limit is %d",
				   t.length, BPF_MAXINSNS);
	}
	if (err) {
		free(code);
	} else {
		program->len = t.length;
		program->filter = memmove(code, t.end - t.length, t.length * sizeof(*code));
	}
	free(t.length_at);
	asm_free(a);
	return err;
}

void asm_free(struct assembler *a)
{
	free(a->line);
	*a = (struct assembler){ };
}
