// SPDX-License-Identifier: GPL-2.0
/*
 * Processes work on one instance at once, under traffic, and some are killed
 * at random. A round lasts until every operation has succeeded a few times, so
 * a slow machine tests as much as a fast one. Then all stop, and the instance
 * must come to rest with its counters in order.
 */
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "race.h"

#define ROUND_LIMIT_NS	(600 * NS_PER_S)

static const enum role crew[] = {
	SENDER, SENDER, TUNER, TUNER, GRAFTER, LOADER, LOADER, RECORDER, RECORDER, LINK, WRECKER,
};

static struct shared {
	_Atomic bool stop;
	_Atomic bool in_ruins;	/* the wrecker's last operation was refused halfway */
	_Atomic u64 goal;	/* successes of each operation, by the end of this round */
	_Atomic u64 done[OPERATIONS_MAX];
	_Atomic u64 refused;
	_Atomic int last_error[OPERATIONS_MAX];
} *shared;

static bool wrecking;
static u64 kills;

/* The refusals that another process's work can explain. */
static bool is_expected(const struct operation *op, int err)
{
	if (op->role == SENDER)
		return err == EAGAIN || err == ENETUNREACH || err == ENODEV || err == ENOBUFS ||
		       err == EINVAL || err == ENETDOWN || err == EPERM;
	if (err == EBUSY || err == ESTALE || err == ENOENT || err == EDOM)
		return true;
	return wrecking && (err == ENODEV || err == EINVAL || err == EOPNOTSUPP || err == EAGAIN);
}

static const struct operation *any_operation(enum role role)
{
	const struct operation *op;

	do {
		op = &operations[below(OPERATIONS_MAX)];
	} while (!op->name || op->role != role);
	return op;
}

/* On a slow machine no instance would otherwise last for one of the longer operations. */
static bool wrecker_is_ahead(void)
{
	const struct operation *op;

	for (op = operations; op->name; op++)
		if (op->role == WRECKER && shared->done[op - operations] < shared->goal)
			return false;
	return !shared->in_ruins;
}

/* The slow ones pause, so that the others get an instance to work on. */
static void work(enum role role)
{
	static const u32 pause_us[] = {
		[SENDER] = 20000, [TUNER] = 2000, [LOADER] = 10000, [RECORDER] = 100000,
		[GRAFTER] = 50000, [LINK] = 100000, [WRECKER] = 100000,
	};

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	reconnect();
	while (!shared->stop) {
		const struct operation *op = any_operation(role);
		int err = op->run();

		if (err && !is_expected(op, err))
			die("%s: %s (%s)", op->name, strerror(err), fail_message());
		if (role == WRECKER)
			shared->in_ruins = err;
		if (err) {
			shared->refused++;
			shared->last_error[op - operations] = err;
		} else {
			shared->done[op - operations]++;
		}
		/* A module that was loaded again has another family. */
		while (err && role != SENDER && !reconnect() && !shared->stop)
			usleep(10000);
		do {
			usleep(below(pause_us[role]));
		} while (role == WRECKER && !shared->stop && wrecker_is_ahead() && below(100));
	}
	exit(EXIT_SUCCESS);
}

static pid_t start(enum role role)
{
	u32 seed = random();
	pid_t pid = fork();

	if (pid < 0)
		die("cannot fork: %m");
	if (!pid) {
		srandom(seed);
		work(role);
	}
	return pid;
}

static void reap(pid_t pid, bool killed)
{
	int status;

	if (waitpid(pid, &status, 0) < 0 || (status && !(killed && WTERMSIG(status) == SIGKILL)))
		die("a worker ended with status %#x", status);
}

static const struct operation *first_behind(u64 goal)
{
	const struct operation *op;

	for (op = operations; op->name; op++)
		if (shared->done[op - operations] < goal && (wrecking || op->role != WRECKER))
			return op;
	return NULL;
}

static void run_round(u64 goal)
{
	s64 end = clock_now(CLOCK_MONOTONIC) + ROUND_LIMIT_NS;
	u32 size = ARRAY_SIZE(crew) - !wrecking, i;
	const struct operation *behind;
	pid_t pids[ARRAY_SIZE(crew)];

	shared->stop = false;
	shared->goal = goal;
	for (i = 0; i < size; i++)
		pids[i] = start(crew[i]);
	while ((behind = first_behind(goal))) {
		if (waitpid(-1, NULL, WNOHANG))
			die("a worker ended early");
		if (clock_now(CLOCK_MONOTONIC) > end)
			die("'%s' does not succeed: %s", behind->name,
			    strerror(shared->last_error[behind - operations]));
		usleep(100000);
		i = below(size);
		/* On a slow kernel a load takes longer than the time between two kills. */
		if (crew[i] == LOADER && behind->role == LOADER && below(16))
			continue;
		if (crew[i] == LOADER || crew[i] == RECORDER) {
			kill(pids[i], SIGKILL);
			reap(pids[i], true);
			pids[i] = start(crew[i]);
			kills++;
		}
	}
	shared->stop = true;
	for (i = 0; i < size; i++)
		reap(pids[i], false);
}

/* No upload or recording may outlive its process. */
static void check_rest(void)
{
	reconnect();
	/* A filter request that waits for RTNL keeps a deleted qdisc's handle taken. */
	if (shared->in_ruins && (restore() || !reconnect()))
		die("cannot add an instance after the race: %s", fail_message());
	await_empty();
	read_classes();
	if (upload(1, 1))
		die("cannot upload after the race: %s", fail_message());
	demand(command_with(LAP_CMD_RECORD_START, WITH({ LAP_A_COUNT, 1 })));
	reconnect();
}

static void run(u32 rounds, u32 successes)
{
	const struct operation *op;
	u64 total = 0;
	u32 round;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	reconnect();
	if (restore())
		die("%s", fail_message());
	for (round = 1; round <= rounds; round++) {
		run_round(round * successes);
		check_rest();
	}
	for (op = operations; op->name; op++) {
		if (shared->done[op - operations])
			printf("# %8llu %s\n", shared->done[op - operations], op->name);
		total += op->role == SENDER ? 0 : shared->done[op - operations];
	}
	printf("# %llu operations done besides sending, %llu refused, %llu processes killed\n",
	       total, shared->refused, kills);
}

void race(u32 rounds)
{
	run(rounds, 5);
}

void upheaval(u32 rounds)
{
	wrecking = true;
	run(rounds, 1);
}
