/*
 * As much of Check as tests/pixels uses, for the AArch64 build that runs under qemu-user, where Check itself is not
 * there to link. Tests run in one process, and the first failure ends it.
 */
#pragma once

#include "core/base/util.h"

#include <stdint.h>
#include <string.h>

typedef struct TCase TCase;

void check_add(void (*test)(int), const char *name, int first, int end);
_Noreturn void check_fail(const char *file, int line, const char *format, ...) QB_PRINTF(3);

#define START_TEST(name) static void name(int _i __attribute__((unused)))
#define END_TEST
#define tcase_add_loop_test(tests, test, first, end) ((void)(tests), check_add(test, #test, (int)(first), (int)(end)))
#define tcase_add_test(tests, test) tcase_add_loop_test(tests, test, 0, 1)
#define tcase_set_tags(tests, tags) ((void)(tests))

#define ck_abort_msg(...) check_fail(__FILE__, __LINE__, __VA_ARGS__)
#define ck_assert_msg(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))
#define ck_assert(condition) ck_assert_msg(condition, "%s", #condition)

#define CHECK_AS(type, a, relation, b) ck_assert((type)(a)relation(type)(b))
#define ck_assert_int_eq(a, b) CHECK_AS(intmax_t, a, ==, b)
#define ck_assert_int_ne(a, b) CHECK_AS(intmax_t, a, !=, b)
#define ck_assert_int_lt(a, b) CHECK_AS(intmax_t, a, <, b)
#define ck_assert_int_le(a, b) CHECK_AS(intmax_t, a, <=, b)
#define ck_assert_int_gt(a, b) CHECK_AS(intmax_t, a, >, b)
#define ck_assert_int_ge(a, b) CHECK_AS(intmax_t, a, >=, b)
#define ck_assert_uint_eq(a, b) CHECK_AS(uintmax_t, a, ==, b)
#define ck_assert_uint_ne(a, b) CHECK_AS(uintmax_t, a, !=, b)
#define ck_assert_uint_lt(a, b) CHECK_AS(uintmax_t, a, <, b)
#define ck_assert_uint_le(a, b) CHECK_AS(uintmax_t, a, <=, b)
#define ck_assert_uint_gt(a, b) CHECK_AS(uintmax_t, a, >, b)
#define ck_assert_uint_ge(a, b) CHECK_AS(uintmax_t, a, >=, b)
#define ck_assert_ptr_eq(a, b) CHECK_AS(const void *, a, ==, b)
#define ck_assert_ptr_ne(a, b) CHECK_AS(const void *, a, !=, b)
#define ck_assert_ptr_null(a) ck_assert_ptr_eq(a, NULL)
#define ck_assert_ptr_nonnull(a) ck_assert_ptr_ne(a, NULL)
#define ck_assert_mem_eq(a, b, size) ck_assert(memcmp(a, b, size) == 0)
#define ck_assert_str_eq(a, b) ck_assert(strcmp(a, b) == 0)
