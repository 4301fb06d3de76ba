/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LIB_TEXT_H
#define LIB_TEXT_H

#include "lib/util.h"

size_t text_decode(const char *text, size_t len, u32 *code);
bool text_is_control(u32 code);
bool text_is_printable(const char *text);
void text_sanitize(char *to, size_t size, const void *from, size_t len);

#endif /* LIB_TEXT_H */
