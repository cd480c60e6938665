/* A check for fixtures. Unlike ck_assert it costs nothing when it holds, and works outside a Check runner too. */
#pragma once

#include "core/base/util.h"

#define REQUIRE(condition, ...) ((condition) ? (void)0 : require_fail(__FILE__, __LINE__, __VA_ARGS__))

/* Fails the running test. Outside a test or its main thread, prints the message and exits with 1. */
_Noreturn void require_fail(const char *file, int line, const char *format, ...) QB_PRINTF(3);

/* Names the row of a table that this thread is at. Later failures begin with it. */
void require_context(const char *format, ...) QB_PRINTF(1);

/* Zeroed memory, or a failure. */
void *require_memory(size_t count, size_t size);
