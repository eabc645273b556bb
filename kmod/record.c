// SPDX-License-Identifier: GPL-2.0
/*
 * A ring buffer of arrivals, for lapctl record. A full ring misses new arrivals
 * instead of overwriting old ones, so the reader can copy the entries without
 * holding the data path's lock.
 */
#include "flow_hash.h"

/* This keeps a reply within 16 KiB. */
#define LAP_RECORDS_PER_REPLY	288

struct lap_entry {
	struct lap_record record;
	struct lap_detail detail;
	struct lap_record_part part;
};

static_assert((int)LAP_LOOSE == LAP_KIND_NONE);
static_assert((int)LAP_DATAGRAM == LAP_KIND_DATAGRAM);
static_assert((int)LAP_OPAQUE == LAP_KIND_RTP);
static_assert((int)LAP_DISPOSABLE == LAP_KIND_DISPOSABLE);
static_assert((int)LAP_LEADING == LAP_KIND_LEADING);
static_assert((int)LAP_REFERENCE == LAP_KIND_REFERENCE);
static_assert((int)LAP_KEY == LAP_KIND_KEY);
static_assert((int)LAP_KEY_WITH_SETS == LAP_KIND_KEY_WITH_SETS);
static_assert((int)LAP_REFERENCE_WITH_SETS == LAP_KIND_REFERENCE_WITH_SETS);
static_assert((int)LAP_RETRANSMISSION == LAP_KIND_RETRANSMISSION);
static_assert((int)LAP_PART_KINDS == __LAP_KIND_MAX);

struct lap_ring {
	u32 size;
	u32 first;
	u32 count;
	u64 missed;
	struct lap_entry entry[];
};

static u32 lap_ring_index(const struct lap_ring *ring, u32 n)
{
	n += ring->first;
	return n < ring->size ? n : n - ring->size;
}

void lap_record_arrival(struct lap_qdisc *q, const struct lap_packet *pkt, bool elastic)
{
	const struct lap_skb_cb *cb = lap_cb(pkt->data);
	const struct lap_part *part = pkt->part;
	struct lap_ring *ring = q->ring;
	struct lap_entry *entry;

	if (ring->count == ring->size) {
		ring->missed++;
		return;
	}
	entry = &ring->entry[lap_ring_index(ring, ring->count++)];
	entry->detail.flow = lap_flow_hash(q, pkt->data);
	entry->detail.flags = elastic ? LAP_DETAIL_ELASTIC : 0;
	entry->part = (struct lap_record_part){ };
	if (part)
		entry->part = (struct lap_record_part){
			part->stream, part->number, part->kind, part->first ? LAP_PART_FIRST : 0
		};
	entry->record = (struct lap_record){
		.arrival = cb->arrival,
		.deadline = pkt->deadline,
		.weight = pkt->weight,
		.bytes = pkt->len,
		.id = pkt->id,
		.classid = cb->class->classid,
	};
}

static void lap_set_ring(struct lap_qdisc *q, struct lap_ring *ring, u32 owner)
{
	WRITE_ONCE(q->recording_owner, owner);
	lap_lock(q);
	swap(q->ring, ring);
	lap_unlock(q);
	vfree(ring);
}

void lap_stop_recording(struct lap_qdisc *q)
{
	if (q->ring)
		lap_set_ring(q, NULL, 0);
}

size_t lap_recording_bytes(const struct lap_qdisc *q)
{
	return q->ring ? PAGE_ALIGN(struct_size(q->ring, entry, q->ring->size)) : 0;
}

static int lap_check_recorder(const struct lap_qdisc *q, const struct genl_info *info)
{
	if (!q->ring || q->recording_owner == info->snd_portid)
		return 0;
	NL_SET_ERR_MSG_MOD(info->extack, "another process is recording");
	return -EBUSY;
}

int lap_cmd_record_start(struct lap_qdisc *q, struct genl_info *info)
{
	u32 size = lap_attr_value(info->attrs[LAP_A_COUNT], 0);
	struct lap_ring *ring;
	int err;

	err = lap_check_recorder(q, info);
	if (err)
		return err;
	if (!size || size > LAP_RECORDS_MAX) {
		NL_SET_ERR_MSG_MOD(info->extack,
				   "a recording's count must be from 1 to 1048576 packets");
		return -ERANGE;
	}
	ring = lap_request_block(info, struct_size(ring, entry, size));
	if (!ring) {
		NL_SET_ERR_MSG_MOD(info->extack, "no memory for a recording of that size");
		return -ENOMEM;
	}
	*ring = (struct lap_ring){ .size = size };
	lap_set_ring(q, ring, info->snd_portid);
	return 0;
}

/*
 * Put an attribute with one field, @size bytes at @offset, from each of the
 * first @count entries.
 */
static bool lap_put_array(struct sk_buff *reply, int type, const struct lap_ring *ring, u32 count,
			  size_t offset, size_t size)
{
	struct nlattr *attr = nla_reserve(reply, type, (int)(count * size));
	u32 i;

	for (i = 0; attr && i < count; i++)
		memcpy(nla_data(attr) + i * size,
		       (const u8 *)&ring->entry[lap_ring_index(ring, i)] + offset, size);
	return !attr;
}

int lap_cmd_record_read(struct lap_qdisc *q, struct genl_info *info)
{
	struct lap_ring *ring = q->ring;
	struct sk_buff *reply;
	u64 now, missed;
	u32 count;
	int err;

	if (!ring) {
		NL_SET_ERR_MSG_MOD(info->extack, "no recording is under way: start one");
		return -EINVAL;
	}
	err = lap_check_recorder(q, info);
	if (err)
		return err;

	lap_lock(q);
	now = ktime_get_ns();
	missed = ring->missed;
	count = lap_min32(ring->count, LAP_RECORDS_PER_REPLY);
	lap_unlock(q);

	reply = lap_reply_new(info, 2 * nla_total_size_64bit(sizeof(u64)) +
				    3 * nla_total_size(0) + count * sizeof(struct lap_entry));
	if (!reply)
		return -ENOMEM;
	if (nla_put_u64_64bit(reply, LAP_A_NOW, now, LAP_A_PAD) ||
	    nla_put_u64_64bit(reply, LAP_A_MISSED, missed, LAP_A_PAD) ||
	    lap_put_array(reply, LAP_A_RECORDS, ring, count, offsetof(struct lap_entry, record),
			  sizeof(struct lap_record)) ||
	    lap_put_array(reply, LAP_A_DETAILS, ring, count, offsetof(struct lap_entry, detail),
			  sizeof(struct lap_detail)) ||
	    lap_put_array(reply, LAP_A_PARTS, ring, count, offsetof(struct lap_entry, part),
			  sizeof(struct lap_record_part))) {
		nlmsg_free(reply);
		return -EMSGSIZE;
	}
	err = lap_reply_send(reply, info);
	if (err)
		return err;

	lap_lock(q);
	ring->first = lap_ring_index(ring, count);
	ring->count -= count;
	lap_unlock(q);
	return 0;
}

int lap_cmd_record_stop(struct lap_qdisc *q, struct genl_info *info)
{
	int err = lap_check_recorder(q, info);

	if (!err)
		lap_stop_recording(q);
	return err;
}
