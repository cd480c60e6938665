/* What each command does. Each returns the exit status. */
#pragma once

#include "cli/request.h"

int command_run(const struct request *request);
int command_shot(const struct request *request);
int command_step(const struct request *request);
int command_resume(const struct request *request);
int command_input(const struct request *request);
int command_diff(const struct request *request);
int command_env(const struct request *request);
int command_info(const struct request *request);
int command_check(const struct request *request);

/* Fails the run that this process is in, since a shot of it was refused. */
void shot_report_refusal(void);

/* Describes one command, or with NULL lists them all. */
void print_help(const struct command *command);
