/* SPDX-License-Identifier: GPL-2.0 */
/* All that can be known of a running qdisc, for show and watch. */
#ifndef LAPCTL_STATUS_H
#define LAPCTL_STATUS_H

#include "base/json.h"
#include "qdisc.h"

struct view {
	const char *dev;
	u32 handle, parent;
	struct qdisc_state state;
	struct tc_objects classes;
};

/* After a failure there is nothing to free. */
int view_take(struct view *v, struct qdisc *q);
void view_free(struct view *v);

/* The built-in classes are many: text shows those that have had traffic. */
bool view_class_matters(const struct tc_object *class);

/* All of these write whole lines to standard output. */
void view_print_qdisc(const struct view *v);
void view_print_predictions(const struct view *v);
void view_print_json(const struct view *v);

/* One prediction, as text without a line's end, or as members of an open object. */
void view_print_prediction(const struct qdisc_prediction *p, s64 now_ns);
void view_json_prediction(struct json *j, const struct qdisc_prediction *p);

#endif
