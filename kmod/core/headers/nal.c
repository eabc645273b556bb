// SPDX-License-Identifier: GPL-2.0
/* Maps the types of NAL units to the kinds in kinds.h. */
#include "nal.h"

/* The most units of one packet that are looked at. */
#define UNITS_MAX	16

/* The kinds of NAL unit that are not a part of a picture. */
enum { UNIT_SETS = LAP_PART_KINDS, UNIT_AGGREGATE, UNIT_FRAGMENT };

/* RFC 6184. The two NRI bits of a picture's unit say whether other pictures refer to it. */
static u32 h264_unit(const u8 *header, u32 type)
{
	switch (header[0] & 0x80 ? 0 : type) {
	case 1 ... 4:
	case 19 ... 21:
		return header[0] & 0x60 ? LAP_REFERENCE : LAP_DISPOSABLE;
	case 5:
		return header[0] & 0x60 ? LAP_KEY : LAP_OPAQUE;
	case 7 ... 8:
	case 13:
	case 15:
		return UNIT_SETS;
	case 6:
	case 9 ... 12:
	case 14:
		return LAP_LOOSE;
	case 24:
		return UNIT_AGGREGATE;
	case 28:
		return UNIT_FRAGMENT;
	default:
		return LAP_OPAQUE;
	}
}

/* RFC 7798. The low three bits of the second byte are never 0 in a valid unit. */
static u32 h265_unit(const u8 *header, u32 type)
{
	switch (header[0] & 0x80 || !(header[1] & 7) ? 63 : type) {
	case 0 ... 5:
		return type % 2 ? LAP_REFERENCE : LAP_DISPOSABLE;
	case 6 ... 9:
		return LAP_LEADING;
	case 16 ... 21:
		return LAP_KEY;
	case 32 ... 34:
		return UNIT_SETS;
	case 35 ... 40:
		return LAP_LOOSE;
	case 48:
		return UNIT_AGGREGATE;
	case 49:
		return UNIT_FRAGMENT;
	default:
		return LAP_OPAQUE;
	}
}

/* Returns the kind of the unit at the cursor; for a fragment, that of the whole unit. */
static u32 read_unit(struct lap_cursor *c, bool h265)
{
	const u8 *h = lap_peek(c, 1 + h265);
	u32 unit;

	if (!h)
		return LAP_OPAQUE;
	unit = h265 ? h265_unit(h, h[0] >> 1) : h264_unit(h, h[0] & 31);
	if (unit != UNIT_FRAGMENT)
		return unit;
	h = lap_peek(c, 2 + h265);
	if (!h)
		return LAP_OPAQUE;
	unit = h265 ? h265_unit(h, h[2] & 63) : h264_unit(h, h[1] & 31);
	return unit >= UNIT_AGGREGATE ? LAP_OPAQUE : unit;
}

/* An aggregate fills the rest of the datagram with units, each preceded by its length. */
static u32 read_aggregate(struct lap_cursor *c, bool h265)
{
	u32 i, unit, len, kind = LAP_LOOSE;
	bool sets = false;
	const u8 *h;

	c->at += 1 + h265;
	for (i = 0; i < UNITS_MAX; i++) {
		h = lap_peek(c, 2);
		if (!h)
			return LAP_OPAQUE;
		len = lap_be16(h);
		c->at += 2;
		unit = read_unit(c, h265);
		if (!len || len > lap_left(c) + c->beyond || unit == LAP_OPAQUE ||
		    unit == UNIT_AGGREGATE)
			return LAP_OPAQUE;
		if (unit == UNIT_SETS)
			sets = true;
		else
			kind = lap_max32(kind, unit);
		/* A first IP fragment may end in the middle of a unit's length or header. */
		if (!lap_skip(c, len) || lap_left(c) < (c->beyond ? 4 : 1))
			break;
	}
	if (!sets)
		return kind;
	return kind >= LAP_REFERENCE ? lap_with_sets(kind) : LAP_LOOSE;
}

enum lap_part_kind lap_read_units(struct lap_cursor *c, bool h265)
{
	u32 unit = lap_left(c) ? read_unit(c, h265) : LAP_LOOSE;

	if (unit == UNIT_AGGREGATE)
		return read_aggregate(c, h265);
	return unit == UNIT_SETS ? LAP_LOOSE : unit;
}
