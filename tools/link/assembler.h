/* SPDX-License-Identifier: GPL-2.0 */
/* This assembles classic BPF with labels. All jumps go forward, and may be of any length. */
#ifndef LAPCTL_ASSEMBLER_H
#define LAPCTL_ASSEMBLER_H

#include <linux/filter.h>

#include "core/base/types.h"

/* The label of the next instruction. */
#define ASM_NEXT	0

/* It starts as all zeros. A lack of memory is not reported until asm_finish(). */
struct assembler {
	struct asm_line *line;
	u32 lines, room, labels;
	bool failed;
};

/* Returns the first of @count new labels, which have consecutive numbers. */
u32 asm_labels(struct assembler *a, u32 count);
void asm_place(struct assembler *a, u32 label);

void asm_op(struct assembler *a, u16 code, u32 k);
/* @test is BPF_JEQ or the like, with BPF_X if it compares with that and not with @k. */
void asm_if(struct assembler *a, u16 test, u32 k, u32 then, u32 otherwise);
void asm_goto(struct assembler *a, u32 label);

/* This frees @a. The caller frees @program->filter. */
int asm_finish(struct assembler *a, struct sock_fprog *program);
void asm_free(struct assembler *a);

#endif
