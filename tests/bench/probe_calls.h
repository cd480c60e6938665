/* The probe's tasks about single calls. They need a current context, and print processor time. See probe.h. */
#pragma once

void task_calls(void);
void task_list(void);
void task_draws(void);

/* The draws of that task to both eyes, as a program without stereo would make them. */
void task_objects(void);
