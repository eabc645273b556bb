// SPDX-License-Identifier: GPL-2.0
/* This tests which reflectors and which replies lapctl autorate accepts. No socket is opened. */
#include <arpa/inet.h>

#include "base/fail.h"
#include "check.h"
#include "link/probes.h"

static struct probes probes;
static struct governor governor;

static void only_one_hosts_address_is_a_reflector(void)
{
	static const char *const bad[] = {
		"", "example", "192.0.2", "192.0.2.1/24", "0.0.0.0", "127.0.0.1", "224.0.0.1",
		"255.255.255.255", "::", "::1", "ff02::1", "::ffff:192.0.2.1", "2001:DB8:0::1",
	};
	static char text[REFLECTORS_MAX][16];
	size_t i;

	CHECK_EQ(probes_add("192.0.2.1", &probes), 0);
	CHECK_EQ(probes_add("2001:db8::1", &probes), 0);
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		CHECK_MSG(probes_add(bad[i], &probes), "'%s' is taken", bad[i]);
	for (i = 2; i < REFLECTORS_MAX; i++) {
		snprintf(text[i], sizeof(text[i]), "192.0.2.%zu", i);
		CHECK_EQ(probes_add(text[i], &probes), 0);
	}
	CHECK_EQ(probes_add("192.0.2.99", &probes), -1);
}

static bool matches(u32 from, const u8 *reply, size_t bytes)
{
	u32 clock_ms;

	return probes_match(&probes, &governor, &probes.address[from], reply, bytes, &clock_ms);
}

/* A reply is ignored if any byte is wrong, but for its code and checksum, which we do not judge. */
static void expect_only_the_true_reply(u32 reflector, u8 type, bool timestamp)
{
	u8 reply[20] = { type, 0, 0, 0, 0x11, 0x11, 0, 7, 0x44, 0x44, 0x44, 0x44 };
	size_t bytes = timestamp ? 20 : 12, i;

	probes.id = 0x1111;
	governor.log.probe[7] = (struct probe){
		.number = 7, .token = 0x44444444, .reflector = reflector, .timestamp = timestamp,
	};
	CHECK(matches(reflector, reply, bytes));
	for (i = 0; i < probes.count; i++)
		CHECK(i == reflector || !matches(i, reply, bytes));
	for (i = 0; i < bytes; i++)
		CHECK(!matches(reflector, reply, i));
	for (i = 0; i < 12; i += i ? 1 : 4) {
		reply[i] ^= 2;
		CHECK_MSG(!matches(reflector, reply, bytes), "byte %zu does not count", i);
		reply[i] ^= 2;
	}
	governor.log.probe[7].answered = true;
	CHECK(!matches(reflector, reply, bytes));
}

static void a_reply_needs_the_address_and_the_token(void)
{
	expect_only_the_true_reply(0, 0, false);
	expect_only_the_true_reply(0, 14, true);
	expect_only_the_true_reply(1, 129, false);
}

int main(void)
{
	RUN(only_one_hosts_address_is_a_reflector);
	RUN(a_reply_needs_the_address_and_the_token);
	return check_status();
}
