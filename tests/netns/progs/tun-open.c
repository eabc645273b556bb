// SPDX-License-Identifier: GPL-2.0
/* A tun device has no carrier, and so no qdisc at work, until a program opens it. */
#include <err.h>
#include <fcntl.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/if_tun.h>

int main(int argc, char **argv)
{
	struct ifreq request = { .ifr_flags = IFF_TUN | IFF_NO_PI };
	int fd = open("/dev/net/tun", O_RDWR);

	if (argc == 3 && !strcmp(argv[2], "tap"))
		request.ifr_flags = IFF_TAP | IFF_NO_PI;
	else if (argc != 2)
		errx(2, "usage: tun-open DEVICE [tap]");
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", argv[1]);
	/* Linux 6.1 sends UDP with GSO only to a device that takes checksums off its hands. */
	if (ioctl(fd, TUNSETIFF, &request) || ioctl(fd, TUNSETOFFLOAD, TUN_F_CSUM))
		err(1, "%s", argv[1]);
	pause();
	return 0;
}
