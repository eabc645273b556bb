// SPDX-License-Identifier: GPL-2.0
/*
 * Runs flows through ordinary sockets from one network namespace to another, and
 * prints as JSON what became of each. Both ends are here, so delays are one way
 * and no figure needs a control connection. A flow is NAME:KIND[,KEY=VALUE...].
 *
 *	tcp	count= connections that send all they can; with down, the other way
 *	udp	frames of bytes= at rate=, Ethernet header included, at uneven gaps unless
 *		even; from count= sockets in turn, or with fresh each from a new one
 *	video	30 pictures a second at rate=, each a burst; every 30th is as large
 *		as key= others
 *	syn	ten new connections a second: one that needs a second SYN is lost
 *
 * dscp=A/B/C marks packets in turn, priority= is the socket's, and from= is the sender's
 * address. TCP gets a head start. All flows run on for a while after the time that is measured.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/args.h"
#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"

#define FLOWS_MAX	16
#define SOCKETS_MAX	64
#define DSCPS_MAX	4
#define FIRST_PORT	5000
#define HEADER_BYTES	42
#define FRAME_MAX	1514
#define HEAD_START_NS	(300 * NS_PER_MS)
#define SYN_GAP_NS	(100 * NS_PER_MS)
/* What a call can bear one way. */
#define ON_TIME_NS	(150 * NS_PER_MS)
#define PICTURES_PER_S	30
#define KEY_PICTURE	3

enum kind { TCP, UDP, VIDEO, SYN };

struct stamp {
	s64 sent_at;
	u32 number, burst;
};

/* A picture, a single datagram or a connection. */
struct burst {
	u32 missing;
	int fd;
};

struct flow {
	const char *name;
	enum kind kind;
	u32 count, bytes, key, priority, dscps, dscp[DSCPS_MAX];
	u64 rate;
	bool down, even, fresh;
	struct sockaddr_in from, to;

	int sender[SOCKETS_MAX];
	s64 next;
	u32 number, newest, pictures;

	/* Of the time that is measured. Burst 0 stands for all others. */
	struct burst *burst;
	s64 *delay;
	u32 bursts, sent, received, reordered;
	u64 received_bytes, retransmissions;
};

static struct flow flows[FLOWS_MAX];
static struct pollfd polled[2 * FLOWS_MAX * SOCKETS_MAX];
static struct flow *owner[ARRAY_SIZE(polled)];
static u32 flow_count, poll_count;
static int near, far;
static bool measuring;
static char buffer[1 << 16];

static int take_option(struct flow *f, const char *key, char *value)
{
	if (!strcmp(key, "down"))
		return arg_switch(NULL, &f->down);
	if (!strcmp(key, "even"))
		return arg_switch(NULL, &f->even);
	if (!strcmp(key, "fresh"))
		return arg_switch(NULL, &f->fresh);
	if (!value)
		return fail("%s needs a value", key);
	if (!strcmp(key, "count"))
		return parse_u32(value, 1, SOCKETS_MAX, &f->count);
	if (!strcmp(key, "bytes"))
		return parse_u32(value, HEADER_BYTES + sizeof(struct stamp), FRAME_MAX, &f->bytes);
	if (!strcmp(key, "key"))
		return parse_u32(value, 1, PICTURES_PER_S, &f->key);
	if (!strcmp(key, "priority"))
		return parse_u32(value, 1, U32_MAX, &f->priority);
	if (!strcmp(key, "rate"))
		return parse_rate(value, &f->rate);
	if (!strcmp(key, "from"))
		return inet_aton(value, &f->from.sin_addr) ? 0 : fail("%s is no address", value);
	if (strcmp(key, "dscp"))
		return fail("unknown key %s", key);
	for (f->dscps = 0; value && f->dscps < DSCPS_MAX; f->dscps++)
		if (parse_u32(strsep(&value, "/"), 0, 63, &f->dscp[f->dscps]))
			return -1;
	return 0;
}

static int arg_flow(const char *text, void *unused)
{
	static const char *const kinds[] = { "tcp", "udp", "video", "syn", NULL };
	struct flow *f = &flows[flow_count];
	char *rest = strdup(text), *value, *key;
	int kind;

	(void)unused;
	if (flow_count++ == FLOWS_MAX || !strchr(text, ':'))
		return fail("'%s' is not NAME:KIND, or is one too many", text);
	*f = (struct flow){ .name = strsep(&rest, ":"), .count = 1, .bytes = 1242, .dscps = 1,
			    .key = KEY_PICTURE };
	kind = parse_choice(strsep(&rest, ","), kinds);
	if (kind < 0)
		return -1;
	f->kind = kind;
	while ((value = strsep(&rest, ","))) {
		key = strsep(&value, "=");
		if (take_option(f, key, value))
			return -1;
	}
	return (kind == UDP || kind == VIDEO) && !f->rate ? fail("%s needs a rate", f->name) : 0;
}

static int open_namespace(const char *name)
{
	char path[128] = "/proc/self/ns/net";
	int fd;

	if (strcmp(name, "-"))
		snprintf(path, sizeof(path), "/run/netns/%s", name);
	fd = open(path, O_RDONLY);
	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "socket option %d", name);
}

static int bound_socket(const struct flow *f, int netns, const struct sockaddr_in *address)
{
	bool stream = f->kind == TCP || f->kind == SYN;
	int fd;

	if (setns(netns, CLONE_NEWNET))
		err(1, "cannot enter a namespace");
	fd = socket(AF_INET, stream ? SOCK_STREAM : SOCK_DGRAM, 0);
	set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	set_option(fd, SOL_IP, IP_TOS, (int)f->dscp[0] << 2);
	if (f->priority)
		set_option(fd, SOL_SOCKET, SO_PRIORITY, (int)f->priority);
	if (!stream) {
		set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, 1 << 28);
		set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 1 << 28);
	}
	if (bind(fd, (const struct sockaddr *)address, sizeof(*address)) ||
	    (stream && address->sin_port && listen(fd, SOMAXCONN)))
		err(1, "%s", f->name);
	return fd;
}

static int connected_socket(const struct flow *f)
{
	int fd = bound_socket(f, near, &f->from);

	if (f->kind == SYN)
		fcntl(fd, F_SETFL, O_NONBLOCK);
	if (connect(fd, (const struct sockaddr *)&f->to, sizeof(f->to)) && errno != EINPROGRESS)
		err(1, "%s", f->name);
	return fd;
}

static void watch(struct flow *f, int fd, short events)
{
	owner[poll_count] = f;
	polled[poll_count++] = (struct pollfd){ .fd = fd, .events = events };
}

static void open_flow(struct flow *f, const char *address, u64 time)
{
	/* Gaps are at least half their mean. */
	size_t most = 2 * mul_div(f->rate, time, f->bytes * NS_PER_S) +
		      (time / NS_PER_S + 1) * 4 * PICTURES_PER_S;
	u32 i;
	int fd;

	f->from.sin_family = AF_INET;
	f->to.sin_family = AF_INET;
	f->to.sin_port = htons(FIRST_PORT + (f - flows));
	f->burst = alloc_array(most, sizeof(*f->burst));
	f->delay = alloc_array(most, sizeof(*f->delay));
	if (!f->burst || !f->delay || !inet_aton(address, &f->to.sin_addr))
		errx(1, "no memory, or %s is no address", address);
	fd = bound_socket(f, far, &f->to);

	if (f->kind == UDP || f->kind == VIDEO) {
		for (i = 0; i < f->count; i++)
			f->sender[i] = connected_socket(f);
		set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
		watch(f, fd, POLLIN);
	}
	for (i = 0; f->kind == TCP && i < f->count; i++) {
		int client = connected_socket(f), server = accept(fd, NULL, NULL);

		f->sender[i] = f->down ? server : client;
		/* Copying megabytes ahead would hold up the other flows. */
		set_option(f->sender[i], SOL_TCP, TCP_NOTSENT_LOWAT, sizeof(buffer));
		watch(f, f->sender[i], POLLOUT);
		watch(f, f->down ? client : server, POLLIN);
	}
}

static void send_datagram(struct flow *f, u32 bytes, u32 burst)
{
	const struct stamp stamp = { clock_now(CLOCK_REALTIME), f->number++, burst };
	int *fd = &f->sender[stamp.number % f->count];

	if (f->fresh) {
		close(*fd);
		*fd = connected_socket(f);
	}
	if (f->dscps > 1)
		set_option(*fd, SOL_IP, IP_TOS, (int)f->dscp[stamp.number % f->dscps] << 2);
	memcpy(buffer, &stamp, sizeof(stamp));
	if (send(*fd, buffer, lap_later((s64)bytes - HEADER_BYTES, sizeof(stamp)), 0) < 0)
		err(1, "%s", f->name);
	f->burst[burst].missing++;
	f->sent += measuring;
}

/* From 80% to 120% of the size that its place gives it. */
static u64 picture_bytes(struct flow *f)
{
	u64 usual = f->rate / (PICTURES_PER_S - 1 + f->key);

	return (f->pictures++ % PICTURES_PER_S ? 1 : f->key) * usual * (80 + random() % 41) / 100;
}

static void send_burst(struct flow *f)
{
	u32 burst = measuring ? ++f->bursts : 0;
	s64 left, gap;

	if (f->kind == SYN) {
		f->burst[burst].fd = connected_socket(f);
		f->next += SYN_GAP_NS;
	} else if (f->kind == VIDEO) {
		for (left = (s64)picture_bytes(f); left > 0; left -= f->bytes)
			send_datagram(f, lap_min(left, f->bytes), burst);
		f->next += NS_PER_S / PICTURES_PER_S;
	} else {
		send_datagram(f, f->bytes, burst);
		gap = (s64)mul_div(f->bytes, NS_PER_S, f->rate);
		f->next += f->even ? gap : gap / 2 + random() % gap;
	}
}

static void receive_datagram(struct flow *f, int fd)
{
	u64 control[8];
	struct stamp stamp;
	struct iovec payload = { &stamp, sizeof(stamp) };
	struct msghdr msg = { NULL, 0, &payload, 1, control, sizeof(control), 0 };
	ssize_t bytes = recvmsg(fd, &msg, MSG_TRUNC);
	struct timespec at;

	if (bytes < (ssize_t)sizeof(stamp) || !CMSG_FIRSTHDR(&msg))
		err(1, "%s", f->name);
	f->received_bytes += measuring ? bytes + HEADER_BYTES : 0;
	f->reordered += stamp.number < f->newest;
	f->newest = lap_max32(f->newest, stamp.number);
	if (!stamp.burst)
		return;
	memcpy(&at, CMSG_DATA(CMSG_FIRSTHDR(&msg)), sizeof(at));
	f->delay[f->received++] = at.tv_sec * NS_PER_S + at.tv_nsec - stamp.sent_at;
	f->burst[stamp.burst].missing--;
}

static void serve(struct flow *f, const struct pollfd *p)
{
	ssize_t bytes;

	if (f->kind != TCP) {
		receive_datagram(f, p->fd);
		return;
	}
	if (p->events == POLLOUT)
		bytes = send(p->fd, buffer, sizeof(buffer), MSG_DONTWAIT);
	else
		bytes = recv(p->fd, NULL, 1 << 30, MSG_TRUNC);
	if (bytes < 0 && errno != EAGAIN)
		err(1, "%s", f->name);
	if (measuring && p->events == POLLIN)
		f->received_bytes += bytes;
}

static void run_until(s64 end)
{
	s64 now, wake;
	struct flow *f;
	u32 i;

	while ((now = clock_now(CLOCK_MONOTONIC)) < end) {
		wake = end;
		for (f = flows; f < flows + flow_count; f++) {
			if (f->next <= now)
				send_burst(f);
			wake = lap_earlier(wake, f->next);
		}
		wake = lap_later(wake - clock_now(CLOCK_MONOTONIC), 0);
		if (ppoll(polled, poll_count, &(struct timespec){ wake / NS_PER_S, wake % NS_PER_S },
			  NULL) < 0)
			err(1, "poll");
		for (i = 0; i < poll_count; i++)
			if (polled[i].revents)
				serve(owner[i], &polled[i]);
	}
}

static struct tcp_info info_of(int fd)
{
	struct tcp_info info;

	if (getsockopt(fd, SOL_TCP, TCP_INFO, &info, &(socklen_t){ sizeof(info) }))
		err(1, "TCP_INFO");
	return info;
}

static void set_measuring(bool on)
{
	struct flow *f;
	u32 i;

	measuring = on;
	for (f = flows; f < flows + flow_count; f++)
		for (i = 0; f->kind == TCP && i < f->count; i++)
			f->retransmissions += (on ? -1LL : 1LL) *
					      info_of(f->sender[i]).tcpi_total_retrans;
}

static int by_value(const void *a, const void *b)
{
	const s64 *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static void print_percentile(struct json *j, const char *key, const struct flow *f, u32 percent)
{
	if (f->received)
		json_int(j, key, f->delay[lap_div_up((u64)f->received * percent, 100) - 1]);
	else
		json_null(j, key);
}

static u32 count_on_time(const struct flow *f)
{
	u32 count = 0;

	while (count < f->received && f->delay[count] <= ON_TIME_NS)
		count++;
	return count;
}

static void print_flow(struct json *j, struct flow *f, u64 time)
{
	u32 whole = 0, i;

	for (i = 1; i <= f->bursts; i++) {
		if (f->kind == SYN) {
			const struct tcp_info info = info_of(f->burst[i].fd);

			f->sent++;
			f->received += info.tcpi_state == TCP_ESTABLISHED &&
				       !info.tcpi_total_retrans;
		}
		whole += !f->burst[i].missing;
	}
	json_object(j, f->name);
	if (f->kind != SYN)
		json_uint(j, "bits_per_s", mul_div(f->received_bytes, 8 * NS_PER_S, time));
	if (f->kind == TCP) {
		json_uint(j, "retransmissions", f->retransmissions);
	} else {
		json_uint(j, "sent", f->sent);
		json_uint(j, "lost", f->sent - f->received);
	}
	if (f->kind == UDP || f->kind == VIDEO) {
		qsort(f->delay, f->received, sizeof(*f->delay), by_value);
		json_uint(j, "reordered", f->reordered);
		json_uint(j, "on_time", count_on_time(f));
		print_percentile(j, "p50_ns", f, 50);
		print_percentile(j, "p99_ns", f, 99);
		print_percentile(j, "max_ns", f, 100);
	}
	if (f->kind == VIDEO) {
		json_uint(j, "pictures", f->bursts);
		json_uint(j, "whole", whole);
	}
	json_end(j);
}

int main(int argc, char **argv)
{
	u64 warm = NS_PER_S, time = 3 * NS_PER_S, linger = 600 * NS_PER_MS;
	struct json j = { .file = stdout };
	const char *from, *to, *address;
	const struct arg args[] = {
		{ "FROM", NULL, arg_text, &from, "a namespace, or - for this one", ARG_REQUIRED },
		{ "TO", NULL, arg_text, &to, "the receivers' namespace", ARG_REQUIRED },
		{ "ADDRESS", NULL, arg_text, &address, "and their IPv4 address", ARG_REQUIRED },
		{ "--warm", "TIME", arg_time, &warm, "before measuring (1s)", ARG_OPTIONAL },
		{ "--time", "TIME", arg_time, &time, "that is measured (3s)", ARG_OPTIONAL },
		{ "--linger", "TIME", arg_time, &linger, "afterwards (600ms)", ARG_OPTIONAL },
		{ "--flow", "FLOW", arg_flow, NULL, "NAME:KIND[,KEY=VALUE...]", ARG_REPEATED },
		{ }
	};
	struct flow *f;
	s64 start;

	if (args_parse(argc, argv, "Run TCP and UDP flows, and measure them.", args))
		return fail_report();
	near = open_namespace(from);
	far = open_namespace(to);
	for (f = flows; f < flows + flow_count; f++)
		open_flow(f, address, time);
	prctl(PR_SET_TIMERSLACK, 1UL);

	start = clock_now(CLOCK_MONOTONIC) + HEAD_START_NS;
	for (f = flows; f < flows + flow_count; f++)
		f->next = f->kind == TCP ? TIME_MAX : start;
	run_until(start + (s64)warm);
	set_measuring(true);
	run_until(start + (s64)(warm + time));
	set_measuring(false);
	run_until(start + (s64)(warm + time + linger));

	json_object(&j, NULL);
	for (f = flows; f < flows + flow_count; f++)
		print_flow(&j, f, time);
	json_end(&j);

	/* A reset, so that no connection goes on sending into the next test. */
	for (u32 i = 0; i < poll_count; i++)
		setsockopt(polled[i].fd, SOL_SOCKET, SO_LINGER, &(struct linger){ 1, 0 },
			   sizeof(struct linger));
	return 0;
}
