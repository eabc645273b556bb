/* SPDX-License-Identifier: GPL-2.0 */
/* A link's file tried on a capture, which gets the classes that the qdisc would give it. */
#ifndef LAPCTL_TRIAL_H
#define LAPCTL_TRIAL_H

#include "capture/options.h"
#include "setup.h"

/* Add @s to what @o has. @s must outlast @o. */
int trial_set_classes(struct capture_options *o, const struct setup *s);
/* Let @jobs name the link, if @s has a rate or a slot. */
void trial_describe_link(struct jobs *jobs, const struct setup *s);

#endif
