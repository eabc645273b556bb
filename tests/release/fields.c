// SPDX-License-Identifier: GPL-2.0
/*
 * Built against the release's source, not today's: print each of its tc options
 * with the values at the ends of its range, and the JSON key of each statistic.
 */
#include <stdio.h>

#include "tc-plugin/value.h"

static void print_setting(const char *of, const struct lap_field *f, __u64 value)
{
#if HAS_WORDS
	if (f->bare) {
		printf("%s %s\n", of, lap_value_text(f, value).s);
		return;
	}
#endif
	printf("%s %s %s\n", of, f->name, lap_value_text(f, value).s);
}

static void print_settings(const char *of, const struct lap_field *f)
{
	__u64 i;

	if (f->zero)
		print_setting(of, f, 0);
#if HAS_WORDS
	for (i = 0; f->words && f->words[i].name; i++)
		print_setting(of, f, f->words[i].value);
#endif
	switch (f->kind) {
#if HAS_WORDS
	case LAP_KIND_WORD:
		break;
#else
	case LAP_KIND_FALLBACK:
		for (i = 0; i < __LAP_FALLBACK_MAX; i++)
			print_setting(of, f, i);
		break;
#endif
	case LAP_KIND_SWITCH:
		print_setting(of, f, 0);
		print_setting(of, f, 1);
		break;
	case LAP_KIND_MASK:
		print_setting(of, f, 1);
		print_setting(of, f, ~0U);
		break;
	case LAP_KIND_DSCP:
		for (i = 0; i < 2; i++)
			print_setting(of, f, 0x5555555555555555ULL << i);
		break;
	default:
		print_setting(of, f, f->min);
		print_setting(of, f, f->max);
	}
}

int main(void)
{
	const struct lap_field *f;

	for (f = lap_qdisc_fields; f->name; f++)
		print_settings("qdisc", f);
	for (f = lap_class_fields; f->name; f++)
		print_settings("class", f);
	for (f = lap_stats_fields; f->name; f++)
		printf("statistic %s\n", lap_value_key(f).s);
	return 0;
}
