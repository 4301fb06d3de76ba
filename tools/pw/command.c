// SPDX-License-Identifier: GPL-2.0
/* The table of commands. */

#include "pw/pw.h"

static const struct command {
	const char *name;
	command_fn *run;
} commands[] = {
	{ "add", cmd_add },	    { "set", cmd_set },
	{ "del", cmd_del },	    { "delete", cmd_del },
	{ "show", cmd_show },	    { "peer", cmd_peer },
	{ "config", cmd_config },   { "reload", cmd_reload },
	{ "status", cmd_status },   { "monitor", cmd_monitor },
	{ "metrics", cmd_metrics }, { "ping", cmd_ping },
	{ "attach", cmd_attach },
};

static const struct command *take_command(struct words *words,
					  struct message *err)
{
	const char *word = words_next(words);

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (word_is(word, commands[i].name))
			return &commands[i];
	say(err, "unknown command \"%s\": see \"pw help\"", word);
	return NULL;
}

int command_run(struct tool *tool, struct words *words, struct message *err)
{
	const struct command *command = take_command(words, err);

	return command ? command->run(tool, words, err) : ERR_USAGE;
}

/* Finds what is wrong with the words alone, and changes nothing. */
int command_check(struct words words, struct message *err)
{
	const struct command *command = take_command(&words, err);
	const char *name;
	struct spec spec;
	u64 named;

	if (!command)
		return -1;
	if (command->run == cmd_add)
		return spec_parse(&spec, &words, err);
	if (command->run != cmd_set && command->run != cmd_del)
		return 0;
	if (take_name(&words, &name, err))
		return -1;
	spec_init(&spec);
	return command->run == cmd_set ?
		       options_parse(&spec_table, &spec, &words, &named, err) :
		       0;
}

int take_name(struct words *words, const char **name, struct message *err)
{
	*name = words_next(words);
	return *name ? ifname_check(*name, err) :
		       fail(err, "the pseudowire's name is missing");
}
