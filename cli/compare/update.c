/* First all that needs space is written under hidden names. Then files are only renamed, which can be undone. */
#include "cli/compare/update.h"

#include "cli/compare/difference.h"
#include "cli/image/output.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAMED_BLANK_PICTURES = 3 };

struct change {
    char *path;
    char *fresh;  /* holds the new picture; NULL for a removal */
    char *backup; /* is to hold the old one; NULL if there is none */
    bool moved_out, moved_in;
};

struct update {
    const struct comparison *comparison;
    struct change *changes;
    size_t count, blank, all_ignored;
};

/* Makes an empty hidden file beside `path`. NULL on failure. */
static char *reserve_beside(const char *path)
{
    char *name = formatted("%.*s/.quadbuf-XXXXXX", (int)(strrchr(path, '/') - path), path);
    int fd = mkstemp(name);

    if (fd < 0) {
        free(name);
        return NULL;
    }
    close(fd);
    return name;
}

static bool copy_file(const char *target, const char *source)
{
    FILE *input = fopen(source, "re");
    struct qb_output output;
    bool copied = input && qb_output_open(&output, target);

    if (copied) {
        char block[1 << 16];

        for (size_t size; (size = fread(block, 1, sizeof(block), input)) > 0 && fwrite(block, size, 1, output.file);) {
        }
        copied = qb_output_close(&output, !ferror(input));
    }
    int error = errno;

    if (input) {
        fclose(input);
    }
    errno = error;
    return copied;
}

static bool refuse(const struct change *change, bool writes)
{
    qb_error("cannot %s %s: %s", writes ? "write" : "remove", change->path, strerror(errno));
    return false;
}

/* Prepares to replace `path` by the file `source`, or to remove it if that is NULL. */
static bool prepare(struct update *update, const char *path, const char *source)
{
    struct change *change = &update->changes[update->count++];
    /* A symbolic link stays, and the file that it names is replaced. */
    char *target = source ? realpath(path, NULL) : NULL;
    struct stat status;

    change->path = target ? target : formatted("%s", path);
    if (lstat(change->path, &status) == 0) {
        errno = S_ISDIR(status.st_mode) ? EISDIR : EINVAL;
        change->backup = S_ISREG(status.st_mode) || S_ISLNK(status.st_mode) ? reserve_beside(change->path) : NULL;
        if (!change->backup) {
            return refuse(change, source);
        }
    }
    change->fresh = source ? reserve_beside(change->path) : NULL;
    return !source || (change->fresh && copy_file(change->fresh, source)) || refuse(change, true);
}

static bool is_one_color(const struct qb_raster *image)
{
    size_t pixel_size = image->format == QB_RASTER_RGBA16 ? 8 : 4;

    return memcmp(image->data, image->data + pixel_size, (size_t)(image->stride * image->height) - pixel_size) == 0;
}

static bool has_pixels(const char *path, const struct qb_raster *image, const struct comparison_rules *rules)
{
    struct qb_raster stored;
    char reason[QB_REASON_SIZE];
    bool same = qb_png_read(path, &stored, reason, sizeof(reason)) && stored.width == image->width &&
                stored.height == image->height && difference_measure(&stored, image, rules).count == 0;

    free(stored.data);
    return same;
}

static bool prepare_picture(struct update *update, const char *name)
{
    const struct comparison *comparison = update->comparison;
    struct comparison_rules exact = {.ignored = comparison_rules_for(comparison, name)->ignored};
    char *expected = formatted("%s/%s", comparison->expected, name);
    char *actual = formatted("%s/%s", comparison->actual, name);
    struct qb_raster image;
    char reason[QB_REASON_SIZE];
    bool valid = qb_png_read(actual, &image, reason, sizeof(reason));

    if (!valid) {
        qb_error("cannot store %s, since --expect could not read it: %s", name, reason);
    } else {
        update->all_ignored += difference_measure(&image, &image, &exact).all_ignored;
        if (is_one_color(&image) && update->blank++ < NAMED_BLANK_PICTURES) {
            qb_info("warning: %s is all one colour; the program may not have drawn yet", name);
        }
        valid = has_pixels(expected, &image, &exact) || prepare(update, expected, actual);
    }
    free(image.data);
    free(expected);
    free(actual);
    return valid;
}

static bool apply(struct change *change)
{
    change->moved_out = change->backup && rename(change->path, change->backup) == 0;
    if (change->backup && !change->moved_out) {
        return refuse(change, change->fresh);
    }
    change->moved_in = change->fresh && rename(change->fresh, change->path) == 0;
    return !change->fresh || change->moved_in || refuse(change, true);
}

static void conclude(struct change *change, bool keep)
{
    if (!keep && change->moved_out && rename(change->backup, change->path) != 0) {
        qb_error("cannot put %s back: %s; the old picture is in %s", change->path, strerror(errno), change->backup);
    } else if (change->backup) {
        unlink(change->backup);
    } else if (!keep && change->moved_in) {
        unlink(change->path);
    }
    if (change->fresh && !change->moved_in) {
        unlink(change->fresh);
    }
    free(change->path);
    free(change->fresh);
    free(change->backup);
}

bool update_pictures(const struct comparison *comparison, const struct names *captured, const struct names *stale,
                     struct update_counts *counts)
{
    struct update update = {comparison,
                            .changes = allocated(calloc(captured->count + stale->count + 1, sizeof(struct change)))};
    sigset_t all, before;
    bool valid = true;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    for (size_t i = 0; valid && i < captured->count; i++) {
        valid = prepare_picture(&update, captured->items[i]);
    }
    if (valid && update.all_ignored == captured->count) {
        qb_error("--ignore covers every picture, so --expect would have nothing to compare");
        valid = false;
    }
    *counts = (struct update_counts){update.count, stale->count};
    for (size_t i = 0; valid && i < stale->count; i++) {
        char *path = formatted("%s/%s", comparison->expected, stale->items[i]);

        valid = prepare(&update, path, NULL);
        free(path);
    }
    for (size_t i = 0; valid && i < update.count; i++) {
        valid = apply(&update.changes[i]);
    }
    while (update.count > 0) {
        conclude(&update.changes[--update.count], valid);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (update.blank > NAMED_BLANK_PICTURES) {
        qb_info("warning: %zu pictures in all are of one colour", update.blank);
    }
    free(update.changes);
    return valid;
}
