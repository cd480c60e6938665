/* Finds out which API a context has, and what the layer may use in it. */
#include "core/driver/functions.h"
#include "core/surface/state.h"

#include <string.h>

static void learn_version(struct qb_rules *rules)
{
    const char *text = (const char *)qb_gl.GetString(GL_VERSION);
    const char *digits = text ? text + strcspn(text, "0123456789") : "";

    rules->version = strlen(digits) >= 3 ? (digits[0] - '0') * 10 + digits[2] - '0' : 10;
    if (text && digits != text) {
        rules->api = rules->version < 20 ? QB_API_ES1 : QB_API_ES2;
    } else if (rules->version >= 32) {
        rules->api = qb_gl_integer(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT ? QB_API_CORE : QB_API_COMPAT;
    } else {
        rules->api =
            rules->version == 31 && !qb_driver_has_extension("GL_ARB_compatibility") ? QB_API_CORE : QB_API_COMPAT;
    }
}

void qb_context_learn_abilities(struct qb_context *context)
{
    struct qb_rules *rules = &context->rules;
    struct qb_abilities *can = &context->can;

    if (rules->version) {
        return;
    }
    learn_version(rules);
    bool es = qb_api_is_es(rules->api);
    can->two_bindings = !es || rules->version >= 30;
    can->selects = can->two_bindings || (rules->api == QB_API_ES2 && qb_driver_has_extension("GL_NV_read_buffer") &&
                                         qb_driver_has_extension("GL_EXT_draw_buffers"));
    can->pack_buffers = can->two_bindings;
    can->flip = (!es || rules->version >= 31) && qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    can->map = can->two_bindings && qb_driver_has_extension("GL_EXT_memory_object_fd");
    can->debug_output = qb_driver_has_extension("GL_KHR_debug");
    can->program_interface = qb_driver_has_extension("GL_ARB_program_interface_query");
    can->query_buffers = qb_driver_has_extension("GL_ARB_query_buffer_object");
    can->buffer_storage = qb_driver_has_extension(es ? "GL_EXT_buffer_storage" : "GL_ARB_buffer_storage");
    can->read_bgra = !es || qb_driver_has_extension("GL_EXT_read_format_bgra");
    can->pack_invert = qb_driver_has_extension("GL_MESA_pack_invert")               ? GL_PACK_INVERT_MESA
                       : qb_driver_has_extension("GL_ANGLE_pack_reverse_row_order") ? GL_PACK_REVERSE_ROW_ORDER_ANGLE
                                                                                    : 0;
    rules->max_draw_slots = can->two_bindings ? qb_min(qb_gl_integer(GL_MAX_DRAW_BUFFERS), QB_MAX_DRAW_SLOTS) : 1;
}
