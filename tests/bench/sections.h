/* The parts of the benchmark. Each adds its results to the report, and may print a table of details. */
#pragma once

#define FULL_HD "1920x1080"

/* reading.c */
void bench_read(void);
void bench_pixel(void);
void bench_scale(void);

/* calls.c */
void bench_calls(void);
void bench_lists(void);
void bench_draws(void);

/* lifetimes.c, with its task for the probe */
void bench_lifetimes(void);
void task_lifetimes(void);

/* gpus.c, with its own probe, which checks that EGL has that vendor */
void bench_gpus(void);
int gpu_probe_main(const char *vendor, const char *socket);

/* monitor.c */
void bench_monitor(void);

/* comparing.c */
void bench_diff(void);

/* presenting.c */
void bench_gears(void);
void bench_glmark2(void);
void bench_wayland(void);
void bench_stereo(void);
void bench_start(void);
void bench_memory(void);
