// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>

#include "base/utf8.h"
#include "html.h"

#define REPLACEMENT	"\xef\xbf\xbd"

void html_text(FILE *file, const char *text)
{
	int len;

	for (; *text; text += len ? len : 1) {
		len = utf8_length(text);
		if (strchr("&<>\"'\t\n", *text))
			fprintf(file, "&#%d;", *text);
		else if (!len || (u8)*text < ' ' || *text == 0x7f)
			fputs(REPLACEMENT, file);
		else
			fwrite(text, 1, len, file);
	}
}

static struct formatted grouped(const char *number)
{
	size_t whole = strcspn(number, "."), i, n = 0;
	struct formatted out = { };

	for (i = 0; number[i]; i++) {
		if (i && i < whole && (whole - i) % 3 == 0)
			out.text[n++] = ',';
		out.text[n++] = number[i];
	}
	return out;
}

struct formatted html_count(u64 count)
{
	return grouped(format_fixed((s64)count, 0).text);
}

struct formatted html_weight(u64 thousandths)
{
	return grouped(format_thousandths(thousandths).text);
}

struct formatted html_change(double percent)
{
	const char *sign = percent < 0 ? "−" : "+";
	struct formatted out = { "0%" };

	if (isinf(percent))
		snprintf(out.text, sizeof(out.text), "%s∞", sign);
	else if (fabs(percent) >= 0.005)
		snprintf(out.text, sizeof(out.text), "%s%.2f%%", sign, fabs(percent));
	else if (percent)
		snprintf(out.text, sizeof(out.text), "%s&lt;0.01%%", sign);
	return out;
}
