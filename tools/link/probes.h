/* SPDX-License-Identifier: GPL-2.0 */
/* These sockets send the governor's probes through a device as ICMP, and take their replies. */
#ifndef LAPCTL_PROBES_H
#define LAPCTL_PROBES_H

#include <netinet/in.h>
#include <poll.h>

#include "governor.h"
#include "inbound.h"

enum { PROBES_IPV4, PROBES_IPV6, PROBES_FAMILIES };

struct probe_address {
	const char *text;
	int family;		/* PROBES_IPV4 or PROBES_IPV6 */
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
};

/* Start it as all zeros, add the reflectors, and open it. */
struct probes {
	struct probe_address address[REFLECTORS_MAX];
	u32 count;
	u16 id;
	u32 header;		/* the length of the device's link-layer header */
	int sender[PROBES_FAMILIES];
	/* These are not bound to the device, since a reply may come back by another. */
	struct pollfd receiver[PROBES_FAMILIES];
	struct inbound inbound;
};

/* This parses an argument. @text is a reflector's numeric address, and must outlast @probes. */
int probes_add(const char *text, void *probes);

/* The probes get the priority @classid. After a failure too, call probes_close(). */
int probes_open(struct probes *s, const char *dev, u32 classid);
void probes_close(struct probes *s);

/* Returns a probe's length, as the qdisc sees it. */
u32 probes_bytes(const struct probes *s, u32 reflector, bool timestamp);

/* Give @p its token and send it. Returns 0 or an errno. */
int probes_send(const struct probes *s, struct probe *p);

/* Pass on to @g the replies that have come. Returns whether any was its own. */
bool probes_receive(struct probes *s, struct governor *g);

/* Returns the probe of @g that the ICMP message @data from @from answers, if there is one. */
struct probe *probes_match(const struct probes *s, struct governor *g,
			   const struct probe_address *from, const u8 *data, size_t bytes,
			   u32 *clock_ms);

#endif
