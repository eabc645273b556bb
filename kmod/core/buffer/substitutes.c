// SPDX-License-Identifier: GPL-2.0
/*
 * The fallback "plan". Tight deadlines cut the plan into segments (see
 * segments.c). Sending a packet early frees its place for a "substitute", and
 * the rule chooses the packet for which its own weight plus phi times its
 * substitute's is greatest. The rule is modelled on PlanM by Vesely, Chrobak,
 * Jez and Sgall, but is not checked against their paper.
 */
#include "substitutes.h"

struct choice {
	struct lap_item packet;
	struct lap_item substitute;	/* ->ref is LAP_NIL unless it is in the reserve */
};

struct amendment {
	s64 due;
	u32 ref, rank;
};

/* Returns the least weight that must be given up to free a place by the deadline @tight. */
static u32 least_by(const struct lap_buffer *b, s64 tight)
{
	return tight == S64_MAX ? 0 : lap_tree_least_between(&b->plan, -1, tight);
}

static struct lap_item later_substitute(struct lap_buffer *b, s64 start, s64 due)
{
	struct lap_path path __lap_scratch;

	if (b->reserve.count &&
	    lap_tree_heaviest_after(&b->reserve, lap_tree_last_tight(&b->plan, start, due), &path))
		return *path.item;
	return (struct lap_item){ .ref = LAP_NIL };
}

/* Whether a packet of @weight, whose substitute weighs @other, is a better choice than @c. */
static bool beats(u32 weight, u32 other, const struct choice *c)
{
	return weight > c->packet.weight &&
	       !lap_within_phi(c->substitute.weight - lap_min32(other, c->substitute.weight),
			       weight - c->packet.weight);
}

/* Later packets have lighter substitutes, so a rival must outweigh all packets before it. */
static bool find_choice(struct lap_buffer *b, s64 start, struct choice *c)
{
	s64 first_tight = lap_tree_next_tight(&b->plan, start, start);
	u32 heaviest = b->plan.root.max_weight, steps;
	struct lap_path path __lap_scratch;
	struct choice rival;

	c->packet = *lap_tree_heaviest_between(&b->plan, -1, first_tight);
	c->substitute = (struct lap_item){ .weight = least_by(b, first_tight), .ref = LAP_NIL };
	rival = *c;
	for (steps = 0; rival.packet.weight < heaviest; steps++) {
		if (!beats(heaviest, rival.substitute.weight, c))
			break;
		if (steps == LAP_PLAN_STEPS)
			return false;
		lap_tree_reaching(&b->plan, rival.packet.weight + 1, &path);
		rival.packet = *path.item;
		rival.substitute = later_substitute(b, start, rival.packet.due);
		if (beats(rival.packet.weight, rival.substitute.weight, c))
			*c = rival;
	}
	return true;
}

/*
 * List the amendments that move the freed place, segment by segment, to the
 * substitute's segment. Returns their number, or 0 if that cannot be done
 * within LAP_PLAN_STEPS.
 */
static u32 find_amendments(struct lap_buffer *b, s64 start, const struct choice *c,
			   struct amendment *list)
{
	s64 free = lap_tree_next_tight(&b->plan, start, c->packet.due);
	s64 goal = lap_tree_next_tight(&b->plan, start, c->substitute.due);
	const struct lap_item *it = &c->substitute;
	u32 n = 0;

	list[n++] = (struct amendment){
		it->due, it->ref, lap_max32(it->weight, least_by(b, goal))
	};
	while (free < goal) {
		it = lap_tree_heaviest_between(&b->plan, free, goal);
		if (!it || n == LAP_PLAN_STEPS)
			return 0;
		list[n++] = (struct amendment){
			free, it->ref, lap_max32(it->weight, least_by(b, free))
		};
		free = lap_tree_next_tight(&b->plan, start, it->due);
	}
	return n;
}

bool lap_choose_by_substitutes(struct lap_buffer *b, s64 start, struct lap_place *place)
{
	struct amendment list[LAP_PLAN_STEPS] __lap_scratch;
	struct choice c;
	u32 n;

	if (!find_choice(b, start, &c))
		return false;
	if (c.substitute.ref != LAP_NIL) {
		n = find_amendments(b, start, &c, list);
		if (!n)
			return false;
		while (n--)
			lap_buffer_amend(b, list[n].ref, list[n].due, list[n].rank);
	}
	lap_buffer_find(b, c.packet.ref, place);
	return true;
}
