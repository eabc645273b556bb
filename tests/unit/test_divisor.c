// SPDX-License-Identifier: GPL-2.0
/* The division that 32-bit processors use, against the compiler's. */
#include "check.h"
#include "core/base/divisor.h"
#include "instance.h"

static bool agrees(struct lap_divisor *last, u64 dividend, u64 divisor)
{
	u64 rem, quotient = lap_divide_by_multiplying(last, dividend, divisor, &rem);

	return CHECK_MSG(quotient == dividend / divisor && rem == dividend % divisor,
			 "%llu / %llu is not %llu, with %llu left", dividend, divisor, quotient, rem);
}

static u64 any_size(void)
{
	u64 bits = 0;
	int i;

	for (i = 0; i < 4; i++)
		bits = bits << 16 | random_below(1 << 16);
	return bits >> random_below(64);
}

static void it_is_exact_at_the_ends_of_the_range(void)
{
	const u64 ends[] = { 1, 2, 3, U32_MAX, 1ULL << 32, S64_MAX, 1ULL << 63, U64_MAX - 1, U64_MAX };
	struct lap_divisor last = { };
	u32 i, j;

	for (i = 0; i < ARRAY_SIZE(ends); i++) {
		agrees(&last, 0, ends[i]);
		for (j = 0; j < ARRAY_SIZE(ends); j++)
			agrees(&last, ends[j], ends[i]);
	}
}

/* A quotient that is off by one shows on either side of a multiple. */
static void it_is_exact_around_multiples_of_a_divisor_that_changes(void)
{
	struct lap_divisor last = { };
	u64 divisor, dividend;
	u32 seed;

	for (seed = 0; seed < seed_count(100000); seed++) {
		random_seed(seed);
		divisor = any_size() ?: 1;
		dividend = any_size();
		if (!agrees(&last, dividend, divisor) ||
		    !agrees(&last, dividend / divisor * divisor, divisor) ||
		    !agrees(&last, dividend / divisor * divisor - 1, divisor))
			return;
	}
}

int main(void)
{
	RUN(it_is_exact_at_the_ends_of_the_range);
	RUN(it_is_exact_around_multiples_of_a_divisor_that_changes);
	return check_status();
}
