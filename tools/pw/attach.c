// SPDX-License-Identifier: GPL-2.0
/* pw attach: a serial line as the circuit of a PPP or HDLC pseudowire. */

#include <errno.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <poll.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "pw/framing.h"
#include "pw/pw.h"

struct line {
	int tty;
	int packets;
	struct sockaddr_ll device;
	struct deframer in;
	/* One frame at a time: the socket queues the rest for a slow line. */
	size_t out_len, out_done;
	u8 out[FRAMING_ENCODED(FRAMING_MAX)];
};

static int open_tty(struct line *line, const char *path, struct message *err)
{
	struct termios mode;

	line->tty = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (line->tty < 0)
		return fail(err, "%s: %m", path);
	if (tcgetattr(line->tty, &mode))
		return fail(err, "%s is not a terminal", path);
	/* The speed stays as stty(1) has set it. */
	cfmakeraw(&mode);
	mode.c_cflag |= CREAD;
	return tcsetattr(line->tty, TCSANOW, &mode) ?
		       fail(err, "%s: %m", path) :
		       0;
}

static int open_device(struct line *line, u32 ifindex, struct message *err)
{
	int on = 1;

	line->device = (struct sockaddr_ll){
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = (int)ifindex,
	};
	line->packets =
		socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (line->packets < 0 ||
	    setsockopt(line->packets, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on,
		       sizeof(on)) ||
	    bind(line->packets, (struct sockaddr *)&line->device,
		 sizeof(line->device)))
		return fail(err, "packet socket: %m");
	line->device.sll_protocol = htons(ETH_P_HDLC);
	return 0;
}

/* Returns false when the line has hung up. */
static bool from_line(struct line *line)
{
	u8 bytes[4096];
	ssize_t got = read(line->tty, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < got; i++) {
		size_t len = framing_decode(&line->in, bytes[i]);

		/* The module counts what it drops, as when it is down. */
		if (len)
			sendto(line->packets, line->in.frame, len, 0,
			       (struct sockaddr *)&line->device,
			       sizeof(line->device));
	}
	return got > 0 || (got < 0 && errno == EAGAIN);
}

static void to_line(struct line *line)
{
	struct writer w = writer_of(line->out, sizeof(line->out));
	u8 frame[FRAMING_MAX];
	ssize_t len;

	if (line->out_done == line->out_len) {
		len = recv(line->packets, frame, sizeof(frame), 0);
		if (len <= 0)
			return;
		framing_encode(&w, frame, len);
		line->out_len = w.len;
		line->out_done = 0;
	}
	len = write(line->tty, line->out + line->out_done,
		    line->out_len - line->out_done);
	if (len > 0)
		line->out_done += len;
}

static int relay(struct line *line, const char *path, struct message *err)
{
	char name[IFNAMSIZ];

	for (;;) {
		bool busy = line->out_done < line->out_len;
		struct pollfd fds[] = {
			{ .fd = line->tty,
			  .events = busy ? POLLIN | POLLOUT : POLLIN },
			{ .fd = busy ? -1 : line->packets, .events = POLLIN },
		};
		int ready = poll(fds, ARRAY_SIZE(fds), 1000);

		if (fds[0].revents & ~POLLOUT && !from_line(line))
			return fail(err,
				    "%s has hung up (%lu frames had a bad FCS)",
				    path, line->in.bad_frames);
		if (fds[0].revents & POLLOUT || fds[1].revents)
			to_line(line);
		if (!ready && !if_indextoname(line->device.sll_ifindex, name))
			return fail(err, "the pseudowire is gone");
	}
}

int check_attach(struct words *words, struct message *err)
{
	const char *name;

	if (take_name(words, &name, err))
		return -1;
	return words_next(words) ? words_end(words, err) :
				   fail(err, "the serial line is missing");
}

int cmd_attach(struct tool *tool, struct words *words, struct message *err)
{
	const char *name = words_next(words), *path = words_next(words);
	struct module_report report;
	struct line *line;
	int ret;

	if (module_get(&tool->module, name, &report, err))
		return fail_prefix(err, "%s", name);
	if (!type_has(report.pw.config.type, TRAIT_SERIAL))
		return fail(err, "%s is not of type ppp or hdlc", name);
	if (report.pw.config.circuit[0] || !report.pw.ifindex)
		return fail(
			err,
			"%s has a circuit, or has moved to another namespace",
			name);

	line = xzalloc(sizeof(*line));
	line->packets = -1;
	ret = open_tty(line, path, err) ||
			      open_device(line, report.pw.ifindex, err) ?
		      ERR_FAILED :
		      relay(line, path, err);
	if (line->tty >= 0)
		close(line->tty);
	if (line->packets >= 0)
		close(line->packets);
	free(line);
	return ret;
}
