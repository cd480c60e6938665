/*
 * The number of a private X display. Left to choose, Xvfb looks at abstract sockets alone. In a network namespace that
 * shares /tmp it would take a number that is in use, and replace that server's socket file.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

enum { DISPLAY_PATH_SIZE = 64 };

struct display_number {
    int number;      /* 0 until one is claimed */
    int reservation; /* an abstract socket, for runs that share our network namespace but not our folder */
    struct display_file {
        char path[DISPLAY_PATH_SIZE];
        ino_t inode; /* 0 unless the file is known to be ours */
    } lock, socket;
};

/*
 * Takes a number that has no socket and no lock file, even a stale one, in `folder`: X servers use /tmp. False with
 * errno set on failure.
 */
bool display_number_claim(struct display_number *display, const char *folder);

/* Once the server listens: remembers which socket file is its own. */
void display_number_note_socket(struct display_number *display);

/* Once the server has ended: removes its files, unless others have replaced them. Accepts a zeroed struct. */
void display_number_release(struct display_number *display);
