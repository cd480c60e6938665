#include "cli/commands.h"
#include "cli/run/layer.h"
#include "core/settings/log.h"

#include <stdio.h>
#include <string.h>

static void print_for_sh(const char *name, const char *value)
{
    printf("export %s='", name);
    for (; *value; value++) {
        if (*value == '\'') {
            fputs("'\\'", stdout);
        }
        putchar(*value);
    }
    puts("'");
}

static void print_for_fish(const char *name, const char *value)
{
    printf("set -gx %s '", name);
    for (; *value; value++) {
        if (*value == '\'' || *value == '\\') {
            putchar('\\');
        }
        putchar(*value);
    }
    puts("';");
}

static void print_plain(const char *name, const char *value)
{
    printf("%s=%s\n", name, value);
}

/* In the plain syntax, the rest of such a value would be read as another variable. */
static bool line_is_broken;

static void check_plain(const char *name, const char *value)
{
    if (strchr(value, '\n') && !line_is_broken) {
        qb_error("the plain syntax cannot hold the line break in %s", name);
        line_is_broken = true;
    }
}

static void give_variables(const struct layer *layer, const struct request *request, variable_setter *set)
{
    layer_select(layer, set);
    layer_pass_options(request, qb_layer_options, set);
    layer_preload(layer, request, set);
    layer_pass_options(request, qb_capture_options, set);
}

int command_env(const struct request *request)
{
    static variable_setter *const printers[] = {
        [SYNTAX_SH] = print_for_sh, [SYNTAX_FISH] = print_for_fish, [SYNTAX_PLAIN] = print_plain};
    struct layer layer;
    int status = layer_init(&layer, request) ? 0 : STATUS_NO_LAYER;

    if (status == 0 && request->syntax == SYNTAX_PLAIN) {
        give_variables(&layer, request, check_plain);
        status = line_is_broken ? STATUS_TROUBLE : 0;
    }
    if (status == 0) {
        give_variables(&layer, request, printers[request->syntax]);
    }
    layer_finish(&layer);
    return status;
}
