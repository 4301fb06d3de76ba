// SPDX-License-Identifier: GPL-2.0
/* Errors, memory and other small things. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/util.h"

void say(struct message *out, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(out->text, sizeof(out->text), format, args);
	va_end(args);
}

int fail(struct message *err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(err->text, sizeof(err->text), format, args);
	va_end(args);
	return -1;
}

int fail_prefix(struct message *err, const char *format, ...)
{
	struct message cause = *err, prefix;
	va_list args;

	va_start(args, format);
	vsnprintf(prefix.text, sizeof(prefix.text), format, args);
	va_end(args);
	return fail(err, "%s: %s", prefix.text, cause.text);
}

static void *checked(void *memory)
{
	if (!memory) {
		fputs("out of memory\n", stderr);
		abort();
	}
	return memory;
}

void *xzalloc(size_t size)
{
	return checked(calloc(1, size));
}

void *xrealloc(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ? count : 1, size));
}

/* Makes room for one more after @count, doubling at each power of two. */
void *xgrow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : xrealloc(array, 2 * count, size);
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

FILE *xmemstream(char **text, size_t *len)
{
	return checked(open_memstream(text, len));
}

/* Pads with zeros, so that structures holding text compare with memcmp(). */
void copy_text(char *to, const char *from, size_t size)
{
	size_t len = strnlen(from, size - 1);

	memcpy(to, from, len);
	memset(to + len, 0, size - len);
}

/* FNV-1a. The values are stored across upgrades, so it must never change. */
u64 hash_text(const char *text)
{
	u64 hash = 0xcbf29ce484222325;

	while (*text)
		hash = (hash ^ (u8)*text++) * 0x100000001b3;
	return hash;
}

u64 monotonic_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

u32 random_u32(void)
{
	return arc4random();
}
