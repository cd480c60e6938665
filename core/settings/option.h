/* Options as table rows: each says how its text is read, and into which field of a struct. */
#pragma once

#include "core/base/rect.h"
#include "core/settings/text.h"

enum { QB_REASON_SIZE = 512, QB_MAX_QUOTED = 80 };

/* The comment names the type of the field. */
enum qb_option_kind {
    QB_OPTION_FLAG,    /* bool */
    QB_OPTION_CHOICE,  /* an enum: the index of one of `words` */
    QB_OPTION_SET,     /* unsigned: bit i for each of `words` in a comma-separated list */
    QB_OPTION_NUMBER,  /* int, from `min` to `max` */
    QB_OPTION_WIDE,    /* int64_t, from 0 to UINT32_MAX */
    QB_OPTION_SIZE,    /* struct qb_extent, each side from `min` to `max` */
    QB_OPTION_OFFSET,  /* struct qb_offset, each part from -`max` to `max` */
    QB_OPTION_AREAS,   /* struct qb_areas: each value adds one, with numbers up to `max` */
    QB_OPTION_SECONDS, /* int, in milliseconds */
    QB_OPTION_TEXT,    /* const char *, owned */
    QB_OPTION_PATH,    /* const char *, owned; with `words`, it must end in one of them */
    QB_OPTION_PATHS,   /* const char *, owned; colon-separated, and a name without a slash is a library's */
};

enum { QB_MAX_AREAS = 64 };

/* The rectangles of a repeatable option such as --ignore. */
struct qb_areas {
    int count;
    struct qb_rect rects[QB_MAX_AREAS]; /* y counts from the top; they may reach beyond a picture */
};

static inline bool qb_areas_contain(const struct qb_areas *areas, int x, int y)
{
    for (int i = 0; i < areas->count; i++) {
        struct qb_rect rect = areas->rects[i];

        if (x >= rect.x && x - rect.x < rect.width && y >= rect.y && y - rect.y < rect.height) {
            return true;
        }
    }
    return false;
}

/* One value being parsed. A parser that refuses it may narrow `text` to the wrong part. */
struct qb_option_value {
    const struct qb_option *option;
    struct qb_text text;
    void *field;
    char expected[QB_REASON_SIZE - 2 * QB_MAX_QUOTED];
};

/* A table ends with a row that has no name. */
struct qb_option {
    const char *name;     /* without the two dashes */
    const char *variable; /* or NULL */
    const char *value;    /* what the help calls the value; NULL for a flag */
    const char *help;
    const char *implied; /* the value when the command line gives none; NULL if it must give one */
    const char *needs;   /* comma-separated options, without one of which this one does nothing; or NULL */
    const char *const *words;
    /* Replaces the kind's parser, and fills the field. With a kind that owns its text, it only checks that text. */
    bool (*parse)(struct qb_option_value *value);
    size_t offset;
    enum qb_option_kind kind;
    int min, max;
};

static inline void *qb_option_field(const struct qb_option *option, void *fields)
{
    return (char *)fields + option->offset;
}

/* For parsers: refuses the value, and returns false. The format ends the sentence `"VALUE" is not ...`. */
bool qb_option_expect(struct qb_option_value *value, const char *format, ...) QB_PRINTF(2);

/* On failure the field is unchanged, and `reason` says what would be right, as in `"7" is not a number from 0 to 4`. */
bool qb_option_parse(const struct qb_option *option, const char *text, void *fields, char reason[QB_REASON_SIZE]);

/* The option's variable. NULL if it has none, if that is unset or blank, or if this is a setuid program. */
const char *qb_option_from_environment(const struct qb_option *option);

/* Frees the owned fields. */
void qb_options_finish(const struct qb_option *table, void *fields);

/* A new string: `path` from the root, so that it outlasts a change of directory. NULL with errno set on failure. */
char *qb_path_absolute(const char *path);

/* The index of the first of `endings` that `path` has, or -1. */
int qb_path_ending(struct qb_text path, const char *const *endings);
