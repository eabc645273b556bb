// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "commands.h"
#include "live/status.h"
#include "tc-plugin/print.h"

static const char about[] =
	"Print each lap qdisc on a device: options, prediction, statistics and classes.";

static void print_stats(const struct lap_values *stats)
{
	lap_print_stats(stdout, stats, "\n");
	putchar('\n');
}

static void print_text(const struct view *v)
{
	size_t i;

	view_print_qdisc(v);
	view_print_predictions(v);
	print_stats(&v->state.stats);
	for (i = 0; i < v->classes.count; i++) {
		const struct tc_object *class = &v->classes.object[i];

		if (!view_class_matters(class))
			continue;
		printf("class lap %s ", format_handle(class->handle).text);
		lap_print_options(stdout, lap_class_fields, &class->options);
		putchar('\n');
		print_stats(&class->stats);
	}
}

int cmd_show(int argc, char **argv)
{
	struct qdisc_address address = { };
	bool json = false;
	const struct arg args[] = { ARGS_QDISC(&address), ARG_JSON(&json), { } };
	struct tc_objects all;
	struct qdisc q;
	struct view v;
	int err = 0;
	size_t i;

	if (args_parse(argc, argv, about, args) || qdisc_open_all(&q, &address, &all))
		return -1;
	for (i = 0; i < all.count; i++) {
		qdisc_select(&q, &all.object[i]);
		err = view_take(&v, &q);
		if (err)
			break;
		if (json)
			view_print_json(&v);
		else
			print_text(&v);
		view_free(&v);
	}
	free(all.object);
	qdisc_close(&q);
	return err;
}
