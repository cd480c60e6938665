/* The user's program: it shares our streams and process group, gets our signals, and dies with us. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct program_end {
    int status;        /* as a shell would give it */
    int signal_number; /* that ended it, or 0 */
    bool started, timed_out;
};

struct program {
    char *const *arguments;
    int timeout;          /* in milliseconds, or 0 */
    bool fixed_addresses; /* no address space randomisation, where the system allows that */
    bool leaves_nothing;  /* its descendants are ended even if it ends by itself */
    /* Told of a signal that is meant to end it, and of each process that is reaped. */
    void (*interrupted)(void);
    void (*reaped)(pid_t pid, int status);
    /* Asked after each signal. True ends the program with status 0. */
    bool (*is_done)(void);
    /* Called before we end anything. Gives up to `room` further processes to end, which others have started. */
    size_t (*before_ending)(bool timed_out, pid_t *others, size_t room);
};

/* Makes children waitable, whatever we inherited, and orphans ours. Call it before the first fork. */
void program_prepare(void);

/* Runs it to its end. */
struct program_end program_run(const struct program *program);

/* Ends this process by a signal, as the program ended, but with no core file. */
void program_mimic_signal(int signal_number);
