/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAPCTL_UTF8_H
#define LAPCTL_UTF8_H

#include "core/base/types.h"

/* Returns the bytes in the first UTF-8 character of @text, or 0 if it is malformed. */
static inline int utf8_length(const char *text)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const u8 *p = (const u8 *)text;
	int len, i;
	u32 code;

	if (*p < 0x80)
		return 1;
	if (*p < 0xc0 || *p >= 0xf8)
		return 0;
	len = 2 + (*p >= 0xe0) + (*p >= 0xf0);
	code = *p & (0x7f >> len);
	for (i = 1; i < len; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (p[i] & 0x3f);
	}
	if (code < least[len] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return len;
}

#endif
