/* The user's program: it shares our streams and process group, gets our signals, and dies with us. */
#pragma once

#include <stdbool.h>

struct program_end {
    int status;        /* as a shell would give it */
    int signal_number; /* that ended it, or 0 */
    bool started, timed_out;
};

/* Called a few times a second while the program runs. */
typedef void program_tick(void *data);

/* Makes children waitable, whatever we inherited. Call it before the first fork. */
void program_prepare(void);

/* Runs it to its end, or for `timeout` milliseconds if that is not 0. `tick` may be NULL. */
struct program_end program_run(char *const *arguments, int timeout, program_tick *tick, void *data);

/* Ends this process by a signal, as the program ended, but with no core file. */
void program_mimic_signal(int signal_number);
