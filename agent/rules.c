// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>

#include "agent/ldp/wire.h"
#include "agent/rules.h"

#define PASSWORD BIT(0)
#define UNLABELLED_ROUTE BIT(1)

static const struct option rows[] = {
	{ "password", &option_secret, OPTION_AT(struct rule, password) },
	{ "unlabelled-route", &option_choice,
	  OPTION_AT(struct rule, unlabelled_route), .choices = option_off_on },
	{ "hello-hold", &option_number, OPTION_AT(struct rule, hello_hold),
	  .min = 3, .max = 65534 },
	{ "keepalive", &option_number, OPTION_AT(struct rule, keepalive),
	  .min = 3, .max = 65535 },
};

static const struct rule defaults = { .hello_hold = HELLO_HOLD_DEFAULT,
				      .keepalive = 180 };
static const struct option_table table = { rows, ARRAY_SIZE(rows), &defaults };

/* A line that is only about the route may be for a peer of FRR's. */
bool rule_needs_ldp(const struct rule *rule)
{
	return rule->given != UNLABELLED_ROUTE;
}

/* Starts @rule from an address or a prefix. */
int rule_parse_name(struct rule *rule, struct words *words, struct message *err)
{
	const char *word = words_next(words);

	*rule = defaults;
	if (!word)
		return fail(err, "the peer's address is missing");
	return addr_parse_prefix(word, &rule->addr, &rule->bits, err);
}

int rule_parse_options(struct rule *rule, struct words *words,
		       struct message *err)
{
	u64 named;

	return options_parse(&table, rule, words, &named, err);
}

void rule_print_name(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s", addr_str(&rule->addr));
	if (!rule_is_host(rule))
		fprintf(out, "/%u", rule->bits);
}

/* A line of the file, without its end. */
void rule_print(const struct rule *rule, bool keys, FILE *out)
{
	fputs("peer", out);
	rule_print_name(rule, out);
	options_print(&table, rule, rule->given & ~(keys ? 0 : PASSWORD), out);
	if (!keys && rule->given & PASSWORD)
		fputs(" # with a password, which only root's \"pw config\" shows",
		      out);
}

/* Also finds one that is deleted. */
struct rule *rules_find(const struct rules *rules, const struct rule *like)
{
	for (size_t i = 0; i < rules->count; i++)
		if (rules->list[i].bits == like->bits &&
		    !addr_cmp(&rules->list[i].addr, &like->addr))
			return &rules->list[i];
	return NULL;
}

/* Adds or replaces. The list is kept with the shortest prefixes first. */
int rules_put(struct rules *rules, const struct rule *rule, struct message *err)
{
	struct rule *place = rules_find(rules, rule);
	size_t at = rules->count;

	if (!place && rules->count == RULES_MAX)
		return fail(err, "there are %d peer lines, which is the limit",
			    RULES_MAX);
	if (!place) {
		rules->list =
			xrealloc(rules->list, ++rules->count, sizeof(*rule));
		for (; at && rules->list[at - 1].bits > rule->bits; at--)
			rules->list[at] = rules->list[at - 1];
		place = &rules->list[at];
	}
	*place = *rule;
	if (rule->deleted && rule->origin == ORIGIN_RUNTIME)
		memmove(place, place + 1,
			(rules->list + --rules->count - place) * sizeof(*rule));
	return 0;
}

/* Each option comes from the longest prefix that gives it, so that setting one
 * for a host never sheds the prefix's password. Returns whether any matched.
 */
bool rules_resolve(const struct rules *rules, const struct in6_addr *addr,
		   struct rule *result)
{
	const struct rule *rule;
	bool found = false;

	*result = defaults;
	result->addr = *addr;
	rules_for_each(rule, rules) {
		struct in6_addr masked;

		if (addr_is_v4(addr) != addr_is_v4(&rule->addr))
			continue;
		masked = addr_masked(addr, rule->bits);
		if (addr_cmp(&masked, &rule->addr))
			continue;
		found = true;
		result->bits = rule->bits;
		for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
			if (rule->given & BIT(i))
				memcpy((char *)result + rows[i].offset,
				       (const char *)rule + rows[i].offset,
				       rows[i].size);
	}
	return found;
}

void rules_copy(struct rules *to, const struct rules *from)
{
	to->count = from->count;
	to->list = xrealloc(NULL, from->count, sizeof(*to->list));
	for (size_t i = 0; i < from->count; i++)
		to->list[i] = from->list[i];
}

void rules_free(struct rules *rules)
{
	free(rules->list);
	*rules = (struct rules){};
}
