/* SPDX-License-Identifier: GPL-2.0 */
/* This tries a link file on a capture, which gets the classes that the qdisc would give it. */
#ifndef LAPCTL_TRIAL_H
#define LAPCTL_TRIAL_H

#include "capture/options.h"
#include "setup.h"

/* Add the classes and rules of @s to those of @o. @s must outlast @o. */
int trial_set_classes(struct capture_options *o, const struct setup *s);
/* Note the link's options in @jobs, if @s has a rate or a slot. */
void trial_describe_link(struct jobs *jobs, const struct setup *s);

#endif
