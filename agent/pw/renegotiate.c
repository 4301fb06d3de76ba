// SPDX-License-Identifier: GPL-2.0
/* Starting the control-word negotiation over (RFC 8077 7.3): release the
 * peer's label, withdraw ours, await its Release, and request a new Mapping.
 * The same steps fetch a Mapping that we once released and would now accept.
 *
 * FRR answers the request with neither PW ID nor C bit. It does adopt the C bit
 * of a Mapping that comes while its own label is released, and shows the
 * result in a Release. So we probe: release, map, withdraw, and ask again.
 */

#include "agent/pw/binding.h"

/* Seconds to wait for each answer. */
#define PATIENCE 3

static void enter(struct binding *binding, enum renegotiation phase)
{
	binding->phase = phase;
	binding->patience = PATIENCE;
}

static bool is_wanted(const struct binding *binding)
{
	const struct mapping *remote = &binding->remote;

	if (!remote->valid)
		return binding->ask ||
		       (binding->objection && !terms_objection(binding));
	if (binding->stale)
		return false;
	if (terms_prefer_cw(binding))
		return binding->forced_off && !remote->cbit;
	return remote->cbit && binding->sent.valid && binding->sent.cbit;
}

/* Our own objection to C=0 may be to what our own C=0 brought about. */
static bool objects_to_own_doing(const struct binding *binding)
{
	return binding->objection == OBJECT_NO_CONTROL_WORD &&
	       binding->forced_off;
}

void renegotiation_step(struct binding *binding)
{
	if (!binding->phase &&
	    (is_wanted(binding) || objects_to_own_doing(binding))) {
		/* The Release first: the answer to the Withdraw then covers both. */
		if (binding->remote.valid)
			binding_send_theirs(binding, LDP_RELEASE, 0);
		if (binding->sent.valid)
			binding_withdraw(binding, 0);
		binding->forced_off = false;
		binding->objection = OBJECT_NOT;
		binding->ask = false;
		enter(binding, AWAIT_RELEASE);
	}
	if ((binding->phase == AWAIT_RELEASE ||
	     binding->phase == PROBE_RELEASE) &&
	    !binding->releases_due) {
		binding_set_request(
			binding, binding_send_theirs(binding, LDP_REQUEST, 0));
		enter(binding, binding->phase + 1);
	}
	binding->table->needs_tick |= binding->phase != SETTLED;
}

/* Returns whether a Mapping is to be dropped, as one that crossed our Release.
 * One that may be older than our request counts, but does not end the wait.
 */
bool renegotiation_takes(struct binding *binding, const struct ldp_message *msg)
{
	bool answer = msg->has & HAS_REQUEST_ID &&
		      msg->request_id == binding->our_request_id;
	bool released = binding->heard && !binding->remote.valid &&
			msg->label == binding->remote.label;

	/* While our objection holds, we simply object again. */
	if (!binding->phase)
		return released && binding->objection &&
		       (!binding->spec || !terms_objection(binding));
	if (released && !answer &&
	    (binding->phase == AWAIT_RELEASE ||
	     msg->fec.cbit == binding->remote.cbit))
		return true;
	if (answer || (binding->phase != AWAIT_RELEASE && msg->fec.cbit))
		binding->phase = SETTLED;
	return false;
}

void renegotiation_unnamed_answer(struct binding *binding, u32 label)
{
	struct mapping mapping = binding->remote;

	if (!binding->heard || label < MPLS_PW_LABEL_MIN) {
		binding->phase = SETTLED;
	} else if (binding->phase == PROBE_MAPPING) {
		mapping.label = label;
		mapping.cbit = binding->probed_cbit;
		binding_set_remote(binding, &mapping);
		binding->phase = SETTLED;
	} else if (binding->label) {
		binding->remote.label = label;
		binding_send_theirs(binding, LDP_RELEASE, 0);
		mapping = terms_offer(binding, terms_prefer_cw(binding));
		binding_send_mapping(binding, &mapping);
		binding_withdraw(binding, 0);
		binding->probed_cbit = false;
		enter(binding, PROBE_RELEASE);
	}
}

/* A peer that follows RFC 8077 7.2 never answers a Wrong C-bit Withdraw. */
void renegotiation_tick(struct binding *binding)
{
	if (--binding->patience)
		return;
	if (binding->phase == AWAIT_RELEASE || binding->phase == PROBE_RELEASE)
		binding->releases_due = 0;
	else
		binding->phase = SETTLED;
	binding->patience = 1;
	binding_touch(binding);
}
