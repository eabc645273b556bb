// SPDX-License-Identifier: GPL-2.0
/* An input is a job file. If it is accepted it is solved, and run as its own prediction. */
#include "fuzz.h"
#include "sim/schedule.h"
#include "sim/simulator.h"
#include "sim/solver.h"
#include "trace.h"

static s64 longest_budget(const struct jobs *jobs, const struct model *m)
{
	s64 longest = 0;
	size_t i;

	for (i = 0; i < jobs->count; i++)
		longest = lap_later(longest, jobs->job[i].deadline - jobs->job[i].release);
	return model_ns(m, jobs, longest);
}

static void check_solution(const struct jobs *jobs)
{
	struct schedule_options options = { };
	struct model m = MODEL_DEFAULTS;
	struct schedule schedule;
	struct optimum best;
	u64 weight;

	if (jobs->timed && !jobs->slot_ns && !jobs->rate)
		m.slot_ns = NS_PER_MS;
	if (model_resolve(&m, jobs, jobs) || solve(jobs, &m, &best, NULL))
		return;
	REQUIRE(best.weight <= best.offered && best.accepted <= jobs->count);
	/* A search for the cycle may take a million jobs: seconds, with these checks. */
	if (jobs->period.value &&
	    longest_budget(jobs, &m) / 16 > duration_ns(jobs->period, m.slot_ns))
		return;
	if (schedule_origin(jobs, jobs, &m, &options.origin_ns) ||
	    schedule_build(&schedule, jobs, &m, &options))
		return;
	if (!sim_weight(jobs, &m, &schedule, &weight))
		REQUIRE(weight == best.weight ||
			(weight < best.weight && (m.rate || jobs->period.value)));
	schedule_free(&schedule);
}

int fuzz_jobs(const u8 *data, size_t size)
{
	FILE *file = open_bytes(data, size);
	struct jobs jobs;

	if (jobs_read_stream(&jobs, file, "input")) {
		require_clean_refusal(&jobs, "input");
	} else {
		require_sound_jobs(&jobs);
		check_solution(&jobs);
		jobs_free(&jobs);
	}
	fclose(file);
	return 0;
}
