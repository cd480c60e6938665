/* What a process tells its launcher, if it has one. Each notice has a socket, so that many of one cannot hide another.
 */
#pragma once

enum qb_notice { QB_NOTICE_USED, QB_NOTICE_FAILED, QB_NOTICE_COUNT };

/* The variables that hold the addresses. */
extern const char *const qb_notice_variables[QB_NOTICE_COUNT];

/* Never waits, and keeps errno. */
void qb_notice_send(enum qb_notice notice);
