#include "cli/commands.h"
#include "cli/keeper.h"
#include "cli/layer.h"
#include "cli/program.h"

#include <stdlib.h>

static void set_variable(const char *name, const char *value)
{
    setenv(name, value, true);
}

int command_run(const struct request *request)
{
    struct layer layer;
    struct keeper keeper = {0};
    struct program_end end = {.status = STATUS_NO_LAYER};

    program_prepare();
    if (layer_init(&layer, request) &&
        (!request->headless || keeper_start(&keeper, request->headless, request->size))) {
        layer_select(&layer, set_variable);
        layer_pass_options(request, qb_layer_options, set_variable);
        layer_pass_options(request, qb_capture_options, set_variable);
        end = program_run(request->operands, request->timeout, NULL, NULL);
    }
    keeper_stop(&keeper);
    layer_finish(&layer);
    if (end.signal_number) {
        program_mimic_signal(end.signal_number);
    }
    return end.status;
}
