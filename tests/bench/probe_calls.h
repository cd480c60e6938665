/* The probe's tasks about single calls. They need a current context, and print processor time. See probe.h. */
#pragma once

void task_calls(void);
void task_list(void);
void task_draws(void);
