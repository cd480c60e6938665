/* What each command does. Each returns the exit status. */
#pragma once

#include "cli/request.h"

int command_run(const struct request *request);
int command_shot(const struct request *request);
int command_diff(const struct request *request);
int command_env(const struct request *request);
int command_info(const struct request *request);
int command_check(const struct request *request);

/* Describes one command, or with NULL lists them all. */
void print_help(const struct command *command);
