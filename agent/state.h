/* SPDX-License-Identifier: GPL-2.0 */
/* The changes made with pw, kept under /run so that they outlive the process. */
#ifndef AGENT_STATE_H
#define AGENT_STATE_H

#include <sys/types.h>

#include "agent/config.h"
#include "lib/rundir.h"

struct agent;

struct state {
	struct sockaddr_un path;
	int fd;
	off_t size, undo_size;
	size_t records;
	char (*deleted)[IFNAMSIZ]; /* names that the file still has */
	size_t deleted_count;
};

int state_restore(struct agent *agent, struct config *config,
		  struct message *err);
int state_save(struct agent *agent, struct message *err);
void state_close(struct agent *agent, bool discard);

/* A change is recorded before it is made, and undone if it then fails. */
int state_record_pw(struct agent *agent, const struct spec *spec,
		    enum origin origin, struct message *err);
int state_record_deletions(struct agent *agent, struct words names,
			   struct message *err);
int state_record_rule(struct agent *agent, const struct rule *rule,
		      struct message *err);
void state_undo(struct agent *agent);
void state_note_deletion(struct state *state, const struct entry *entry);
void state_forget_deletions(struct agent *agent);

#endif /* AGENT_STATE_H */
