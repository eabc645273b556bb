// SPDX-License-Identifier: GPL-2.0
/*
 * Each request is made again and again, with its first allocation failing, then
 * its second, until one runs through. The kernel must have fault injection.
 */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "stress.h"

#define PICKS		100
#define PACKETS		8
#define USER_CLASS	1

/* What a failed request must leave as it was. */
struct snapshot {
	bool exists, has_child[CHILDREN];
	struct lap_values options;
	u64 period_ns;		/* tells the predictions apart */
	u64 classes, slot_ns, footprint, capacity;
};

enum request {
	ADD, REPLACE, CHANGE, CHANGE_BUFFER, CHANGE_SLOT, DELETE, CLASS_ADD, CLASS_CHANGE,
	CLASS_DELETE, GET, BEGIN, CHUNK, COMMIT, UNLOAD, RECORD_START, RECORD_READ, MTU,
	GRANT, CHANGE_LINK, BEGIN_HOLDS, FIRST_COMMIT, CHILD_ADD, CHILD_REPLACE, CHILD_DELETE,
	DELETE_WITH_CHILD, REQUESTS
};

static const char *const names[REQUESTS] = {
	"add", "replace", "change", "change the buffer", "change the slot", "delete", "add a class",
	"change a class", "delete a class", "get", "begin", "chunk", "commit", "unload",
	"start recording", "read records", "change the MTU", "grant", "change the link",
	"begin with holds", "commit, and make the guard", "add a child", "replace a child",
	"delete a child", "delete with a child",
};

static int fail_nth, sender;

static void arm(u32 nth)
{
	char text[16];

	if (write(fail_nth, text, sprintf(text, "%u", nth)) < 0 && nth)
		die("cannot inject a fault: %m");
}

/* Whether the fault was met. These calls can meet it too, and that does not count. */
static bool disarm(void)
{
	char left = 0;

	if (pread(fail_nth, &left, 1, 0) == 1 && left == '0')
		return true;
	arm(0);
	return false;
}

static struct nl_msg *commit(u64 period_ns)
{
	return command_with(LAP_CMD_COMMIT, WITH({ LAP_A_START, 0 }, { LAP_A_PERIOD, period_ns }));
}

static struct nl_msg *small_qdisc(u16 flags)
{
	return qdisc_with(flags, TC_H_ROOT, WITH({ TCA_LAP_LIMIT, 32 }));
}

/* An instance with a class and a prediction in force, and what else @request needs. */
static void prepare(enum request request)
{
	ask(tc_message(RTM_DELQDISC, 0, TC_H_ROOT, 0, NULL));
	demand(link_message(RTM_SETLINK, 0, true, WITH({ IFLA_MTU, 1500 })));
	if (request == ADD)
		return;
	demand(small_qdisc(CREATE));
	demand(class_with(USER_CLASS, WITH({ TCA_LAP_CLASS_WEIGHT, 1 },
					   { TCA_LAP_CLASS_DEADLINE, NS_PER_S })));
	if (upload(PICKS, PICKS) || (request != FIRST_COMMIT && ask(commit(LAP_TIME_MAX))) ||
	    (request >= BEGIN && request <= COMMIT && upload(2, request == COMMIT ? 2 : 0)))
		die("%s", fail_message());
	if (request == RECORD_START || request == RECORD_READ)
		demand(command_with(LAP_CMD_RECORD_START, WITH({ LAP_A_COUNT, PACKETS })));
	if (request > CHILD_ADD)
		demand(child_with(FQ_CODEL, PACKETS));
}

static struct nl_msg *replacement(void)
{
	struct nl_msg *msg;

	target.handle = 2 * HANDLE;
	msg = small_qdisc(CREATE);
	target.handle = HANDLE;
	return msg;
}

static struct nl_msg *class_with_all(u32 minor)
{
	return with_name(class_with(minor, WITH({ TCA_LAP_CLASS_WEIGHT, 2 },
						{ TCA_LAP_CLASS_DSCP, 2 },
						{ TCA_LAP_CLASS_DEADLINE, NS_PER_MS },
						{ TCA_LAP_CLASS_FRAMES, LAP_FRAMES_TS },
						{ TCA_LAP_CLASS_CEIL, LAP_PERCENT_MAX / 2 },
						{ TCA_LAP_CLASS_ELASTIC, LAP_ELASTIC_ON })),
			 "camera");
}

static struct nl_msg *message_for(enum request request)
{
	switch (request) {
	case ADD:
		return small_qdisc(CREATE);
	case REPLACE:
		return replacement();
	case CHANGE:
		return qdisc_with(0, TC_H_ROOT, WITH({ TCA_LAP_RHO, 2000 }, { TCA_LAP_GUARD, 0 }));
	case CHANGE_BUFFER:
		return qdisc_with(0, TC_H_ROOT,
				  WITH({ TCA_LAP_FALLBACK, LAP_FALLBACK_PLAN }, { TCA_LAP_LIMIT, 100 }));
	case CHANGE_SLOT:
		return qdisc_with(0, TC_H_ROOT,
				  WITH({ TCA_LAP_WEIGHT, 7 }, { TCA_LAP_QUANTUM, 999 }));
	case CHANGE_LINK:
		return qdisc_with(0, TC_H_ROOT,
				  WITH({ TCA_LAP_RATE, 1000000 }, { TCA_LAP_SHARE, 0 },
				       { TCA_LAP_HOSTS, LAP_HOSTS_OFF }, { TCA_LAP_INGRESS, 1 },
				       { TCA_LAP_DETECT, LAP_DETECT_OFF },
				       { TCA_LAP_MPU, 64 }, { TCA_LAP_FRAMING, LAP_FRAMING_ATM }));
	case CHILD_ADD:
		return child_with(FQ_CODEL, PACKETS);
	case CHILD_REPLACE:
		return child_with(CAKE, PACKETS);
	case CHILD_DELETE:
		return child_removal();
	case DELETE:
	case DELETE_WITH_CHILD:
		return tc_message(RTM_DELQDISC, 0, TC_H_ROOT, 0, NULL);
	case CLASS_ADD:
	case CLASS_CHANGE:
		return class_with_all(request == CLASS_ADD ? 0x5000 : USER_CLASS);
	case CLASS_DELETE:
		return tc_message(RTM_DELTCLASS, 0, HANDLE, HANDLE | USER_CLASS, NULL);
	case GET:
		return command_with(LAP_CMD_GET, NOTHING);
	case BEGIN:
		return begin_with(3000, 3000);
	case CHUNK:
		return chunk_of(0, 2);
	case BEGIN_HOLDS:
		return with_holds(begin_with(0, 0), PICKS,
				  &(struct lap_stream_spec){ NS_PER_S, 0, VOICE_WEIGHT }, 1);
	case COMMIT:
	case FIRST_COMMIT:
		return commit(LAP_TIME_MAX / 2);
	case UNLOAD:
		return command_with(LAP_CMD_UNLOAD, NOTHING);
	case RECORD_START:
		return command_with(LAP_CMD_RECORD_START, WITH({ LAP_A_COUNT, 500 }));
	case RECORD_READ:
		return command_with(LAP_CMD_RECORD_READ, NOTHING);
	case GRANT:
		return grant_of(LAP_GRANT_LIFETIME_MAX, 0, LAP_RATE_MIN, 0);
	default:
		return link_message(RTM_SETLINK, 0, true, WITH({ IFLA_MTU, 1400 }));
	}
}

static void take_snapshot(struct snapshot *s)
{
	struct qdisc_state state;

	memset(s, 0, sizeof(*s));
	s->exists = !read_state(&state);
	if (!s->exists)
		return;
	s->has_child[CAKE] = has_child(CAKE);
	s->has_child[FQ_CODEL] = has_child(FQ_CODEL);
	s->options = state.options;
	s->period_ns = state.prediction.period_ns;
	s->classes = read_classes();
	s->slot_ns = state.stats.value[TCA_LAP_STATS_SLOT];
	s->footprint = state.stats.value[TCA_LAP_STATS_FOOTPRINT];
	s->capacity = state.stats.value[TCA_LAP_STATS_CAPACITY];
}

/* Returns how many faults it met. */
static u32 fail_request(enum request request)
{
	struct snapshot before, wanted, after;
	u32 nth, refusals = 0;
	bool met, unchanged = false;
	struct nl_msg *msg;
	int err;

	prepare(request);
	take_snapshot(&before);
	demand(message_for(request));
	take_snapshot(&wanted);

	for (nth = 1, met = true; met; nth++) {
		if (!unchanged)
			prepare(request);
		msg = message_for(request);
		arm(nth);
		err = ask(msg);
		met = disarm();
		take_snapshot(&after);

		refusals += err != 0;
		if (err > 0 && err != ENOMEM && err != ENOBUFS && err != EINVAL)
			die("%s, fault %u: %s", names[request], nth, fail_message());
		/* With no answer either is right; so it is where lap cannot follow the MTU. */
		unchanged = !memcmp(&after, &before, sizeof(after));
		if (unchanged ? !err && request != MTU && memcmp(&before, &wanted, sizeof(wanted)) :
				err > 0 || memcmp(&after, &wanted, sizeof(after)))
			die("%s, fault %u: error %d, and the wrong state", names[request], nth,
			    err);
		unchanged &= err > 0;
	}
	if (err || !refusals)
		die("%s: %s", names[request],
		    err ? "it fails with no fault" : "no fault made it fail");
	printf("# %4u faults, %4u failures: %s\n", nth - 2, refusals, names[request]);
	return nth - 2;
}

/* Segments that cannot be made, and reports of missed deadlines that cannot. */
static u32 fail_sending(const struct datagram *d, u32 counter)
{
	u64 before = read_stat(counter);
	bool met = true;
	u32 nth;

	for (nth = 1; met; nth++) {
		arm(nth);
		send_datagram(sender, d);
		met = disarm();
		await_empty();
	}
	if (read_stat(counter) == before)
		die("no fault reached the data path");
	printf("# %4u faults: send %s\n", nth - 2, d->segment ? "segments" : "too late");
	return nth - 2;
}

void inject(u32 unused)
{
	enum request request;
	u32 total = 0;

	(void)unused;
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	if (fail_nth < 0)
		die("this kernel has no fail-nth: %m");
	sender = open_sender();
	reconnect();
	for (request = 0; request < REQUESTS; request++)
		total += fail_request(request);

	prepare(GET);
	total += fail_sending(&(struct datagram){ .bytes = 4000, .segment = 500 },
			      TCA_LAP_STATS_REFUSED);
	total += fail_sending(&(struct datagram){ .deadline = 1 }, TCA_LAP_STATS_EXPIRED);
	printf("# %u faults injected\n", total);
}
