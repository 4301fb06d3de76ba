/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MPLS_PW_CIRCUIT_H
#define _MPLS_PW_CIRCUIT_H

#include "pseudowire.h"

/* The selector of a pseudowire that takes what no other does. */
#define MPLS_PW_WHOLE_PORT 0

/* Exists by name while a pseudowire wants it, with or without its device. */
struct mpls_pw_circuit {
	struct net_device __rcu *dev;
	struct mpls_pw __rcu *whole;
	struct xarray members; /* the others, by selector */
	const struct mpls_pw_family *family;
	struct mpls_pw_net *pn;
	struct rb_node node;
	unsigned int users;
	bool unusable; /* the device exists, but is not ours */
	u8 lmi_sequence;
	char name[IFNAMSIZ];
	struct rcu_head rcu;
};

rx_handler_result_t mpls_pw_circuit_rx(struct sk_buff **pskb);

static inline bool mpls_pw_is_circuit(const struct net_device *dev)
{
	return rcu_access_pointer(dev->rx_handler) == mpls_pw_circuit_rx;
}

int mpls_pw_circuit_reserve(struct mpls_pw_cfg *cfg,
			    struct netlink_ext_ack *extack);
void mpls_pw_circuit_unreserve(const struct mpls_pw_cfg *cfg);
void mpls_pw_circuit_switch(const struct mpls_pw_cfg *old,
			    const struct mpls_pw_cfg *new);
void mpls_pw_circuit_follow_mtu(struct mpls_pw_circuit *circuit,
				struct mpls_pw *pw);
void mpls_pw_circuit_retry_all(struct mpls_pw_net *pn);
void mpls_pw_circuit_event(struct mpls_pw_net *pn, struct net_device *dev,
			   unsigned long event);
u32 mpls_pw_circuit_fault(const struct mpls_pw_circuit *circuit);
int mpls_pw_circuit_mtu(const struct mpls_pw_circuit *circuit);
bool mpls_pw_circuit_is_foreign(const struct mpls_pw_cfg *cfg, u32 selector);
void mpls_pw_circuit_input(struct mpls_pw_circuit *circuit, struct sk_buff *skb,
			   u32 selector);

#endif /* _MPLS_PW_CIRCUIT_H */
