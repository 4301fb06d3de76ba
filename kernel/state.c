// SPDX-License-Identifier: GPL-2.0
/* Faults and the carrier.
 *
 * The kernel tells a module of neither MPLS routes nor the input sysctl, so a
 * monitor looks once a second. It notices route changes sooner, by the FIB's
 * generation. The data path depends on neither: it checks each route it uses.
 */

#include <net/net_namespace.h>

#include "circuit.h"
#include "encap.h"
#include "netlink.h"
#include "peer.h"
#include "state.h"

#define MPLS_PW_POLL (HZ / 10)
#define MPLS_PW_SCAN HZ

/* By now the peer may have given our label to someone else. */
bool mpls_pw_lease_is_over(const struct mpls_pw_cfg *cfg)
{
	const struct mpls_pw_net *pn = cfg->pw->pn;

	return cfg->p.flags & MPLS_PW_F_SIGNALLED &&
	       (!pn->leased || time_after(jiffies, pn->lease_end));
}

static u32 mpls_pw_faults(struct mpls_pw *pw, const struct mpls_pw_cfg *cfg)
{
	u32 faults = cfg->peer->status.fault;

	if (!netif_running(pw->dev))
		faults |= MPLS_PW_FAULT_ADMIN_DOWN;
	if (!cfg->p.local_label || !cfg->p.remote_label)
		faults |= MPLS_PW_FAULT_NO_LABEL;
	if (cfg->p.flags & MPLS_PW_F_HOLD)
		faults |= MPLS_PW_FAULT_HELD;
	if (cfg->p.flags & MPLS_PW_F_BFD_DOWN)
		faults |= MPLS_PW_FAULT_BFD_DOWN;
	if (pw->lease_expired)
		faults |= MPLS_PW_FAULT_LEASE_EXPIRED;
	if (cfg->p.local_label &&
	    mpls_pw_label_is_routed(pw->pn->net, cfg->p.local_label))
		faults |= MPLS_PW_FAULT_LABEL_COLLISION;
	if (mpls_pw_seq_faulty(&pw->seq_rx, cfg->p.flags))
		faults |= MPLS_PW_FAULT_SEQUENCE;
	if (cfg->circuit)
		faults |= mpls_pw_circuit_fault(cfg->circuit);
	return faults;
}

/* Sends an event if the faults changed, or else if @notify says so. */
void mpls_pw_state_update(struct mpls_pw *pw, bool notify)
{
	u32 faults;

	if (!pw->linked)
		return;

	faults = mpls_pw_faults(pw, rtnl_dereference(pw->cfg));
	if (faults != pw->faults) {
		WRITE_ONCE(pw->faults, faults);
		notify = true;
	}
	if (faults)
		netif_carrier_off(pw->dev);
	else
		netif_carrier_on(pw->dev);
	if (notify && !pw->changing)
		mpls_pw_netlink_notify(pw, MPLS_PW_CMD_SET);
}

void mpls_pw_state_refresh_peer(struct mpls_pw_peer *peer)
{
	struct mpls_pw *pw;

	if (!mpls_pw_peer_resolve(peer))
		return;
	/* A reroute that leaves the pseudowire up is no event. */
	list_for_each_entry(pw, &peer->pseudowires, peer_node)
		mpls_pw_state_update(pw, peer->status.fault);
}

void mpls_pw_state_refresh_peers(struct mpls_pw_net *pn)
{
	struct mpls_pw_peer *peer;

	list_for_each_entry(peer, &pn->peers, node)
		mpls_pw_state_refresh_peer(peer);
}

static void mpls_pw_scan(struct mpls_pw_net *pn)
{
	bool tick = time_after_eq(jiffies, pn->next_scan);
	struct mpls_pw *pw;
	unsigned long id;

	if (tick)
		pn->next_scan = jiffies + MPLS_PW_SCAN;
	xa_for_each(&pn->pseudowires, id, pw) {
		const struct mpls_pw_cfg *cfg = rtnl_dereference(pw->cfg);

		pw->lease_expired |= mpls_pw_lease_is_over(cfg);
		if (pw->faults & MPLS_PW_FAULT_CIRCUIT_UNUSABLE)
			mpls_pw_circuit_retry(cfg->circuit);
		mpls_pw_state_update(pw, false);
		if (tick && cfg->encap->tick) {
			local_bh_disable();
			cfg->encap->tick(cfg);
			local_bh_enable();
		}
		cond_resched();
	}
}

static u32 mpls_pw_route_generation(const struct net *net)
{
	u32 generation = rt_genid_ipv4(net);

#if IS_ENABLED(CONFIG_IPV6)
	generation += atomic_read(&net->ipv6.fib6_sernum);
#endif
	return generation;
}

static void mpls_pw_monitor(struct work_struct *work)
{
	struct mpls_pw_net *pn = container_of(work, typeof(*pn), monitor.work);
	u32 generation = mpls_pw_route_generation(pn->net);
	bool scan = READ_ONCE(pn->scan_now) ||
		    time_after_eq(jiffies, pn->next_scan);

	if (scan || xchg(&pn->route_generation, generation) != generation) {
		rtnl_lock();
		mpls_pw_state_refresh_peers(pn);
		if (scan) {
			WRITE_ONCE(pn->scan_now, false);
			mpls_pw_scan(pn);
		}
		rtnl_unlock();
	}
	if (!xa_empty(&pn->pseudowires))
		queue_delayed_work(system_long_wq, &pn->monitor, MPLS_PW_POLL);
}

void mpls_pw_monitor_init(struct mpls_pw_net *pn)
{
	INIT_DELAYED_WORK(&pn->monitor, mpls_pw_monitor);
	pn->next_scan = jiffies;
}

/* Has the routes looked at now. */
void mpls_pw_monitor_kick(struct mpls_pw_net *pn)
{
	xchg(&pn->route_generation, mpls_pw_route_generation(pn->net) - 1);
	mod_delayed_work(system_long_wq, &pn->monitor, 0);
}

/* Has the pseudowires looked at on the next poll. For the data path. */
void mpls_pw_monitor_alert(struct mpls_pw_net *pn)
{
	WRITE_ONCE(pn->scan_now, true);
}
