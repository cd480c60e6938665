#include "cli/request.h"

#include "core/settings/ranges.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct parser {
    struct request *request;
    char *const *next;
    char *reason;
    size_t reason_size;
};

QB_PRINTF(2) static bool refuse(struct parser *parser, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(parser->reason, parser->reason_size, format, arguments);
    va_end(arguments);
    return false;
}

static const struct qb_option *find_option(const struct command *command, struct qb_text name)
{
    for (const struct option_group *group = command->groups; group->title; group++) {
        for (const struct qb_option *option = group->options; option->name; option++) {
            if (qb_text_is(name, option->name)) {
                return option;
            }
        }
    }
    return NULL;
}

const struct given_option *request_given(const struct request *request, const char *name)
{
    for (int i = 0; i < request->given_count; i++) {
        if (strcmp(request->given[i].option->name, name) == 0) {
            return &request->given[i];
        }
    }
    return NULL;
}

static bool take_value(struct parser *parser, const struct qb_option *option, const char *text, bool typed)
{
    struct request *request = parser->request;
    const struct given_option *earlier = request_given(request, option->name);
    char reason[QB_REASON_SIZE];

    if (!qb_option_parse(option, text, request, reason)) {
        return refuse(parser, "%s%s: %s", typed ? "--" : "", typed ? option->name : option->variable, reason);
    }
    request->given[earlier ? earlier - request->given : request->given_count++] =
        (struct given_option){option, text, typed};
    return true;
}

static bool take_help_or_version(struct request *request, struct qb_text word)
{
    bool help = qb_text_is(word, "--help") || qb_text_is(word, "-h");

    request->help |= help;
    request->version = qb_text_is(word, "--version");
    return help || request->version;
}

/* In `--headless wayland`, the second word is a value and not the program. */
static bool is_optional_value(const struct qb_option *option, const char *word)
{
    struct request trial = {0};
    char reason[QB_REASON_SIZE];

    return word && option->kind == QB_OPTION_SET && qb_option_parse(option, word, &trial, reason);
}

static bool take_option(struct parser *parser, const char *argument)
{
    const struct command *command = parser->request->command;
    struct qb_text rest = qb_text_of(argument);
    struct qb_text name = {0};
    const struct qb_option *option = NULL;

    qb_text_next(&rest, '=', &name);
    if (name.length > 2 && name.start[1] == '-') {
        option = find_option(command, (struct qb_text){name.start + 2, name.length - 2});
    }
    if (!option) {
        return refuse(parser, "%s has no option %.*s; see quadbuf %s --help", command->name, (int)name.length,
                      name.start, command->name);
    }
    if (rest.start) {
        return take_value(parser, option, rest.start, true);
    }
    if (option->implied && !is_optional_value(option, *parser->next)) {
        return take_value(parser, option, option->implied, true);
    }
    if (!*parser->next || strncmp(*parser->next, "--", 2) == 0) {
        return refuse(parser, "--%s needs a value: --%s %s", option->name, option->name, option->value);
    }
    return take_value(parser, option, *parser->next++, true);
}

static bool take_arguments(struct parser *parser)
{
    struct request *request = parser->request;
    bool options_ended = false;

    for (char *argument; (argument = *parser->next++);) {
        struct qb_text word = qb_text_of(argument);

        if (options_ended || word.length < 2 || word.start[0] != '-') {
            request->operands[request->operand_count++] = argument;
            options_ended |= request->command->runs_program;
        } else if (qb_text_is(word, "--")) {
            options_ended = true;
        } else if (take_help_or_version(request, word)) {
            return true;
        } else if (!take_option(parser, argument)) {
            return false;
        }
    }
    return true;
}

static bool take_variables(struct parser *parser)
{
    for (const struct option_group *group = parser->request->command->groups; group->title; group++) {
        for (const struct qb_option *option = group->options; option->name; option++) {
            const char *text = qb_option_from_environment(option);

            if (text && !request_given(parser->request, option->name) && !take_value(parser, option, text, false)) {
                return false;
            }
        }
    }
    return true;
}

/* A line that loses to an earlier value is still checked. */
static bool take_profile_line(struct parser *parser, const struct profile_line *line)
{
    struct request *request = parser->request;
    const struct qb_option *option = find_option(request->command, qb_text_of(line->key));
    struct request trial = {0};
    char reason[QB_REASON_SIZE];

    if (!option || strcmp(option->name, "profile") == 0) {
        return refuse(parser, "%s: a profile has no option \"%.60s\"; see quadbuf run --help", line->place, line->key);
    }
    const char *text = line->value ? line->value : option->implied;
    if (!text) {
        return refuse(parser, "%s: %s needs a value: %s = %s", line->place, option->name, option->name, option->value);
    }
    bool valid = qb_option_parse(option, text, &trial, reason);

    qb_options_finish((const struct qb_option[]){*option, {0}}, &trial);
    if (!valid) {
        return refuse(parser, "%s: %s: %s", line->place, option->name, reason);
    }
    return request_given(request, option->name) || take_value(parser, option, text, false);
}

static bool take_profile(struct parser *parser)
{
    struct profile *profile = &parser->request->profile;
    bool valid = !profile->name || profile_read(profile, parser->reason, parser->reason_size);

    for (const struct profile_line *line = profile->lines; valid && line; line = line->next) {
        valid = take_profile_line(parser, line);
    }
    return valid;
}

static bool check_dependency(struct parser *parser, const struct given_option *given)
{
    char choices[QB_REASON_SIZE] = "";
    struct qb_text name;

    if (!given->typed || !given->option->needs) {
        return true;
    }
    for (struct qb_text rest = qb_text_of(given->option->needs); qb_text_next(&rest, ',', &name);) {
        const struct qb_option *needed = find_option(parser->request->command, name);

        if (needed && request_given(parser->request, needed->name)) {
            return true;
        }
        if (needed) {
            qb_text_append(choices, sizeof(choices), "%s--%s", choices[0] ? " or " : "", needed->name);
        }
    }
    return !choices[0] || refuse(parser, "--%s does nothing without %s", given->option->name, choices);
}

static bool check_last_frame(struct parser *parser, const char *name, int last)
{
    const struct request *request = parser->request;
    uint64_t missed = qb_ranges_first_missed(request->settings.capture.frames, (uint64_t)last);

    if ((request->settings.capture.directory || request->expect) && last > 0 && missed > 0) {
        return refuse(parser, "--frames asks for frame %" PRIu64 ", but --%s ends the program at frame %d", missed,
                      name, last);
    }
    return true;
}

static bool check_request(struct parser *parser)
{
    const struct request *request = parser->request;
    const struct command *command = request->command;

    if (request->operand_count < command->min_operands || request->operand_count > command->max_operands) {
        return refuse(parser, "usage: quadbuf %s [OPTIONS]%s%s", command->name, command->operands[0] ? " " : "",
                      command->operands);
    }
    for (int i = 0; i < request->given_count; i++) {
        if (!check_dependency(parser, &request->given[i])) {
            return false;
        }
    }
    if (qb_stereo_needs_monitor(request->settings.stereo) && !request_given(request, "monitor")) {
        return refuse(parser, "%s needs quadbuf run --monitor", qb_stereo_names[request->settings.stereo]);
    }
    return check_last_frame(parser, "exit-after", request->settings.capture.exit_after) &&
           check_last_frame(parser, "stop-after", request->settings.capture.stop_after);
}

static bool take_command(struct parser *parser)
{
    struct request *request = parser->request;
    char names[QB_REASON_SIZE] = "";

    if (*parser->next && qb_text_is(qb_text_of(*parser->next), "help")) {
        request->help = true;
        parser->next++;
    }
    const char *word = *parser->next++;
    if (word ? take_help_or_version(request, qb_text_of(word)) : request->help) {
        return true;
    }
    for (const struct command *command = commands; command->name; command++) {
        if (word && qb_text_is(qb_text_of(word), command->name)) {
            request->command = command;
            return true;
        }
        qb_text_append(names, sizeof(names), "%s%s", command == commands ? "" : ", ", command->name);
    }
    if (!word) {
        return refuse(parser, "name a command (%s); see quadbuf --help", names);
    }
    return refuse(parser, "\"%s\" is not a command (%s); see quadbuf --help", word, names);
}

bool request_init(struct request *request, char *const *arguments, char *reason, size_t reason_size)
{
    struct parser parser = {request, arguments, reason, reason_size};
    size_t count = 0;

    while (arguments[count]) {
        count++;
    }
    *request = (struct request){.settings = qb_default_settings, .size = {1920, 1080}};
    request->operands = calloc(count + 1, sizeof(*request->operands));
    if (!request->operands) {
        return refuse(&parser, "out of memory");
    }
    if (!take_command(&parser) || (request->command && !take_arguments(&parser))) {
        return false;
    }
    if (!request->command || request->help || request->version) {
        return true;
    }
    bool valid = take_variables(&parser) && take_profile(&parser) && check_request(&parser);
    request->settings.deterministic |= request->settings.seed >= 0;
    return valid;
}

void request_finish(struct request *request)
{
    for (int i = 0; request->command && request->command->groups[i].title; i++) {
        qb_options_finish(request->command->groups[i].options, request);
    }
    profile_finish(&request->profile);
    free(request->operands);
}
