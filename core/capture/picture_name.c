#include "core/capture/picture_name.h"

#include "core/settings/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

void qb_picture_stem(char stem[QB_STEM_SIZE], unsigned window, uint64_t frame)
{
    stem[0] = '\0';
    qb_text_append(stem, QB_STEM_SIZE, window ? "window%u" : "main", window);
    qb_text_append(stem, QB_STEM_SIZE, frame ? "-frame%06" PRIu64 : "-final", frame);
}

/* What follows `word` at the start of `text`, and with `numbered` the digits after it. NULL if they are not there. */
static const char *after(const char *text, const char *word, bool numbered)
{
    if (strncmp(text, word, strlen(word)) != 0) {
        return NULL;
    }
    size_t digits = numbered ? strspn(text + strlen(word), "0123456789") : 0;

    return numbered && digits == 0 ? NULL : text + strlen(word) + digits;
}

static bool is_plain(const char *name)
{
    for (const char *next = name; *next; next++) {
        if ((unsigned char)*next < ' ' || *next == '\x7f' || *next == '/') {
            return false;
        }
    }
    return name[0] && name[0] != '.' && strlen(name) < QB_STEM_SIZE;
}

static enum qb_picture_kind kind_of_stem(const char *stem)
{
    const char *rest = after(stem, "main", false);

    rest = rest ? rest : after(stem, "window", true);
    if (rest && strcmp(rest, "-final") == 0) {
        return QB_PICTURE_FINAL;
    }
    rest = rest ? after(rest, "-frame", true) : NULL;
    if (rest && !rest[0]) {
        return QB_PICTURE_FRAME;
    }
    return is_plain(stem) ? QB_PICTURE_SHOT : QB_PICTURE_OTHER;
}

bool qb_is_shot_name(const char *name)
{
    return kind_of_stem(name) == QB_PICTURE_SHOT;
}

enum qb_picture_kind qb_picture_kind_of(const char *file_name)
{
    const char *hyphen = strrchr(file_name, '-');
    char stem[QB_STEM_SIZE];

    if (!hyphen || hyphen - file_name >= QB_STEM_SIZE) {
        return QB_PICTURE_OTHER;
    }
    snprintf(stem, sizeof(stem), "%.*s", (int)(hyphen - file_name), file_name);
    for (int picture = 0; picture < QB_PICTURE_ALL; picture++) {
        const char *ending = after(hyphen + 1, qb_picture_names[picture], false);

        if (ending && strcmp(ending, ".png") == 0) {
            return kind_of_stem(stem);
        }
    }
    return QB_PICTURE_OTHER;
}
