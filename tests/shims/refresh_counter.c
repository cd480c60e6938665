/*
 * Preloaded, gives wp_presentation a refresh counter where the compositor has none. Each report gets the next count,
 * but one count in SLIP_PERIOD is left out, as if that refresh had been missed. It prints the counts after those.
 * The times are those of 125 Hz in the far future, so that a loaded machine does not look like a pause.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <wayland-client-core.h>

enum { SLIP_PERIOD = 16, HERTZ = 125 };

/* Arguments of wp_presentation_feedback.presented. */
enum { HIGH_SECONDS, LOW_SECONDS, NANOSECONDS, LOW_COUNT = 5 };

static _Atomic wl_dispatcher_func_t programs_dispatcher;

static int count_report(const void *implementation, void *proxy, uint32_t opcode, const struct wl_message *message,
                        union wl_argument *arguments)
{
    static _Atomic uint32_t count;

    if (strcmp(message->name, "presented") == 0) {
        if (++count % SLIP_PERIOD == SLIP_PERIOD - 1) {
            fprintf(stderr, "refresh_counter: %u\n", ++count);
        }
        arguments[LOW_COUNT].u = count;
        arguments[HIGH_SECONDS].u = 1;
        arguments[LOW_SECONDS].u = count / HERTZ;
        arguments[NANOSECONDS].u = count % HERTZ * (1000000000 / HERTZ);
    }
    return programs_dispatcher(implementation, proxy, opcode, message, arguments);
}

int wl_proxy_add_dispatcher(struct wl_proxy *proxy, wl_dispatcher_func_t dispatcher_func, const void *dispatcher_data,
                            void *data)
{
    __typeof__(wl_proxy_add_dispatcher) *next = (__typeof__(next))dlsym(RTLD_NEXT, "wl_proxy_add_dispatcher");

    programs_dispatcher = dispatcher_func;
    return next(proxy, count_report, dispatcher_data, data);
}
