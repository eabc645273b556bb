// SPDX-License-Identifier: GPL-2.0
/* lapctl metrics: print the statistics of every lap qdisc for Prometheus. */
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>

#include "base/fail.h"
#include "base/output.h"
#include "commands.h"
#include "live/metrics.h"

static const char about[] =
	"Print the statistics of every lap qdisc in this network namespace, and of their\n"
	"classes, in Prometheus's text format.";

struct views {
	struct view *view;
	size_t count;
};

static int add_view(struct views *list, struct qdisc *q)
{
	struct view *grown = resize_array(list->view, list->count + 1, sizeof(*grown));

	if (!grown)
		return -1;
	list->view = grown;
	if (view_take(&grown[list->count], q))
		return q->nl.error == ENOENT || q->nl.error == ENODEV ? 0 : -1;
	list->count++;
	return 0;
}

static int add_device(struct views *list, const char *dev)
{
	const struct qdisc_address address = { .dev = dev };
	struct tc_objects all;
	struct qdisc q;
	int err = 0;
	size_t i;

	if (qdisc_open_all(&q, &address, &all))
		return -1;
	for (i = 0; !err && i < all.count; i++) {
		qdisc_select(&q, &all.object[i]);
		err = add_view(list, &q);
	}
	free(all.object);
	qdisc_close(&q);
	return err;
}

/* Returns 1 if @device has a lap qdisc, 0 if it has none, and -1 on failure. */
static int has_lap(const struct if_nameindex *device)
{
	struct tc_objects all;

	if (if_nametoindex(device->if_name) != device->if_index)
		return 0;
	if (rtnl_qdiscs(&all, device->if_index))
		return -1;
	free(all.object);
	return all.count > 0;
}

/* It is no error if a device disappears meanwhile, or loses its qdisc. */
static int add_devices(struct views *list, const struct if_nameindex *device)
{
	int found;

	for (; device->if_index; device++) {
		found = has_lap(device);
		if (found < 0 || (found && add_device(list, device->if_name) && has_lap(device)))
			return -1;
	}
	return 0;
}

static int write_file(const struct views *list, const char *path)
{
	struct output out;

	if (output_open(&out, path))
		return -1;
	metrics_write(out.file, list->view, list->count);
	return output_commit(&out);
}

int cmd_metrics(int argc, char **argv)
{
	const char *dev = NULL, *path = "-";
	const struct arg args[] = {
		{ "dev", "IF", arg_text, &dev, "only this device's", ARG_OPTIONAL },
		ARG_OUTPUT(&path, "replace this file whole, as node_exporter needs", ARG_OPTIONAL),
		{ }
	};
	struct if_nameindex *devices;
	struct views list = { };
	int err;

	if (args_parse(argc, argv, about, args))
		return -1;
	devices = if_nameindex();
	if (!devices)
		return fail_errno("cannot list the devices");
	err = dev ? add_device(&list, dev) : add_devices(&list, devices);
	if (!err)
		err = write_file(&list, path);
	while (list.count)
		view_free(&list.view[--list.count]);
	free(list.view);
	if_freenameindex(devices);
	return err;
}
