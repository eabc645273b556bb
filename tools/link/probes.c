// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/fail.h"
#include "probes.h"

/* This is from linux/icmp.h, which cannot be included beside the C library's headers. */
#define ICMP_FILTER	1
/* No more are read at a time, so that other programs' replies cannot keep us from the grant. */
#define BATCH		64
/* In a timestamp, the top bit says that the rest is no time of day. */
#define NO_TIME		0x80000000U

/* An echo ends after the token. In a timestamp request that takes the place of our time. */
struct message {
	u8 type, code;
	u16 checksum, id, sequence;
	u32 token;
	u32 received_ms, sent_ms;
};

static size_t message_bytes(bool timestamp)
{
	return timestamp ? sizeof(struct message) : offsetof(struct message, received_ms);
}

static bool is_same(const struct probe_address *a, const struct probe_address *b)
{
	if (a->family != b->family)
		return false;
	return a->family == PROBES_IPV4 ? a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr :
					  IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

static bool is_remote_host(const struct probe_address *a)
{
	const struct in6_addr *v6 = &a->v6.sin6_addr;
	u32 first = ntohl(a->v4.sin_addr.s_addr) >> 24;

	if (a->family == PROBES_IPV4)
		return first && first != IN_LOOPBACKNET && first < 224;
	return !IN6_IS_ADDR_UNSPECIFIED(v6) && !IN6_IS_ADDR_LOOPBACK(v6) &&
	       !IN6_IS_ADDR_MULTICAST(v6) && !IN6_IS_ADDR_V4MAPPED(v6);
}

int probes_add(const char *text, void *probes)
{
	struct probe_address a = { .text = text, .family = strchr(text, ':') != NULL };
	struct probes *s = probes;
	u32 i;

	a.any.sa_family = a.family == PROBES_IPV4 ? AF_INET : AF_INET6;
	if (inet_pton(a.any.sa_family, text,
		      a.family == PROBES_IPV4 ? (void *)&a.v4.sin_addr : &a.v6.sin6_addr) != 1)
		return fail("'%s' is not an IPv4 or IPv6 address; names are not looked up", text);
	if (!is_remote_host(&a))
		return fail("'%s' is not the address of one host beyond the link", text);
	for (i = 0; i < s->count; i++)
		if (is_same(&a, &s->address[i]))
			return fail("'%s' is given twice", text);
	if (s->count == REFLECTORS_MAX)
		return fail("there may be %d at most", REFLECTORS_MAX);
	s->address[s->count++] = a;
	return 0;
}

static int open_socket(int family, bool receives)
{
	const u32 blocked = receives ? ~(1U << ICMP_ECHOREPLY | 1U << ICMP_TIMESTAMPREPLY) : ~0U;
	const int type = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;
	struct icmp6_filter filter;
	int fd, err;

	fd = family == PROBES_IPV4 ? socket(AF_INET, type, IPPROTO_ICMP) :
				     socket(AF_INET6, type, IPPROTO_ICMPV6);
	if (fd < 0 && errno == EPERM)
		return fail("probes need CAP_NET_RAW: run it as root");
	if (fd < 0)
		return fail_errno("cannot open a socket for IPv%d", family == PROBES_IPV4 ? 4 : 6);
	ICMP6_FILTER_SETBLOCKALL(&filter);
	if (receives)
		ICMP6_FILTER_SETPASS(ICMP6_ECHO_REPLY, &filter);
	if (family == PROBES_IPV4)
		err = setsockopt(fd, SOL_RAW, ICMP_FILTER, &blocked, sizeof(blocked));
	else
		err = setsockopt(fd, SOL_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter));
	if (!err)
		return fd;
	err = fail_errno("cannot filter ICMP");
	close(fd);
	return err;
}

static int open_family(struct probes *s, int family, const char *dev, u32 classid)
{
	int *sender = &s->sender[family], *receiver = &s->receiver[family].fd;
	bool v4 = family == PROBES_IPV4;
	struct ifreq device = { };
	const int on = 1;

	*sender = open_socket(family, false);
	*receiver = *sender < 0 ? -1 : open_socket(family, true);
	if (*receiver < 0)
		return -1;
	strncpy(device.ifr_name, dev, IFNAMSIZ - 1);
	if (ioctl(*sender, SIOCGIFHWADDR, &device) ||
	    setsockopt(*sender, SOL_SOCKET, SO_BINDTODEVICE, dev, strlen(dev)) ||
	    setsockopt(*sender, SOL_SOCKET, SO_PRIORITY, &classid, sizeof(classid)) ||
	    setsockopt(*receiver, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    setsockopt(*receiver, v4 ? SOL_IP : SOL_IPV6, v4 ? IP_PKTINFO : IPV6_RECVPKTINFO, &on,
		       sizeof(on)))
		return fail_errno("cannot send probes through %s", dev);
	s->header = device.ifr_hwaddr.sa_family == ARPHRD_ETHER ? ETH_HLEN : 0;
	return 0;
}

/* A token need not be secret for long, and at boot there may be no better to be had. */
static u32 random_token(void)
{
	u32 token;

	if (getrandom(&token, sizeof(token), GRND_INSECURE) != sizeof(token))
		token = (u32)clock_now(CLOCK_REALTIME);
	return token;
}

int probes_open(struct probes *s, const char *dev, u32 classid)
{
	int family;
	u32 i;

	for (family = 0; family < PROBES_FAMILIES; family++) {
		s->sender[family] = -1;
		s->receiver[family] = (struct pollfd){ .fd = -1, .events = POLLIN };
	}
	/* One ICMP id serves the whole run, since each costs an entry in every NAT on the way. */
	s->id = random_token();
	for (i = 0; i < s->count; i++) {
		family = s->address[i].family;
		if (s->sender[family] < 0 && open_family(s, family, dev, classid))
			return -1;
	}
	return 0;
}

void probes_close(struct probes *s)
{
	int family;

	for (family = 0; family < PROBES_FAMILIES; family++) {
		if (s->sender[family] >= 0)
			close(s->sender[family]);
		if (s->receiver[family].fd >= 0)
			close(s->receiver[family].fd);
	}
	inbound_watch(&s->inbound, 0);
}

u32 probes_bytes(const struct probes *s, u32 reflector, bool timestamp)
{
	bool v4 = s->address[reflector].family == PROBES_IPV4;

	return s->header + (v4 ? sizeof(struct ip) : sizeof(struct ip6_hdr)) +
	       message_bytes(timestamp);
}

static u16 checksum(const struct message *m)
{
	u16 words[sizeof(*m) / sizeof(u16)];
	u32 sum = 0;
	size_t i;

	memcpy(words, m, sizeof(words));
	for (i = 0; i < ARRAY_SIZE(words); i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

int probes_send(const struct probes *s, struct probe *p)
{
	const struct probe_address *to = &s->address[p->reflector];
	struct message m = { .id = s->id, .sequence = htons(p->number) };

	p->token = random_token() | (p->timestamp ? htonl(NO_TIME) : 0);
	m.token = p->token;
	m.type = to->family == PROBES_IPV6 ? ICMP6_ECHO_REQUEST :
		 p->timestamp ? ICMP_TIMESTAMP : ICMP_ECHO;
	/* For IPv6 the kernel writes its own. */
	m.checksum = checksum(&m);
	if (sendto(s->sender[to->family], &m, message_bytes(p->timestamp), 0, &to->any,
		   to->family == PROBES_IPV4 ? sizeof(to->v4) : sizeof(to->v6)) < 0)
		return errno;
	return 0;
}

struct probe *probes_match(const struct probes *s, struct governor *g,
			   const struct probe_address *from, const u8 *data, size_t bytes,
			   u32 *clock_ms)
{
	struct message m = { };
	struct probe *p;
	u8 type;

	memcpy(&m, data, lap_min(bytes, sizeof(m)));
	p = probe_log_find(&g->log, ntohs(m.sequence));
	if (!p || bytes < message_bytes(p->timestamp) || m.id != s->id || m.token != p->token ||
	    !is_same(from, &s->address[p->reflector]))
		return NULL;
	type = from->family == PROBES_IPV6 ? ICMP6_ECHO_REPLY :
	       p->timestamp ? ICMP_TIMESTAMPREPLY : ICMP_ECHOREPLY;
	*clock_ms = ntohl(m.received_ms);
	return m.type == type ? p : NULL;
}

/* Copy the control message of that kind to @to, if there is one. */
static bool find_control(struct msghdr *msg, int level, int type, void *to, size_t size)
{
	struct cmsghdr *c;

	for (c = CMSG_FIRSTHDR(msg); c; c = CMSG_NXTHDR(msg, c)) {
		if (c->cmsg_level == level && c->cmsg_type == type && c->cmsg_len == CMSG_LEN(size)) {
			memcpy(to, CMSG_DATA(c), size);
			return true;
		}
	}
	return false;
}

static u32 arrival_device(struct msghdr *msg)
{
	struct in6_pktinfo v6 = { };
	struct in_pktinfo v4;

	if (find_control(msg, SOL_IP, IP_PKTINFO, &v4, sizeof(v4)))
		return v4.ipi_ifindex;
	find_control(msg, SOL_IPV6, IPV6_PKTINFO, &v6, sizeof(v6));
	return v6.ipi6_ifindex;
}

/* This takes the kernel's stamp, since a wait for the CPU would pass for one in the modem. */
static s64 arrival(struct msghdr *msg, const struct probe *p)
{
	s64 now = clock_now(CLOCK_MONOTONIC), age;
	struct timespec at;

	if (!find_control(msg, SOL_SOCKET, SCM_TIMESTAMPNS, &at, sizeof(at)))
		return now;
	age = clock_now(CLOCK_REALTIME) - (at.tv_sec * NS_PER_S + at.tv_nsec);
	/* The time of day may have been set since. */
	return age >= 0 && now - age > p->sent ? now - age : now;
}

/* Returns -1 if nothing has come, and otherwise whether it was a reply to one of our probes. */
static int receive_one(struct probes *s, struct governor *g, int family)
{
	struct probe_address from = { .family = family };
	u8 data[MAX_IPOPTLEN + sizeof(struct ip) + sizeof(struct message)];
	struct iovec io = { data, sizeof(data) };
	u64 control[16];
	struct msghdr msg = {
		.msg_name = &from.any, .msg_namelen = sizeof(from.v6),
		.msg_iov = &io, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = sizeof(control),
	};
	ssize_t bytes = recvmsg(s->receiver[family].fd, &msg, 0), header;
	struct reply reply;
	struct probe *p;

	if (bytes <= 0)
		return -1;
	/* Only for IPv4 does a raw socket give the IP header too. */
	header = family == PROBES_IPV4 ? lap_earlier(4L * (data[0] & 0xf), bytes) : 0;
	p = probes_match(s, g, &from, data + header, bytes - header, &reply.clock_ms);
	if (!p)
		return 0;
	reply.at = arrival(&msg, p);
	inbound_watch(&s->inbound, arrival_device(&msg));
	governor_reply(g, p, &reply);
	return 1;
}

bool probes_receive(struct probes *s, struct governor *g)
{
	int family, i, got;
	bool any = false;

	for (family = 0; family < PROBES_FAMILIES; family++)
		for (i = 0; s->receiver[family].revents && i < BATCH &&
		     (got = receive_one(s, g, family)) >= 0; i++)
			any |= got;
	return any;
}
