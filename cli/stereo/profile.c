#include "cli/stereo/profile.h"

#include "cli/support.h"

#include <errno.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

enum { MAX_FILE_SIZE = 1 << 18, MAX_QUOTED = 60, LIST_SIZE = 400 };

struct reader {
    struct profile *profile;
    struct profile_line **end;       /* of the list */
    struct profile_line **own_lines; /* where those of this file begin */
    const char *path;
    int line;
    enum { BEFORE_SECTIONS, IN_OTHER, IN_WANTED } where;
    bool has_found;
    char sections[LIST_SIZE], paths[LIST_SIZE]; /* for the message about an unknown name */
    char *reason;
    size_t reason_size;
};

QB_PRINTF(2) static bool refuse_line(struct reader *reader, const char *format, ...)
{
    int length = snprintf(reader->reason, reader->reason_size, "%s:%d: ", reader->path, reader->line);
    va_list arguments;

    if ((size_t)length < reader->reason_size) {
        va_start(arguments, format);
        vsnprintf(reader->reason + length, reader->reason_size - (size_t)length, format, arguments);
        va_end(arguments);
    }
    return false;
}

static char *trim(char *text)
{
    struct qb_text trimmed = qb_text_of(text);

    text += trimmed.start - text;
    text[trimmed.length] = '\0';
    return text;
}

/* A comment starts with # or ; at the start of a word, outside a quoted one. */
static void cut_comment(char *line)
{
    for (char *at = line; *at; at++) {
        bool starts_word = at == line || strchr(" \t]", at[-1]);
        char *closing = strchr("\"'", *at) && (starts_word || at[-1] == '=') ? strchr(at + 1, *at) : NULL;

        if (starts_word && strchr("#;", *at)) {
            *at = '\0';
            return;
        }
        at = closing ? closing : at;
    }
}

static char *unquote(char *text)
{
    size_t length = strlen(text);

    if (length < 2 || !strchr("\"'", text[0]) || text[length - 1] != text[0]) {
        return text;
    }
    text[length - 1] = '\0';
    return trim(text + 1);
}

static bool take_section(struct reader *reader, char *line)
{
    size_t length = strcspn(line, "]");

    if (line[length] != ']' || line[length + 1]) {
        return refuse_line(reader, "\"%.*s\" is not a section's name such as [wall]", MAX_QUOTED, line);
    }
    line[length] = '\0';

    const char *name = unquote(trim(line + 1));

    reader->where = strcasecmp(name, reader->profile->name) == 0 ? IN_WANTED : IN_OTHER;
    reader->has_found |= reader->where == IN_WANTED;
    qb_text_append(reader->sections, LIST_SIZE, "%s%s", reader->sections[0] ? ", " : "", name);
    return true;
}

/* In lower case and with hyphens, as the option is called. */
static char *option_name(const char *key)
{
    char *name = formatted("%s", key + strspn(key, "-"));

    for (char *at = name; *at; at++) {
        *at = (char)(strchr("_ ", *at) ? '-' : *at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
    }
    return name;
}

static bool take_option(struct reader *reader, char *text)
{
    char *value = strpbrk(text, "=:");

    if (reader->where == BEFORE_SECTIONS) {
        return refuse_line(reader, "\"%.*s\" comes before any section such as [wall]", MAX_QUOTED, text);
    }
    if (reader->where == IN_OTHER) {
        return true;
    }
    if (value) {
        *value = '\0';
        value = unquote(trim(value + 1));
    }
    struct profile_line *line = allocated(malloc(sizeof(*line)));

    *line = (struct profile_line){NULL, formatted("%s:%d", reader->path, reader->line), option_name(trim(text)),
                                  value ? formatted("%s", value) : NULL};
    *reader->end = line;
    reader->end = &line->next;
    for (const struct profile_line *earlier = *reader->own_lines; earlier != line; earlier = earlier->next) {
        if (strcmp(earlier->key, line->key) == 0 &&
            strcasecmp(earlier->value ? earlier->value : "", value ? value : "") != 0) {
            return refuse_line(reader, "%s already has another value at %s", line->key, earlier->place);
        }
    }
    return true;
}

static bool take_line(struct reader *reader, char *line)
{
    static const char *const blanks[] = {BYTE_ORDER_MARK, NO_BREAK_SPACE};

    for (size_t i = 0; i < QB_COUNT(blanks); i++) {
        for (char *at; (at = strstr(line, blanks[i]));) {
            size_t length = strlen(blanks[i]);

            *at = ' ';
            memmove(at + 1, at + length, strlen(at + length) + 1);
        }
    }
    cut_comment(line);
    line = trim(line);
    return !line[0] || (line[0] == '[' ? take_section(reader, line) : take_option(reader, line));
}

static bool take_text(struct reader *reader, char *text, size_t size)
{
    reader->where = BEFORE_SECTIONS;
    reader->own_lines = reader->end;
    reader->line = 1;
    for (char *line = text; line < text + size; reader->line++) {
        char *end = line + strcspn(line, "\r\n");
        char *next = end + 1 + (end[0] == '\r' && end[1] == '\n');

        if (!*end && end < text + size) {
            return refuse_line(reader, "this is not text; save the file as UTF-8");
        }
        *end = '\0';
        if (!take_line(reader, line)) {
            return false;
        }
        line = next;
    }
    return true;
}

/* Turns UTF-16 with a byte order mark, as Windows tools write it, into UTF-8. `text` has room for twice its size. */
static size_t from_utf16(char *text, size_t size)
{
    bool has_mark = size >= 2 && (memcmp(text, "\xff\xfe", 2) == 0 || memcmp(text, "\xfe\xff", 2) == 0);
    iconv_t converter = has_mark ? iconv_open("UTF-8", "UTF-16") : NULL;

    if (!has_mark || (intptr_t)converter == -1) {
        return size;
    }
    char *result = allocated(malloc(2 * size));
    char *from = text, *to = result;
    size_t left = size, room = 2 * size;

    if (iconv(converter, &from, &left, &to, &room) != (size_t)-1) {
        size = (size_t)(to - result);
        memcpy(text, result, size);
    }
    iconv_close(converter);
    free(result);
    return size;
}

static bool take_file(struct reader *reader)
{
    FILE *file = fopen(reader->path, "rbe");

    if (!file && (errno == ENOENT || errno == ENOTDIR)) {
        return true;
    }
    char *text = allocated(malloc(2 * MAX_FILE_SIZE + 1));
    size_t size = file ? fread(text, 1, MAX_FILE_SIZE, file) : 0;
    bool good = file && !ferror(file) && size < MAX_FILE_SIZE;

    if (good) {
        size = from_utf16(text, size);
        text[size] = '\0';
        good = take_text(reader, text, size);
    } else {
        snprintf(reader->reason, reader->reason_size, "cannot read %s: %s", reader->path,
                 strerror(size == MAX_FILE_SIZE ? EFBIG : errno));
    }
    if (file) {
        fclose(file);
    }
    free(text);
    return good;
}

/* The XDG Base Directory Specification has a relative path ignored. */
static bool take_folder(struct reader *reader, struct qb_text folder, const char *below)
{
    if (folder.length == 0 || folder.start[0] != '/') {
        return true;
    }
    char *path = formatted("%.*s%s/quadbuf/config", (int)folder.length, folder.start, below);

    reader->path = path;
    qb_text_append(reader->paths, LIST_SIZE, "%s%s", reader->paths[0] ? " or " : "", path);

    bool good = take_file(reader);

    free(path);
    return good;
}

static struct qb_text variable(const char *name, const char *otherwise)
{
    const char *value = getenv(name);

    return qb_text_of(value && value[0] ? value : otherwise);
}

bool profile_read(struct profile *profile, char *reason, size_t reason_size)
{
    struct reader reader = {.profile = profile, .end = &profile->lines, .reason = reason, .reason_size = reason_size};
    struct qb_text own = variable("XDG_CONFIG_HOME", ""), rest = variable("XDG_CONFIG_DIRS", "/etc/xdg");
    bool good =
        own.start[0] == '/' ? take_folder(&reader, own, "") : take_folder(&reader, variable("HOME", ""), "/.config");

    for (struct qb_text folder; good && qb_text_next(&rest, ':', &folder);) {
        good = take_folder(&reader, folder, "");
    }
    if (good && !reader.has_found) {
        snprintf(reason, reason_size, "--profile: there is no section [%.*s] in %s%s%s", MAX_QUOTED, profile->name,
                 reader.paths, reader.sections[0] ? "; there are: " : "", reader.sections);
    }
    return good && reader.has_found;
}

void profile_finish(struct profile *profile)
{
    for (struct profile_line *line; (line = profile->lines);) {
        profile->lines = line->next;
        free(line->place);
        free(line->key);
        free(line->value);
        free(line);
    }
}
