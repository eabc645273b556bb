// SPDX-License-Identifier: GPL-2.0
/*
 * The targets in tests/fuzz, on the same inputs every time: their seeds with
 * a few changes each, or random bytes where there are no seeds. LAP_SEEDS=N
 * makes N times as many. With "TARGET FILE", it runs that one input.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "instance.h"
#include "tests/fuzz/fuzz.h"

#define INPUT_MAX	2048
#define SEEDS_MAX	64

struct bytes {
	size_t size;
	u8 data[INPUT_MAX];
};

static const struct target {
	const char *name;
	int (*run)(const u8 *data, size_t size);
	u32 inputs;
	bool has_seeds;
} targets[] = {
	{ "core", fuzz_core, 3000, false },
	{ "jobs", fuzz_jobs, 5000, true },
	{ "capture", fuzz_capture, 5000, true },
	{ "parts", fuzz_parts, 40000, true },
	{ "link", fuzz_link, 1000, true },
	{ "tc", fuzz_tc, 20000, true },
}, *target;

static const char *program;
static struct bytes seeds[SEEDS_MAX];
static u32 seed_total;

static void unescape(struct bytes *to, const char *line)
{
	static const char letters[] = "nrt\\", codes[] = "\n\r\t\\";

	for (to->size = 0; *line != '\n'; to->size++) {
		if (*line != '\\') {
			to->data[to->size] = *line++;
		} else if (line[1] == 'x') {
			to->data[to->size] = strtoul((char[]){ line[2], line[3], 0 }, NULL, 16);
			line += 4;
		} else {
			to->data[to->size] = codes[strchr(letters, line[1]) - letters];
			line += 2;
		}
	}
}

static void read_seeds(void)
{
	char line[INPUT_MAX];
	FILE *file;

	snprintf(line, sizeof(line), "tests/fuzz/%s.seeds", target->name);
	file = fopen(line, "re");
	if (!CHECK_MSG(file, "cannot read %s: run this from the top of the checkout", line))
		return;
	while (seed_total < SEEDS_MAX && fgets(line, sizeof(line), file))
		unescape(&seeds[seed_total++], line);
	fclose(file);
}

/* Replace a few bytes with none, with a random one, or with a piece of any seed. */
static void mutate(struct bytes *in)
{
	const struct bytes *donor = &seeds[random_below(seed_total)];
	size_t at = random_below(in->size + 1), from = random_below(donor->size);
	size_t cut = lap_min(random_below(3), in->size - at);
	size_t added = lap_min(random_below(2) ? cut : random_below(16), donor->size - from);

	if (in->size + added > INPUT_MAX)
		return;
	memmove(in->data + at + added, in->data + at + cut, in->size - at - cut);
	memcpy(in->data + at, donor->data + from, added);
	in->size += added - cut;
	if (added == 1)
		in->data[at] = random_below(256);
	if (!random_below(16))
		in->size = at;
}

static void make_input(struct bytes *in, u32 number)
{
	u32 i;

	random_seed(number);
	if (!seed_total) {
		in->size = 100 + random_below(300);
		for (i = 0; i < in->size; i++)
			in->data[i] = random_below(256);
		return;
	}
	*in = seeds[number % seed_total];
	for (i = number < seed_total ? 0 : 1 + random_below(3); i; i--)
		mutate(in);
}

/* In an allocation of its own size, so that a read past its end is caught. */
static void run_input(const struct bytes *in)
{
	u8 *copy = memcpy(malloc(in->size), in->data, in->size);

	target->run(copy, in->size);
	free(copy);
}

static void keep_failure(const struct bytes *in)
{
	char path[4096];
	FILE *file;

	snprintf(path, sizeof(path), "%s-%s.failed", program, target->name);
	file = fopen(path, "we");
	if (!file)
		return;
	fwrite(in->data, 1, in->size, file);
	fclose(file);
	printf("# to repeat it: LAP_FUZZ_VERBOSE=1 %s %s %s\n", program, target->name, path);
}

/* A child runs the inputs, so that the one that kills it can be kept. */
static void survives_its_inputs(void)
{
	struct bytes *in = mmap(NULL, sizeof(*in), PROT_READ | PROT_WRITE,
				MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	int status = -1;
	u32 number;

	seed_total = 0;
	if (target->has_seeds)
		read_seeds();
	if (!fork()) {
		/* The libraries' notices go; sanitizers write to the descriptor itself. */
		stderr = fopen("/dev/null", "we");
		for (number = 0; number < seed_count(target->inputs); number++) {
			make_input(in, number);
			run_input(in);
		}
		exit(EXIT_SUCCESS);
	}
	wait(&status);
	if (!CHECK_EQ(status, 0))
		keep_failure(in);
	munmap(in, sizeof(*in));
}

static void survives_standard_input(void)
{
	struct bytes in;

	in.size = fread(in.data, 1, sizeof(in.data), stdin);
	if (CHECK(!ferror(stdin)))
		run_input(&in);
}

int main(int argc, char **argv)
{
	program = argv[0];
	for (target = targets; target < targets + ARRAY_SIZE(targets); target++) {
		if (argc == 1)
			check_run(survives_its_inputs, target->name);
		else if (argc == 3 && !strcmp(argv[1], target->name) &&
			 freopen(argv[2], "r", stdin))
			check_run(survives_standard_input, target->name);
	}
	if (!check_state.checks)
		fprintf(stderr, "usage: %s [TARGET FILE]\n", program);
	return check_status() || !check_state.checks;
}
