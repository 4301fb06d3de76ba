// SPDX-License-Identifier: GPL-2.0
/* A journal in the grammar's own words, rewritten when it has grown stale:
 *
 *   format 1 BOOT-ID FILE-HASH
 *   add pw NAME ...      add peer ADDR ...     made with pw
 *   edit pw NAME ...     edit peer ADDR ...    the file's, changed with pw
 *   del pw NAME          del peer ADDR
 *
 * If the file has changed since, it wins wherever it names something, as it
 * does on a reload.
 */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/agent.h"

#define FORMAT "1"

struct replay {
	struct state *state;
	struct config *config;
	bool this_boot;
	bool same_file;
};

static void identify(const struct config *config, struct message *boot,
		     struct message *hash)
{
	size_t len;
	char *id = words_load("/proc/sys/kernel/random/boot_id", &len, boot);

	say(boot, "%.36s", id ? id : "unknown");
	say(hash, "%016" PRIx64, config->file_hash);
	free(id);
}

static int replay_header(struct replay *replay, struct words *words,
			 struct message *err)
{
	struct message boot, hash;

	if (!word_is(words_next(words), "format") ||
	    !word_is(words_next(words), FORMAT))
		return fail(err, "not of format " FORMAT
				 ": remove it to start without it");
	identify(replay->config, &boot, &hash);
	/* Namespace cookies start over at boot, and /run may not. */
	replay->this_boot = word_is(words_next(words), boot.text);
	replay->same_file = word_is(words_next(words), hash.text);
	return 0;
}

static int replay_pw(struct replay *replay, const char *verb,
		     struct words *words, struct message *err)
{
	struct roster *roster = &replay->config->roster;
	struct entry *entry =
		words->left ? roster_find(roster, words->word[0]) : NULL;
	enum origin origin = word_is(verb, "edit") ? ORIGIN_EDITED :
						     ORIGIN_RUNTIME;
	struct spec spec;

	if (!replay->same_file && (origin == ORIGIN_EDITED ||
				   (entry && entry->origin == ORIGIN_FILE)))
		return 0;
	if (entry) {
		state_note_deletion(replay->state, entry);
		roster_delete(roster, entry);
	}
	if (word_is(verb, "del"))
		return 0;
	if (spec_parse(&spec, words, err) ||
	    (spec_is_ldp(&spec) &&
	     config_check_peer(&replay->config->settings, &spec.peer, err)))
		return -1;
	return roster_add(roster, &spec, origin, err) ? 0 : -1;
}

static int replay_rule(struct replay *replay, const char *verb,
		       struct words *words, struct message *err)
{
	struct config *config = replay->config;
	const struct rule *old;
	struct rule rule;

	if (rule_parse_name(&rule, words, err) ||
	    peer_options_parse(&rule.options, words, err))
		return -1;
	old = rules_find(&config->rules, &rule);
	rule.origin = old && old->origin != ORIGIN_RUNTIME ? ORIGIN_EDITED :
							     ORIGIN_RUNTIME;
	rule.deleted = word_is(verb, "del");
	if (!replay->same_file &&
	    (rule.origin == ORIGIN_EDITED || word_is(verb, "edit")))
		return 0;
	return (!rule.deleted &&
		config_check_rule(&config->settings, &rule, err)) ||
	       rules_put(&config->rules, &rule, err);
}

/* A record that no longer fits the file must not keep the agent from starting. */
static int replay_line(struct words *words, unsigned int line, void *context,
		       struct message *err)
{
	struct replay *replay = context;
	const char *verb;

	if (line == 1)
		return replay_header(replay, words, err);
	verb = words_next(words);
	if (replay->this_boot &&
	    (word_is(words_next(words), "pw") ? replay_pw : replay_rule)(
		    replay, verb, words, err))
		log_error("a change made with pw is dropped: %s", err->text);
	return 0;
}

/* Lays the journal over @config. */
int state_restore(struct agent *agent, struct config *config,
		  struct message *err)
{
	struct replay replay = { .state = &agent->state, .config = config };
	const char *path = agent->state.path.sun_path;
	size_t len;
	char *text;
	int ret;

	agent->state.fd = -1;
	if (rundir_path("state", &agent->state.path, err))
		return -1;
	if (access(path, F_OK))
		return 0;
	text = words_load(path, &len, err);
	if (!text)
		return -1;
	/* A last line without its end was never acknowledged. */
	while (len && text[len - 1] != '\n')
		text[--len] = '\0';
	ret = words_parse_text(text, len, path, replay_line, &replay, err);
	free(text);
	return ret;
}

static void print_pw(const struct spec *spec, enum origin origin, FILE *out)
{
	fputs(origin == ORIGIN_RUNTIME ? "add " : "edit ", out);
	spec_print(spec, out);
	fputc('\n', out);
}

static void print_deletion(const char *name, FILE *out)
{
	fputs("del pw", out);
	word_print(out, name);
	fputc('\n', out);
}

static void print_rule(const struct rule *rule, FILE *out)
{
	fputs(rule->deleted		     ? "del " :
	      rule->origin == ORIGIN_RUNTIME ? "add " :
					       "edit ",
	      out);
	rule_print(rule, true, out);
	fputc('\n', out);
}

/* The deletions come first, as they may make room for the rest. */
static void print_all(struct agent *agent, FILE *out)
{
	struct config *config = &agent->config;
	struct message boot, hash;
	struct entry *entry;

	identify(config, &boot, &hash);
	fprintf(out, "format " FORMAT " %s %s\n", boot.text, hash.text);
	for (size_t i = 0; i < config->rules.count; i++)
		if (config->rules.list[i].origin != ORIGIN_FILE)
			print_rule(&config->rules.list[i], out);
	for (size_t i = 0; i < agent->state.deleted_count; i++)
		print_deletion(agent->state.deleted[i], out);
	roster_for_each(entry, &config->roster)
		if (entry->origin != ORIGIN_FILE)
			print_pw(&entry->spec, entry->origin, out);
}

static int write_all(int fd, const char *text, size_t len)
{
	while (len) {
		ssize_t done = write(fd, text, len);

		if (done < 0)
			return -1;
		text += done;
		len -= done;
	}
	return 0;
}

int state_save(struct agent *agent, struct message *err)
{
	struct state *state = &agent->state;
	struct message temporary;
	char *text = NULL;
	int fd, ret = 0;
	size_t len;
	FILE *out = xmemstream(&text, &len);

	print_all(agent, out);
	fclose(out);
	say(&temporary, "%s.new", state->path.sun_path);
	fd = open(temporary.text,
		  O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0600);
	if (fd < 0 || write_all(fd, text, len) ||
	    rename(temporary.text, state->path.sun_path)) {
		ret = fail(err, "cannot write %s: %m", state->path.sun_path);
		unlink(temporary.text);
	} else {
		int old = state->fd;

		state->fd = fd;
		state->size = (off_t)len;
		state->records = 0;
		fd = old;
	}
	if (fd >= 0)
		close(fd);
	free(text);
	return ret;
}

struct record {
	FILE *out;
	char *text;
	size_t len;
};

static FILE *record_begin(struct record *record)
{
	record->out = xmemstream(&record->text, &record->len);
	return record->out;
}

static int record_end(struct agent *agent, struct record *record,
		      struct message *err)
{
	struct state *state = &agent->state;
	int ret = 0;

	fclose(record->out);
	if (++state->records > agent->config.roster.count + 1000 &&
	    state_save(agent, err))
		log_error("%s", err->text);
	state->undo_size = state->size;
	state->size += (off_t)record->len;
	if (write_all(state->fd, record->text, record->len)) {
		ret = fail(err, "cannot write %s: %m", state->path.sun_path);
		state_undo(agent);
	}
	free(record->text);
	return ret;
}

int state_record_pw(struct agent *agent, const struct spec *spec,
		    enum origin origin, struct message *err)
{
	struct record record;

	print_pw(spec, origin, record_begin(&record));
	return record_end(agent, &record, err);
}

int state_record_deletions(struct agent *agent, struct words names,
			   struct message *err)
{
	struct record record;
	FILE *out = record_begin(&record);

	while (names.left)
		print_deletion(words_next(&names), out);
	return record_end(agent, &record, err);
}

int state_record_rule(struct agent *agent, const struct rule *rule,
		      struct message *err)
{
	struct record record;

	print_rule(rule, record_begin(&record));
	return record_end(agent, &record, err);
}

void state_undo(struct agent *agent)
{
	agent->state.size = agent->state.undo_size;
	if (ftruncate(agent->state.fd, agent->state.size))
		log_error("cannot truncate %s: %m", agent->state.path.sun_path);
}

/* Call it when an entry stops being as the file has it. */
void state_note_deletion(struct state *state, const struct entry *entry)
{
	if (entry->origin != ORIGIN_FILE)
		return;
	state->deleted = xgrow(state->deleted, state->deleted_count, IFNAMSIZ);
	memcpy(state->deleted[state->deleted_count++], entry->spec.name,
	       IFNAMSIZ);
}

void state_forget_deletions(struct agent *agent)
{
	free(agent->state.deleted);
	agent->state.deleted = NULL;
	agent->state.deleted_count = 0;
}

void state_close(struct agent *agent, bool discard)
{
	close(agent->state.fd);
	if (discard)
		unlink(agent->state.path.sun_path);
	state_forget_deletions(agent);
}
