// SPDX-License-Identifier: GPL-2.0
/* The qdisc's options. A change is checked and prepared in full before any of it is applied. */
#include <linux/sched/mm.h>

#include "flow_hash.h"

/* All that a change can touch. */
struct lap_settings {
	struct lap_config cfg;
	struct lap_options options;
	u64 budget_ns;		/* the default class's */
	u32 weight;		/* the default class's */
	u32 quantum;
};

static const struct nla_policy lap_policy[TCA_LAP_MAX + 1] = {
	[TCA_LAP_PAD]		= { .type = NLA_FLAG },
	[TCA_LAP_RHO]		= { .type = NLA_U32 },
	[TCA_LAP_FALLBACK]	= { .type = NLA_U32 },
	[TCA_LAP_ALPHA]		= { .type = NLA_U32 },
	[TCA_LAP_WINDOW]	= { .type = NLA_U64 },
	[TCA_LAP_RATE]		= { .type = NLA_U64 },
	[TCA_LAP_QUANTUM]	= { .type = NLA_U32 },
	[TCA_LAP_OVERHEAD]	= { .type = NLA_S32 },
	[TCA_LAP_SLOT]		= { .type = NLA_U64 },
	[TCA_LAP_BURST]		= { .type = NLA_U64 },
	[TCA_LAP_LIMIT]		= { .type = NLA_U32 },
	[TCA_LAP_MEMLIMIT]	= { .type = NLA_U32 },
	[TCA_LAP_HORIZON]	= { .type = NLA_U64 },
	[TCA_LAP_WEIGHT]	= { .type = NLA_U32 },
	[TCA_LAP_DEADLINE]	= { .type = NLA_U64 },
	[TCA_LAP_MARKWEIGHT]	= { .type = NLA_U32 },
	[TCA_LAP_MARKID]	= { .type = NLA_U32 },
	[TCA_LAP_BUILTIN]	= { .type = NLA_U32 },
	[TCA_LAP_MPU]		= { .type = NLA_U32 },
	[TCA_LAP_FRAMING]	= { .type = NLA_U32 },
	[TCA_LAP_SHARE]		= { .type = NLA_U32 },
	[TCA_LAP_GUARD]		= { .type = NLA_U32 },
	[TCA_LAP_INGRESS]	= { .type = NLA_U32 },
	[TCA_LAP_DETECT]	= { .type = NLA_U32 },
	[TCA_LAP_HOSTS]		= { .type = NLA_U32 },
};

static const struct lap_range lap_ranges[] = {
	[TCA_LAP_RHO] = LAP_RANGE(LAP_RHO_MIN, LAP_RHO_MAX, "rho must be from 1 to 1000"),
	[TCA_LAP_FALLBACK] = LAP_RANGE(0, __LAP_FALLBACK_MAX - 1,
				       "fallback must be mg, greedy, edf, edf-alpha or plan"),
	[TCA_LAP_ALPHA] = LAP_RANGE(0, LAP_ALPHA_MAX, "alpha must be from 0 to 1"),
	[TCA_LAP_WINDOW] = LAP_RANGE_OR_0(LAP_TIME_MIN, LAP_TIME_MAX,
					  "window must be from 1us to 3600s, or off"),
	[TCA_LAP_RATE] = LAP_RANGE_OR_0(LAP_RATE_MIN, LAP_RATE_MAX,
					"rate must be from 8kbit to 1tbit, or auto"),
	[TCA_LAP_QUANTUM] = LAP_RANGE_OR_0(LAP_QUANTUM_MIN, LAP_QUANTUM_MAX,
					   "quantum must be from 64 to 1048576 bytes, or auto"),
	[TCA_LAP_OVERHEAD] = LAP_RANGE(LAP_OVERHEAD_MIN, LAP_OVERHEAD_MAX,
				       "overhead must be from -64 to 1024 bytes"),
	[TCA_LAP_SLOT] = LAP_RANGE(LAP_SLOT_MIN, LAP_SLOT_MAX, "slot must be from 1us to 60s"),
	[TCA_LAP_BURST] = LAP_RANGE(0, LAP_BURST_MAX, "burst must be from 0 to 1s"),
	[TCA_LAP_LIMIT] = LAP_RANGE(1, LAP_LIMIT_MAX, "limit must be from 1 to 262144 packets"),
	[TCA_LAP_MEMLIMIT] = LAP_RANGE(LAP_MEMLIMIT_MIN, LAP_MEMLIMIT_MAX,
				       "memlimit must be from 4Kb to 2Gb"),
	[TCA_LAP_HORIZON] = LAP_RANGE(LAP_TIME_MIN, LAP_TIME_MAX,
				      "horizon must be from 1us to 3600s"),
	[TCA_LAP_WEIGHT] = LAP_WEIGHT_RANGE,
	[TCA_LAP_DEADLINE] = LAP_DEADLINE_RANGE,
	[TCA_LAP_BUILTIN] = LAP_RANGE(0, 1, "builtin must be on or off"),
	[TCA_LAP_MPU] = LAP_RANGE(0, LAP_MPU_MAX, "mpu must be from 0 to 256 bytes"),
	[TCA_LAP_FRAMING] = LAP_RANGE(0, __LAP_FRAMING_MAX - 1,
				      "the framing must be atm, ptm or noatm"),
	[TCA_LAP_SHARE] = LAP_RANGE(0, LAP_PERCENT_MAX, "share must be from 0% to 100%"),
	/* As an s32, off and auto lie just below 0. */
	[TCA_LAP_GUARD] = LAP_RANGE((s32)LAP_GUARD_AUTO, LAP_PERCENT_MAX,
				    "guard must be from 0% to 100%, off or auto"),
	[TCA_LAP_INGRESS] = LAP_RANGE(0, 1, "the direction must be ingress or egress"),
	[TCA_LAP_DETECT] = LAP_RANGE(0, __LAP_DETECT_MAX - 1, "detect must be on, off or auto"),
	[TCA_LAP_HOSTS] = LAP_RANGE(0, __LAP_HOSTS_MAX - 1, "hosts must be src, dst, off or auto"),
};

static_assert((int)LAP_MG == LAP_FALLBACK_MG);
static_assert((int)LAP_GREEDY == LAP_FALLBACK_GREEDY);
static_assert((int)LAP_EDF == LAP_FALLBACK_EDF);
static_assert((int)LAP_EDF_ALPHA == LAP_FALLBACK_EDF_ALPHA);
static_assert((int)LAP_PLAN == LAP_FALLBACK_PLAN);
static_assert(LAP_UNGUARDED == LAP_GUARD_OFF);
static_assert(LAP_GUARD_BY_WINDOW == LAP_GUARD_AUTO);
static_assert((int)LAP_ATM == LAP_FRAMING_ATM);
static_assert((int)LAP_PTM == LAP_FRAMING_PTM);
static_assert(LAP_ONE == LAP_SCALE);
static_assert(LAP_NIL == LAP_NONE);

static u32 lap_hash_for_core(const struct lap_config *cfg, void *skb)
{
	return lap_flow_hash(container_of(cfg, struct lap_qdisc, sched.cfg), skb);
}

static void lap_get_settings(const struct lap_qdisc *q, struct lap_settings *set)
{
	*set = (struct lap_settings){
		.cfg = {
			.burst_ns = LAP_DEFAULT_BURST_NS,
			.window_ns = LAP_DEFAULT_WINDOW_NS,
			.memlimit = LAP_DEFAULT_MEMLIMIT,
			.limit = LAP_DEFAULT_LIMIT,
			.share = LAP_DEFAULT_SHARE,
			.rho = LAP_DEFAULT_RHO,
			.alpha = LAP_DEFAULT_ALPHA,
			.fallback = LAP_MG,
			.hash = lap_hash_for_core,
		},
		.options = {
			.horizon_ns = LAP_DEFAULT_HORIZON_NS,
			.guard = LAP_GUARD_AUTO,
			.builtin = true,
		},
		.budget_ns = q->builtins[LAP_BUILTIN_DEFAULT].budget_ns,
		.weight = q->builtins[LAP_BUILTIN_DEFAULT].weight,
	};
	if (q->memory) {
		set->cfg = q->sched.cfg;
		set->options = q->options;
	}
}

static void lap_take_attributes(struct lap_settings *set, struct nlattr *const *tb)
{
	struct lap_options *o = &set->options;
	struct lap_config *cfg = &set->cfg;

	cfg->rho = lap_attr_value(tb[TCA_LAP_RHO], cfg->rho);
	cfg->fallback = lap_attr_value(tb[TCA_LAP_FALLBACK], cfg->fallback);
	cfg->alpha = lap_attr_value(tb[TCA_LAP_ALPHA], cfg->alpha);
	cfg->window_ns = lap_attr_value(tb[TCA_LAP_WINDOW], cfg->window_ns);
	cfg->wire.overhead = (s32)lap_attr_value(tb[TCA_LAP_OVERHEAD], cfg->wire.overhead);
	cfg->wire.mpu = lap_attr_value(tb[TCA_LAP_MPU], cfg->wire.mpu);
	cfg->wire.framing = lap_attr_value(tb[TCA_LAP_FRAMING], cfg->wire.framing);
	cfg->share = lap_attr_value(tb[TCA_LAP_SHARE], cfg->share);
	cfg->burst_ns = lap_attr_value(tb[TCA_LAP_BURST], cfg->burst_ns);
	cfg->limit = lap_attr_value(tb[TCA_LAP_LIMIT], cfg->limit);
	cfg->memlimit = lap_attr_value(tb[TCA_LAP_MEMLIMIT], cfg->memlimit);
	o->rate = lap_attr_value(tb[TCA_LAP_RATE], o->rate);
	o->slot_ns = lap_attr_value(tb[TCA_LAP_SLOT], tb[TCA_LAP_RATE] ? 0 : o->slot_ns);
	o->quantum = lap_attr_value(tb[TCA_LAP_QUANTUM], o->quantum);
	o->horizon_ns = lap_attr_value(tb[TCA_LAP_HORIZON], o->horizon_ns);
	o->markweight = lap_attr_value(tb[TCA_LAP_MARKWEIGHT], o->markweight);
	o->markid = lap_attr_value(tb[TCA_LAP_MARKID], o->markid);
	o->guard = lap_attr_value(tb[TCA_LAP_GUARD], o->guard);
	o->hosts = lap_attr_value(tb[TCA_LAP_HOSTS], o->hosts);
	o->builtin = lap_attr_value(tb[TCA_LAP_BUILTIN], o->builtin);
	o->ingress = lap_attr_value(tb[TCA_LAP_INGRESS], o->ingress);
	o->detect = lap_attr_value(tb[TCA_LAP_DETECT], o->detect);
	set->weight = lap_attr_value(tb[TCA_LAP_WEIGHT], set->weight);
	set->budget_ns = lap_attr_value(tb[TCA_LAP_DEADLINE], set->budget_ns);
}

/* Adding the lowest set bit to a contiguous mask carries through all of its bits. */
static bool lap_is_contiguous(u32 mask)
{
	return !((mask + (mask & -mask)) & mask);
}

static int lap_check_together(const struct lap_options *o, struct nlattr *const *tb,
			      struct netlink_ext_ack *extack)
{
	if (tb[TCA_LAP_RATE] && tb[TCA_LAP_SLOT])
		NL_SET_ERR_MSG_MOD(extack, "give either rate or slot, not both");
	else if (o->slot_ns && (tb[TCA_LAP_QUANTUM] || tb[TCA_LAP_OVERHEAD]))
		NL_SET_ERR_MSG_MOD(extack, "quantum and overhead go with rate, not with slot");
	else if (o->slot_ns && (tb[TCA_LAP_MPU] || tb[TCA_LAP_FRAMING] || tb[TCA_LAP_SHARE]))
		NL_SET_ERR_MSG_MOD(extack, "mpu, atm, ptm and share go with rate, not with slot");
	else if (o->slot_ns && tb[TCA_LAP_DETECT])
		NL_SET_ERR_MSG_MOD(extack, "detect goes with rate, not with slot");
	else if (o->slot_ns && tb[TCA_LAP_INGRESS])
		NL_SET_ERR_MSG_MOD(extack, "ingress and egress go with rate, not with slot");
	else if (!lap_is_contiguous(o->markweight))
		NL_SET_ERR_MSG_MOD(extack, "markweight must be a mask of contiguous bits");
	else if (!lap_is_contiguous(o->markid))
		NL_SET_ERR_MSG_MOD(extack, "markid must be a mask of contiguous bits");
	else if (o->markweight & o->markid)
		NL_SET_ERR_MSG_MOD(extack, "markweight and markid must have no bit in common");
	else
		return 0;
	return -EINVAL;
}

static int lap_parse(struct lap_settings *set, const struct nlattr *opt,
		     struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_LAP_MAX + 1];
	int err;

	err = nla_parse_nested(tb, TCA_LAP_MAX, opt, lap_policy, extack);
	if (err)
		return err;
	err = lap_check_ranges(tb, lap_ranges, ARRAY_SIZE(lap_ranges), extack);
	if (err)
		return err;
	lap_take_attributes(set, tb);
	return lap_check_together(&set->options, tb, extack);
}

/* Fill in what follows from the options and the device. */
static void lap_resolve(struct lap_settings *set, struct net_device *dev)
{
	const struct lap_options *o = &set->options;
	struct lap_config *cfg = &set->cfg;

	cfg->ids = o->markid;
	lap_set_guard(cfg, o->guard);
	if (o->slot_ns) {
		set->quantum = 0;
		cfg->rate = 0;
		cfg->slot_ns = o->slot_ns;
		return;
	}
	cfg->full_bytes = lap_wire_len(&cfg->wire, lap_min32(psched_mtu(dev), LAP_QUANTUM_MAX));
	cfg->full_bytes = clamp_t(u32, cfg->full_bytes, LAP_QUANTUM_MIN, LAP_QUANTUM_MAX);
	set->quantum = o->quantum ?: cfg->full_bytes;
	cfg->rate = o->rate ?: lap_device_rate(dev);
	cfg->slot_ns = lap_slot_for(cfg->rate, set->quantum);
}

static void lap_store(struct lap_qdisc *q, const struct lap_settings *set)
{
	q->options = set->options;
	q->quantum = set->quantum;
	q->hosts = set->options.hosts;
	if (q->hosts == LAP_HOSTS_AUTO)
		q->hosts = set->options.ingress ? LAP_HOSTS_DST : LAP_HOSTS_SRC;
	lap_pool_set_full_packet(q, set->cfg.full_bytes);
	q->builtins[LAP_BUILTIN_DEFAULT].weight = set->weight;
	q->builtins[LAP_BUILTIN_DEFAULT].budget_ns = set->budget_ns;
	q->sch->limit = set->cfg.limit;
	lap_resolve_classes(q, &set->cfg);
}

/*
 * @memory is the scheduler's new block, or NULL. @guard, if any, is the new
 * guard for that block.
 */
static void lap_change_live(struct lap_qdisc *q, const struct lap_settings *set, void *memory,
			    struct lap_guard *guard)
{
	struct lap_reclaimed reclaimed = {};
	u64 now;

	lap_lock(q);
	now = ktime_get_ns();
	if (lap_sched_outdates(&q->sched, &set->cfg))
		lap_reclaim(q, true, &reclaimed);
	lap_store(q, set);
	lap_sched_change(&q->sched, &set->cfg, memory, now);
	if (memory)
		swap(q->memory, memory);
	if (guard && q->sched.guard)
		guard = lap_sched_attach(&q->sched, guard);
	lap_settle_pool(q, now);
	lap_run_soon(q);
	lap_unlock(q);

	lap_free_reclaimed(&reclaimed);
	vfree(guard);
	vfree(memory);
}

/* lap_init() calls this too, at a time when nothing else can see the qdisc yet. */
int lap_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_settings set;
	struct lap_guard *guard = NULL;
	void *memory = NULL;
	int err;

	lap_get_settings(q, &set);
	err = opt ? lap_parse(&set, opt, extack) : 0;
	if (err)
		return err;
	if (set.options.slot_ns && q->child.qdisc) {
		NL_SET_ERR_MSG_MOD(extack, "slot has no use for a child qdisc: delete that first");
		return -EINVAL;
	}
	lap_resolve(&set, qdisc_dev(sch));

	if (!q->memory || lap_sched_must_move(&q->sched.cfg, &set.cfg)) {
		memory = lap_alloc(lap_sched_bytes(&set.cfg));
		if (!memory) {
			NL_SET_ERR_MSG_MOD(extack, "no memory for the buffer: try a smaller limit");
			return -ENOMEM;
		}
	}
	if (memory && q->sched.guard) {
		guard = lap_new_guard(lap_alloc(lap_guard_bytes(&set.cfg)), extack);
		if (!guard) {
			vfree(memory);
			return -ENOMEM;
		}
	}
	if (q->memory) {
		lap_change_live(q, &set, memory, guard);
	} else {
		lap_store(q, &set);
		lap_sched_init(&q->sched, &set.cfg, memory, lap_drop);
		q->sched.count_frames = lap_count_frames;
		q->memory = memory;
	}
	lap_warn_of_long_slot(q, extack);
	return 0;
}

/* The device's speed or MTU may have changed. */
void lap_follow_device(struct lap_qdisc *q)
{
	const struct lap_options *o = &q->options;
	struct mem_cgroup *previous;

	if (o->slot_ns)
		return;
	previous = set_active_memcg(q->memcg);
	if (lap_change(q->sch, NULL, NULL))
		net_warn_ratelimited("%s: lap has no memory to follow the link's change\n",
				     qdisc_dev(q->sch)->name);
	set_active_memcg(previous);
}

static bool lap_put_link(const struct lap_qdisc *q, struct sk_buff *skb)
{
	const struct lap_config *cfg = &q->sched.cfg;
	const struct lap_options *o = &q->options;

	if (o->slot_ns)
		return nla_put_u64_64bit(skb, TCA_LAP_SLOT, o->slot_ns, TCA_LAP_PAD);
	return (o->rate && nla_put_u64_64bit(skb, TCA_LAP_RATE, o->rate, TCA_LAP_PAD)) ||
	       (o->quantum && nla_put_u32(skb, TCA_LAP_QUANTUM, o->quantum)) ||
	       nla_put_s32(skb, TCA_LAP_OVERHEAD, cfg->wire.overhead) ||
	       nla_put_u32(skb, TCA_LAP_MPU, cfg->wire.mpu) ||
	       nla_put_u32(skb, TCA_LAP_DETECT, o->detect) ||
	       nla_put_u32(skb, TCA_LAP_FRAMING, cfg->wire.framing) ||
	       nla_put_u32(skb, TCA_LAP_INGRESS, o->ingress) ||
	       nla_put_u32(skb, TCA_LAP_SHARE, cfg->share);
}

int lap_put_options(const struct lap_qdisc *q, struct sk_buff *skb, int type)
{
	const struct lap_class *cl = &q->builtins[LAP_BUILTIN_DEFAULT];
	const struct lap_config *cfg = &q->sched.cfg;
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest)
		return -EMSGSIZE;
	if (nla_put_u32(skb, TCA_LAP_RHO, cfg->rho) ||
	    nla_put_u32(skb, TCA_LAP_FALLBACK, cfg->fallback) ||
	    nla_put_u32(skb, TCA_LAP_ALPHA, cfg->alpha) ||
	    nla_put_u64_64bit(skb, TCA_LAP_WINDOW, cfg->window_ns, TCA_LAP_PAD) ||
	    lap_put_link(q, skb) ||
	    nla_put_u64_64bit(skb, TCA_LAP_BURST, cfg->burst_ns, TCA_LAP_PAD) ||
	    nla_put_u32(skb, TCA_LAP_LIMIT, cfg->limit) ||
	    nla_put_u32(skb, TCA_LAP_MEMLIMIT, cfg->memlimit) ||
	    nla_put_u64_64bit(skb, TCA_LAP_HORIZON, q->options.horizon_ns, TCA_LAP_PAD) ||
	    nla_put_u32(skb, TCA_LAP_WEIGHT, cl->weight) ||
	    nla_put_u64_64bit(skb, TCA_LAP_DEADLINE, cl->budget_ns, TCA_LAP_PAD) ||
	    nla_put_u32(skb, TCA_LAP_MARKWEIGHT, q->options.markweight) ||
	    nla_put_u32(skb, TCA_LAP_MARKID, q->options.markid) ||
	    nla_put_u32(skb, TCA_LAP_GUARD, q->options.guard) ||
	    nla_put_u32(skb, TCA_LAP_HOSTS, q->options.hosts) ||
	    nla_put_u32(skb, TCA_LAP_BUILTIN, q->options.builtin)) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}
