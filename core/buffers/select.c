#include "core/buffers/select.h"

#include "core/base/util.h"

#include <stdio.h>

enum {
    IN_COMPAT = 1 << QB_API_COMPAT,
    IN_DESKTOP = IN_COMPAT | 1 << QB_API_CORE,
    IN_ALL = IN_DESKTOP | 1 << QB_API_ES1 | 1 << QB_API_ES2,
};

#define NAME(token) token, #token

/* GL 4.6 table 17.4. */
static const struct {
    GLenum name;
    const char *text;
    unsigned set, apis;
} names_table[] = {
    {NAME(GL_NONE), 0, IN_ALL},
    {NAME(GL_FRONT_LEFT), 1 << QB_FRONT_LEFT, IN_DESKTOP},
    {NAME(GL_FRONT_RIGHT), 1 << QB_FRONT_RIGHT, IN_DESKTOP},
    {NAME(GL_BACK_LEFT), 1 << QB_BACK_LEFT, IN_DESKTOP},
    {NAME(GL_BACK_RIGHT), 1 << QB_BACK_RIGHT, IN_DESKTOP},
    {NAME(GL_FRONT), QB_SET_FRONT, IN_DESKTOP},
    {NAME(GL_BACK), QB_SET_BACK, IN_ALL},
    {NAME(GL_LEFT), QB_SET_LEFT, IN_DESKTOP},
    {NAME(GL_RIGHT), QB_SET_RIGHT, IN_DESKTOP},
    {NAME(GL_FRONT_AND_BACK), QB_SET_FRONT | QB_SET_BACK, IN_DESKTOP},
    {NAME(GL_AUX0), 1 << QB_AUX0, IN_COMPAT},
    {NAME(GL_AUX1), 2 << QB_AUX0, IN_COMPAT},
    {NAME(GL_AUX2), 4 << QB_AUX0, IN_COMPAT},
    {NAME(GL_AUX3), 8 << QB_AUX0, IN_COMPAT},
    {NAME(GL_MULTIVIEW_EXT), 0, 0},
    {NAME(GL_COLOR_ATTACHMENT_EXT), 0, 0},
};

static bool is_attachment(GLenum name)
{
    return name >= GL_COLOR_ATTACHMENT0 && name <= GL_COLOR_ATTACHMENT31;
}

static unsigned first_of(unsigned set)
{
    return set & -set;
}

unsigned qb_named_set(enum qb_api api, GLenum name)
{
    for (size_t i = 0; i < QB_COUNT(names_table); i++) {
        if (names_table[i].name == name && names_table[i].apis & 1U << api) {
            return qb_api_is_es(api) ? first_of(names_table[i].set) : names_table[i].set;
        }
    }
    return 0;
}

bool qb_is_buffer_name(enum qb_api api, GLenum name)
{
    return name == GL_NONE || is_attachment(name) || qb_named_set(api, name);
}

const char *qb_buffer_name_text(GLenum name, char spare[static 32])
{
    for (size_t i = 0; i < QB_COUNT(names_table); i++) {
        if (names_table[i].name == name) {
            return names_table[i].text;
        }
    }
    if (is_attachment(name)) {
        snprintf(spare, 32, "GL_COLOR_ATTACHMENT%u", name - GL_COLOR_ATTACHMENT0);
    } else {
        snprintf(spare, 32, "0x%04X", name);
    }
    return spare;
}

unsigned qb_selected_set(const struct qb_rules *rules, struct qb_selection selection)
{
    unsigned set = selection.named;

    /* GL_BACK in glDrawBuffers, too, falls back to the front buffer (GL 4.6 section 17.4.1). */
    bool falls_back = selection.is_initial || rules->back_names_front || qb_api_is_es(rules->api) ||
                      (selection.name == GL_BACK && set == 1 << QB_BACK_LEFT);
    if (falls_back && !(rules->buffers & QB_SET_BACK)) {
        set |= (set & QB_SET_BACK) >> QB_BACK_LEFT;
    }
    return set & rules->buffers;
}

int qb_selected_buffer(const struct qb_rules *rules, struct qb_selection selection)
{
    /* GLX 1.4 section 3.3.7 leaves reading a missing buffer undefined, and Mesa reads the one that there is. */
    selection.is_initial |= selection.named & 1 << QB_BACK_LEFT;
    unsigned set = qb_selected_set(rules, selection);

    /* Front comes before back and left before right, as in GL 4.6 section 18.2.1. */
    return set ? __builtin_ctz(set) : QB_NO_BUFFER;
}

struct qb_selection qb_initial_selection(const struct qb_rules *rules, const struct qb_config *config)
{
    bool has_back = config ? config->double_buffered : rules->buffers & QB_SET_BACK || rules->back_names_front;
    GLenum name = has_back || qb_api_is_es(rules->api) ? GL_BACK : GL_FRONT;

    return (struct qb_selection){.name = name, .named = qb_named_set(rules->api, name), .is_initial = true};
}

static struct qb_selection chosen(GLenum name, unsigned named)
{
    return (struct qb_selection){.name = name, .named = named};
}

/* A program may always put back the initial name that it has queried, even where it could not choose that name. */
static struct qb_selection choose(const struct qb_rules *rules, GLenum name, struct qb_selection present)
{
    struct qb_selection choice = chosen(name, qb_named_set(rules->api, name));

    return present.is_initial && present.name == name && !qb_selected_set(rules, choice) ? present : choice;
}

/* An unknown name is a wrong enum; a known one that reaches no buffer is a wrong operation. */
static GLenum check(const struct qb_rules *rules, struct qb_selection choice)
{
    if (choice.name == GL_NONE || qb_selected_set(rules, choice)) {
        return GL_NO_ERROR;
    }
    return choice.named || is_attachment(choice.name) ? GL_INVALID_OPERATION : GL_INVALID_ENUM;
}

static GLenum commit_read(const struct qb_rules *rules, struct qb_selection choice, struct qb_selection *selection)
{
    GLenum error = check(rules, choice);

    if (error == GL_NO_ERROR) {
        *selection = choice;
    }
    return error;
}

GLenum qb_select_read(const struct qb_rules *rules, GLenum name, struct qb_selection *selection)
{
    return commit_read(rules, choose(rules, name, *selection), selection);
}

GLenum qb_select_read_nv(const struct qb_rules *rules, GLenum name, struct qb_selection *selection)
{
    return name == GL_FRONT ? commit_read(rules, chosen(name, QB_SET_FRONT & QB_SET_LEFT), selection)
                            : qb_select_read(rules, name, selection);
}

GLenum qb_select_draw(const struct qb_rules *rules, GLenum name, struct qb_draw_selection *selection)
{
    struct qb_selection choice = choose(rules, name, selection->slots[0]);
    GLenum error = check(rules, choice);

    if (error == GL_NO_ERROR) {
        *selection = (struct qb_draw_selection){{choice}};
    }
    return error;
}

/* Takes the first `count` slots of `choice`, unless one is wrong or two reach the same buffer. */
static GLenum commit_slots(const struct qb_rules *rules, GLsizei count, const struct qb_draw_selection *choice,
                           struct qb_draw_selection *selection)
{
    unsigned taken = 0;

    for (GLsizei i = 0; i < count; i++) {
        unsigned set = qb_selected_set(rules, choice->slots[i]);
        GLenum error = set & taken ? GL_INVALID_OPERATION : check(rules, choice->slots[i]);

        if (error != GL_NO_ERROR) {
            return error;
        }
        taken |= set;
    }
    *selection = *choice;
    return GL_NO_ERROR;
}

/* GL 4.6 section 17.4.1, ES 3.2 section 15.2.1. GL_BACK came with GL 4.5, but Mesa takes it from 4.0 on. */
GLenum qb_select_draws(const struct qb_rules *rules, GLsizei count, const GLenum *names,
                       struct qb_draw_selection *selection)
{
    bool es = qb_api_is_es(rules->api);
    struct qb_draw_selection choice = {0};

    if (count < 0 || count > rules->max_draw_slots) {
        return GL_INVALID_VALUE;
    }
    if (es && count != 1) {
        return GL_INVALID_OPERATION;
    }
    for (GLsizei i = 0; i < count; i++) {
        unsigned set = qb_named_set(rules->api, names[i]);

        if (names[i] == GL_BACK && (es || rules->version >= 40)) {
            if (count != 1) {
                return GL_INVALID_OPERATION;
            }
        } else if (set != first_of(set)) {
            return GL_INVALID_ENUM;
        }
        choice.slots[i] = chosen(names[i], first_of(set));
    }
    return commit_slots(rules, count, &choice, selection);
}

static GLenum choose_view(const struct qb_rules *rules, GLenum location, GLint view, struct qb_selection *choice)
{
    if (location == GL_NONE) {
        *choice = chosen(GL_NONE, 0);
        return GL_NO_ERROR;
    }
    if (location != GL_MULTIVIEW_EXT) {
        return location == GL_COLOR_ATTACHMENT_EXT ? GL_INVALID_OPERATION : GL_INVALID_ENUM;
    }
    if (view != 0 && view != 1) {
        return GL_INVALID_OPERATION;
    }
    *choice = chosen(GL_MULTIVIEW_EXT, 1U << (QB_BACK_LEFT + view));
    return check(rules, *choice);
}

GLenum qb_select_read_view(const struct qb_rules *rules, GLenum location, GLint view, struct qb_selection *selection)
{
    struct qb_selection choice;
    GLenum error = choose_view(rules, location, view, &choice);

    return error == GL_NO_ERROR ? commit_read(rules, choice, selection) : error;
}

/* Any view may be in any slot: the extension's "slot i has index i" would forbid drawing the right eye alone. */
GLenum qb_select_draw_views(const struct qb_rules *rules, GLsizei count, const GLenum *locations, const GLint *views,
                            struct qb_draw_selection *selection)
{
    struct qb_draw_selection choice = {0};

    if (count < 0 || count > rules->max_draw_slots) {
        return GL_INVALID_VALUE;
    }
    for (GLsizei i = 0; i < count; i++) {
        GLenum error = choose_view(rules, locations[i], views[i], &choice.slots[i]);

        if (error != GL_NO_ERROR) {
            return error;
        }
    }
    return commit_slots(rules, count, &choice, selection);
}
