/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MPLS_PW_LMI_H
#define _MPLS_PW_LMI_H

#include "circuit.h"

#define MPLS_PW_LMI_DLCI 0

/* What the user side has been told of a DLCI. */
struct mpls_pw_pvc {
	bool known; /* it has acknowledged the New bit */
	u8 reported_in; /* the number of that status, or 0 */
};

void mpls_pw_lmi_rcv(struct mpls_pw_circuit *circuit, struct sk_buff *skb);

#endif /* _MPLS_PW_LMI_H */
