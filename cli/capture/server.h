/*
 * The command's server: one socket, for the frames of any number of processes, their notifications, and the calls of
 * commands inside the run. A frame is safe once it is handed over, whatever becomes of the program. There is one server
 * in a process, and one thread calls these functions.
 */
#pragma once

#include "cli/request.h"
#include "cli/run/program.h"
#include "core/settings/message.h"

/* `request` must outlive the server. End it with capture_server_finish, whether or not it is started. */
void capture_server_init(const struct request *request);

/*
 * Starts the uses and the threads, and points this process's children at the server. `folder` is the run's temporary
 * one, which --expect without --capture must have; otherwise it may be NULL. Gives 0, or the exit status.
 */
int capture_server_start(const char *folder);

/* Whether the run has settled, or reached --stop-after. When it has, the thread that started it gets SIGCHLD. */
bool capture_server_is_done(void);

/* Lets the programs that --paused holds go on, for good. */
void capture_server_release(void);

/* For each process that the command reaps. `status` is waitpid's. */
void capture_server_note_end(pid_t pid, int status);

/* Takes no more pictures. Gives up to `room` ids of the processes that have drawn and are alive. */
size_t capture_server_close(bool timed_out, pid_t *pids, size_t room);

/* Returns when all that has come is served, and the threads have ended. It closes the server first. */
void capture_server_stop(void);

/* Once it has stopped: whether a process has sent that notification. `otherwise` if none could have. */
bool capture_server_heard(enum qb_notification notification, bool otherwise);

/* Stops it, completes the files, compares them, and gives the run's end. */
struct program_end capture_server_finish(struct program_end end);

/* The whole of a helper process: see core/capture/helper.h. `arguments` follow QB_HELPER_ARGUMENT. */
int capture_server_help(char *const *arguments);
