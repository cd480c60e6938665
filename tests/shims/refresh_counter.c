/*
 * Preloaded, gives wp_presentation a refresh counter where the compositor has none. Each report gets the next count,
 * but one count in SLIP_PERIOD is left out, as if that refresh had been missed. It prints the counts after those.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <wayland-client-core.h>

enum { SLIP_PERIOD = 16, LOW_WORD_OF_COUNT = 5 };

static _Atomic wl_dispatcher_func_t programs_dispatcher;

static int count_report(const void *implementation, void *proxy, uint32_t opcode, const struct wl_message *message,
                        union wl_argument *arguments)
{
    static _Atomic uint32_t count;

    if (strcmp(message->name, "presented") == 0) {
        if (++count % SLIP_PERIOD == SLIP_PERIOD - 1) {
            fprintf(stderr, "refresh_counter: %u\n", ++count);
        }
        arguments[LOW_WORD_OF_COUNT].u = count;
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
