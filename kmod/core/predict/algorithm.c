// SPDX-License-Identifier: GPL-2.0
/*
 * The local test. In the paper's terms, B is the weight that the optimum has
 * sent up to and including this slot, and W is the weight that lap has sent
 * before this slot.
 */
#include "algorithm.h"
#include "account.h"
#include "core/buffer/fallback.h"

/* Find the waiting packet that the floor or id @value asks for, and its weight. */
static bool find_pick(struct lap_buffer *b, bool by_id, u32 value, struct lap_place *place,
		      u32 *weight)
{
	if (b->lone != LAP_NIL) {
		*weight = b->packets[b->lone].weight;
		return by_id ? b->cfg->ids && b->packets[b->lone].id == value : *weight >= value;
	}
	if (by_id ? !lap_buffer_find_id(b, value, place) : !lap_buffer_reaching(b, value, place))
		return false;
	*weight = b->packets[place->path.item->ref].weight;
	return true;
}

enum lap_verdict lap_local_test(struct lap_sched *s, struct lap_place *place)
{
	struct lap_prediction *p;
	u32 value, weight;
	u64 b, w;

	if (!lap_account_close_slot(s))
		return LAP_UNPREDICTED;
	p = s->prediction;
	value = lap_prediction_at(p, s->slot, s->cfg.slot_ns);
	if (value == LAP_NIL || !find_pick(&s->buffer, p->by_id, value, place, &weight))
		return LAP_NO_PICK;

	b = p->hindsight.benchmark;
	w = s->sent + weight;
	if (unlikely(s->cfg.blind))
		return LAP_FOLLOWED;
	if (!lap_within_rho(b, w, s->cfg.rho))
		return LAP_DISTRUSTED;
	/* The paper has no guard. In slot mode it spares a pick that keeps up with the optimum. */
	if (lap_guard_allows(s) || (!s->cfg.rate && b <= w))
		return LAP_FOLLOWED;
	s->guarded++;
	return LAP_DISTRUSTED;
}

enum lap_verdict lap_choose(struct lap_sched *s, s64 start, bool opens_slot,
			    struct lap_place *place)
{
	enum lap_verdict verdict = opens_slot ? lap_local_test(s, place) : LAP_UNPREDICTED;

	if (verdict != LAP_FOLLOWED && !s->cfg.blind)
		s->shortcuts += !lap_fallback(&s->buffer, start, place);
	return verdict;
}
