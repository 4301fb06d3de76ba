// SPDX-License-Identifier: GPL-2.0
/* BFD packets and timeouts, in any order. */

#include "agent/oam/bfd.h"
#include "selftests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct reader r = reader_of(data, size);
	u8 packet[BFD_PACKET_LEN];
	struct bfd bfd;

	bfd_init(&bfd, 1, get_u8(&r) & 1);
	bfd_configure(&bfd, 50000, 3);
	while (r.left) {
		struct writer w = writer_of(packet, sizeof(packet));
		u8 len = get_u8(&r);

		if (!len)
			bfd_expire(&bfd);
		else if (len > 200)
			bfd_configure(&bfd, len * 1000U, 3);
		else if (bfd_receive(&bfd, get_slice(&r, len)))
			require(bfd_detection_time(&bfd) >= 50000);
		/* No peer can make us send faster than we chose to. */
		require(!bfd_transmit_interval(&bfd) ||
			bfd_transmit_interval(&bfd) >= 50000);
		bfd_encode(&bfd, &w);
		require(!w.bad && !(bfd.state == BFD_UP && bfd.failed));
	}
	return 0;
}
