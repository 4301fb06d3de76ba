/* SPDX-License-Identifier: GPL-2.0 */
/* Attachment identifiers: the AGI and the AIIs of the generalized FEC. */
#ifndef LIB_AI_H
#define LIB_AI_H

#include "lib/bytes.h"

#define AI_VALUE_MAX 32

struct ai {
	u8 type;
	u8 len;
	u8 value[AI_VALUE_MAX];
};

struct ai_text {
	char text[2 * AI_VALUE_MAX + 16];
};

int ai_parse(const char *word, bool group, struct ai *ai, struct message *err);
struct ai_text ai_format(const struct ai *ai, bool group);
void ai_put(struct writer *w, const struct ai *ai);

#endif /* LIB_AI_H */
