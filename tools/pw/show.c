// SPDX-License-Identifier: GPL-2.0
/* pw show, peer, status and config. */

#include <stdlib.h>

#include "lib/convert.h"
#include "pw/pw.h"

int cmd_show(struct tool *tool, struct words *words, struct message *err)
{
	struct printer printer = { tool, print_pseudowire, 0 };
	int ret = list_pseudowires(tool, words_next(words), print_item,
				   &printer, err);

	if (!ret)
		print_end(&printer);
	return ret;
}

int cmd_peer(struct tool *tool, struct words *words, struct message *err)
{
	bool show = !words->left || word_is(words->word[0], "show");
	struct printer printer = { tool, print_peer, 0 };
	int ret = agent_ask(tool, "peer", *words, print_item, &printer, err);

	if (!ret && show)
		print_end(&printer);
	return ret;
}

static void on_status(json_t *status, void *tool)
{
	if (!((struct tool *)tool)->json)
		print_agent(status);
	else if (!json_dumpf(status, stdout, JSON_COMPACT))
		putchar('\n');
}

int cmd_status(struct tool *tool, struct words *words, struct message *err)
{
	return agent_ask(tool, "status", *words, on_status, tool, err);
}

static void print_config_line(const json_t *line)
{
	puts(json_string_value(line));
}

static void on_agent_line(json_t *reply, void *printer)
{
	print_item(json_object_get(reply, "line"), printer);
}

static void on_static(const struct module_report *report, void *printer)
{
	struct spec spec;
	char *text = NULL;
	json_t *line;
	size_t len;
	FILE *out;

	if (report->pw.config.cookie ||
	    report->pw.config.flags & MPLS_PW_F_SIGNALLED)
		return;
	spec_from_module(report, &spec);
	out = xmemstream(&text, &len);
	spec_print(&spec, out);
	fclose(out);
	line = json_string(text);
	if (line)
		print_item(line, printer);
	json_decref(line);
	free(text);
}

int cmd_config(struct tool *tool, struct words *words, struct message *err)
{
	struct printer printer = { tool, print_config_line, 0 };
	/* Keys stay out of JSON, which tends to end up in logs. */
	const char *keys = tool->json ? NULL : "keys";

	if (agent_present(tool) && agent_ask(tool, "config", one_word(&keys),
					     on_agent_line, &printer, err))
		return ERR_FAILED;
	if (tool->module.family &&
	    module_dump(&tool->module, on_static, &printer, err))
		return ERR_FAILED;
	print_end(&printer);
	return 0;
}
