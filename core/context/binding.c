#include "core/context/binding.h"

#include "core/driver/functions.h"

void qb_context_restore_bindings(struct qb_context *context)
{
    GLuint draw = context->draw_binding ? context->draw_binding : context->draw_framebuffer;
    GLuint read = context->read_binding ? context->read_binding : context->read_framebuffer;

    if (draw == read || !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, draw);
    } else {
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, draw);
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, read);
    }
}

void qb_context_draw_into(struct qb_context *context, GLuint framebuffer)
{
    if (!context->draw_binding && (framebuffer != context->draw_framebuffer || !context->caps.separate_read_draw)) {
        qb_gl.BindFramebuffer(context->caps.separate_read_draw ? GL_DRAW_FRAMEBUFFER : GL_FRAMEBUFFER, framebuffer);
    }
    context->draw_framebuffer = framebuffer;
}

void qb_context_read_from(struct qb_context *context, GLuint framebuffer)
{
    if (!context->read_binding && !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        qb_context_invalidate(context);
    } else if (!context->read_binding && framebuffer != context->read_framebuffer) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
    }
    context->read_framebuffer = framebuffer;
}

unsigned qb_context_draw_set(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);
    unsigned set = 0;

    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        set |= qb_selected_set(&rules, context->draw_selection.slots[slot]);
    }
    return set;
}

int qb_context_read_buffer(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->read);

    return qb_selected_buffer(&rules, context->read_selection);
}
