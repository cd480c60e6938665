#include "cli/compare/names.h"

#include "cli/capture/pictures.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <dirent.h>
#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>

void names_add(struct names *names, const char *name)
{
    if (names->count == names->capacity) {
        names->capacity = 2 * names->capacity + 16;
        names->items = allocated(reallocarray(names->items, names->capacity, sizeof(*names->items)));
    }
    names->items[names->count++] = allocated(strdup(name));
}

static bool refuse(const char *path, int error)
{
    qb_error("cannot read %s: %s", path, strerror(error));
    return false;
}

bool names_add_folder(struct names *names, const char *folder, const char *skipped)
{
    static const char *const png[] = {".png", NULL};
    char *roots[] = {formatted("%s/.", folder), NULL};
    FTS *walk = fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, NULL);
    bool readable = walk || refuse(folder, errno);

    for (FTSENT *entry; readable && (entry = fts_read(walk));) {
        int kind = entry->fts_info;
        bool inside = entry->fts_level > FTS_ROOTLEVEL;

        if (inside && (entry->fts_name[0] == '.' || (kind == FTS_D && same_file(entry->fts_path, skipped)))) {
            fts_set(walk, entry, FTS_SKIP);
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
            readable = refuse(entry->fts_path, entry->fts_errno);
        } else if ((kind == FTS_F || kind == FTS_SLNONE) && qb_path_ending(qb_text_of(entry->fts_name), png) == 0) {
            names_add(names, entry->fts_path + strlen(roots[0]) + 1);
        }
    }
    if (walk) {
        fts_close(walk);
    }
    free(roots[0]);
    return readable;
}

bool names_add_captured(struct names *names, const char *folder)
{
    DIR *list = opendir(folder);

    if (!list) {
        return errno == ENOENT || refuse(folder, errno);
    }
    for (struct dirent *entry; (entry = readdir(list));) {
        if (is_picture_name(entry->d_name)) {
            names_add(names, entry->d_name);
        }
    }
    closedir(list);
    return true;
}

static int compare_names(const void *one, const void *other)
{
    return strverscmp(*(const char *const *)one, *(const char *const *)other);
}

void names_sort(struct names *names)
{
    if (names->count > 0) {
        qsort(names->items, names->count, sizeof(*names->items), compare_names);
    }
}

bool names_contain(const struct names *names, const char *name)
{
    return names->count > 0 && bsearch(&name, names->items, names->count, sizeof(*names->items), compare_names);
}

void names_finish(struct names *names)
{
    for (size_t i = 0; i < names->count; i++) {
        free(names->items[i]);
    }
    free(names->items);
    *names = (struct names){0};
}
