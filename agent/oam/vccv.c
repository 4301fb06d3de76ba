// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>

#include "agent/oam/vccv.h"
#include "agent/peer.h"
#include "lib/convert.h"
#include "lib/echo.h"

#define USEC 1e6
#define SOURCE_PORTS 49152
/* Beyond the detection time, for a restarted session to come up. */
#define RESUME_GRACE 5

int vccv_source(struct agent *agent, const struct device *device,
		struct in6_addr *source)
{
	const struct in6_addr *peer = &device->pw.config.peer;
	struct message ignored;

	if (!device->owner || !device->owner->peer)
		return addr_source_for(peer, source, &ignored);
	*source = agent->endpoints[family_of(peer)].addr;
	return 0;
}

/* Without a @datagram it is raw BFD. The module counts what it cannot send. */
void vccv_send(struct agent *agent, const struct device *device, u32 channel,
	       const struct datagram *datagram, const struct writer *payload)
{
	struct module_packet packet = { device->pw.id, channel, ACH_BFD,
					payload->data, payload->len };
	static u8 buffer[MPLS_PW_MTU_MAX];
	struct writer w = writer_of(buffer, sizeof(buffer));
	struct message ignored;

	if (datagram) {
		datagram_encode(&w, datagram, payload->data, payload->len);
		packet.type = datagram_channel_type(datagram);
		packet.data = buffer;
		packet.len = w.len;
	}
	if (!w.bad)
		module_send(&agent->dataplane.module, &packet, &ignored);
}

static void transmit(struct vccv *vccv)
{
	u32 interval = bfd_transmit_interval(&vccv->bfd);
	u8 packet[BFD_PACKET_LEN];
	struct writer w = writer_of(packet, sizeof(packet));
	struct datagram datagram = {
		.destination = addr_from_u32(INADDR_LOOPBACK),
		.source_port =
			SOURCE_PORTS +
			vccv->device->pw.id % (UINT16_MAX + 1 - SOURCE_PORTS),
		.destination_port = BFD_PORT,
		.ttl = UINT8_MAX,
	};

	/* RFC 5880 6.8.7: up to a quarter early. */
	if (interval)
		timer_restart(vccv->agent, &vccv->transmit,
			      interval / USEC *
				      (0.75 + random_u32() % 250 / 1000.0));
	bfd_encode(&vccv->bfd, &w);
	if (!vccv->raw && !addr_is_set(&vccv->source) &&
	    vccv_source(vccv->agent, vccv->device, &vccv->source)) {
		vccv->source = in6addr_any;
		return;
	}
	datagram.source = vccv->source;
	vccv_send(vccv->agent, vccv->device, vccv->channel,
		  vccv->raw ? NULL : &datagram, &w);
}

bool vccv_is_down(const struct device *device)
{
	return device->vccv && device->vccv->bfd.failed;
}

void vccv_reason(const struct device *device, struct message *reason)
{
	u8 diagnostic = device->vccv->bfd.diagnostic;

	say(reason, "the BFD session is down: %s",
	    diagnostic == BFD_NEIGHBOUR_DOWN ||
			    device->vccv->bfd.state == BFD_INIT ?
		    "the peer does not hear us" :
		    "nothing arrives from the peer");
}

/* The tool's pseudowires have no owner that would program the flag. */
static void set_flag(struct agent *agent, struct device *device)
{
	bool down = vccv_is_down(device);
	struct message err;

	if (device->owner ||
	    down == !!(device->pw.config.flags & MPLS_PW_F_BFD_DOWN))
		return;
	if (module_set_flag(&agent->dataplane.module, device->pw.id,
			    MPLS_PW_F_BFD_DOWN, down, &err))
		log_error("pw %s: %s", device->pw.name, err.text);
	else
		device->pw.config.flags ^= MPLS_PW_F_BFD_DOWN;
}

static void report(struct vccv *vccv, bool had_failed)
{
	struct device *device = vccv->device;
	struct message reason;

	if (device->owner) {
		pw_touch(device->owner);
	} else if (vccv->bfd.failed && !had_failed) {
		vccv_reason(device, &reason);
		log_warn("pw %s: down: %s", device->pw.name, reason.text);
	} else if (had_failed && !vccv->bfd.failed) {
		log_info("pw %s: the BFD session is up", device->pw.name);
	}
	set_flag(vccv->agent, device);
}

/* If it is we who were held up, the packets are waiting to be read. */
static void catch_up(struct agent *agent)
{
	nl_drain(agent->dataplane.channel, 4096, vccv_receive, agent);
}

static void on_transmit_due(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct vccv *vccv = timer->data;

	if (vccv->bfd.resuming)
		catch_up(vccv->agent);
	/* For a static pseudowire this is where a flag that is wrong gets right. */
	set_flag(vccv->agent, vccv->device);
	transmit(vccv);
}

static void on_detected(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct vccv *vccv = timer->data;
	bool had_failed = vccv->bfd.failed;

	catch_up(vccv->agent);
	if (ev_is_active(timer))
		return;
	bfd_expire(&vccv->bfd);
	transmit(vccv);
	report(vccv, had_failed);
}

static void receive_bfd(struct vccv *vccv, struct reader packet)
{
	struct bfd before = vccv->bfd;

	if (!bfd_receive(&vccv->bfd, packet))
		return;
	timer_restart(vccv->agent, &vccv->detect,
		      (double)bfd_detection_time(&vccv->bfd) / USEC);
	if (vccv->bfd.owes_final || vccv->bfd.state != before.state ||
	    bfd_transmit_interval(&vccv->bfd) != bfd_transmit_interval(&before))
		transmit(vccv);
	if (vccv->bfd.state != before.state)
		report(vccv, before.failed);
}

void vccv_stop(struct agent *agent, struct device *device)
{
	if (!device->vccv)
		return;
	ev_timer_stop(agent->loop, &device->vccv->transmit);
	ev_timer_stop(agent->loop, &device->vccv->detect);
	free(device->vccv);
	device->vccv = NULL;
}

/* Tells the peer that our silence is no failure, and stops. */
void vccv_leave(struct agent *agent, struct device *device)
{
	if (!device->vccv)
		return;
	device->vccv->bfd.state = BFD_ADMIN_DOWN;
	device->vccv->bfd.diagnostic = BFD_ADMINISTRATIVE;
	for (int copies = 0; copies < 2; copies++)
		transmit(device->vccv);
	vccv_stop(agent, device);
	set_flag(agent, device);
}

static void run(struct agent *agent, struct device *device,
		const struct spec *spec, u32 channel, bool raw)
{
	ev_tstamp slow =
		spec->bfd_interval > 1000 ? spec->bfd_interval / 1000.0 : 1;
	struct vccv *vccv = device->vccv;

	if (!vccv) {
		vccv = xzalloc(sizeof(*vccv));
		vccv->agent = agent;
		vccv->device = device;
		device->vccv = vccv;
		bfd_init(&vccv->bfd, random_u32() | 1, device->inherited);
		timer_setup(&vccv->transmit, on_transmit_due, vccv);
		timer_setup(&vccv->detect, on_detected, vccv);
		/* To resume we listen first, as our Down would end the session. */
		timer_restart(agent, &vccv->transmit,
			      device->inherited ? 1.1 * slow : 0);
		if (device->inherited)
			timer_restart(agent, &vccv->detect,
				      slow * spec->bfd_multiplier +
					      RESUME_GRACE);
		if (device->owner)
			pw_touch(device->owner);
	}
	vccv->channel = channel;
	vccv->raw = raw;
	vccv->source = in6addr_any;
	bfd_configure(&vccv->bfd, spec->bfd_interval * 1000,
		      spec->bfd_multiplier);
}

static void follow_static(struct agent *agent, struct device *device,
			  const struct spec *spec)
{
	device->answers_ping = spec->vccv;
	if (spec->bfd)
		run(agent, device, spec,
		    spec->control_word ? MPLS_PW_CC_CONTROL_WORD :
					 MPLS_PW_CC_ROUTER_ALERT,
		    spec->control_word);
	else
		vccv_leave(agent, device);
	device->inherited = false;
}

void vccv_follow_static(struct agent *agent, struct device *device,
			const struct module_report *report)
{
	struct spec spec;

	spec_from_module(report, &spec);
	follow_static(agent, device, &spec);
}

/* RFC 5885 4: raw BFD is preferred. */
void vccv_follow(struct pw *pw, const struct pw_state *state)
{
	const struct outcome *outcome = &state->outcome;
	struct device *device = pw->device;

	if (pw_spec(pw)->kind == SPEC_STATIC) {
		follow_static(pw->agent, device, pw_spec(pw));
		return;
	}
	/* An adopted binding does not say what the peer can do. */
	if (pw->binding && pw->binding->stale && device->inherited)
		return;
	device->answers_ping = pw->binding && pw_spec(pw)->vccv;
	if (outcome->vccv_checks & (VCCV_CV_BFD_RAW | VCCV_CV_BFD_UDP)) {
		run(pw->agent, device, pw_spec(pw), outcome->vccv_channel,
		    outcome->vccv_checks & VCCV_CV_BFD_RAW);
	} else if (device->vccv) {
		vccv_stop(pw->agent, device);
		pw_touch(pw);
	}
	device->inherited = false;
}

void vccv_receive(const struct nlmsghdr *nlh, void *agent)
{
	struct module_packet packet;
	struct datagram datagram;
	struct device *device;
	struct reader r;

	device = module_parse_packet(nlh, &packet) ?
			 dataplane_find(agent, packet.id) :
			 NULL;
	if (!device)
		return;
	r = reader_of(packet.data, packet.len);
	if (packet.type == ACH_BFD) {
		if (device->vccv)
			receive_bfd(device->vccv, r);
		return;
	}
	if ((packet.type && packet.type != ACH_IPV4 &&
	     packet.type != ACH_IPV6) ||
	    !datagram_decode(&r, &datagram))
		return;
	if (datagram.destination_port == BFD_PORT &&
	    datagram.ttl == UINT8_MAX && device->vccv)
		receive_bfd(device->vccv, r);
	else if (datagram.destination_port == ECHO_PORT && device->answers_ping)
		responder_answer(agent, device, packet.cc, &datagram, r);
}
