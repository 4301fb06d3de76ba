/* SPDX-License-Identifier: GPL-2.0 */
/* Pseudowires and peers as the JSON that pw shows. */
#ifndef AGENT_DESCRIBE_H
#define AGENT_DESCRIBE_H

#include <jansson.h>

struct agent;
struct peer;
struct pw;

json_t *describe_agent(struct agent *agent);
json_t *describe_pw(struct pw *pw);
json_t *describe_deleted(struct pw *pw);
json_t *describe_peer(const struct peer *peer);

#endif /* AGENT_DESCRIBE_H */
