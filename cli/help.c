#include "cli/commands.h"

#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 24, PAGE_WIDTH = 80 };

static void print_words(const char *const *words)
{
    size_t column = PAGE_WIDTH;

    for (; *words; words++) {
        if (column + strlen(*words) + 2 > PAGE_WIDTH) {
            printf("\n%*s", HELP_COLUMN + 1, "");
            column = HELP_COLUMN + 1;
        }
        column += (size_t)printf(" %s%s", *words, words[1] ? "," : "");
    }
}

static void print_option(const struct qb_option *option)
{
    int length = printf("  --%s", option->name);

    if (option->value) {
        length += option->implied ? printf("[=%s]", option->value) : printf(" %s", option->value);
    }
    printf("%*s%s", qb_max(HELP_COLUMN - length, 1), "", option->help);
    if (option->words) {
        putchar(':');
        print_words(option->words);
    }
    putchar('\n');
}

static void print_overview(void)
{
    puts("Usage: quadbuf COMMAND [OPTIONS] ...\n"
         "Gives OpenGL programs front, back, left, right and aux buffers.\n\nCommands:");
    for (const struct command *command = commands; command->name; command++) {
        printf("  %-7s%s\n", command->name, command->summary);
    }
    puts("\nExamples:\n"
         "  quadbuf run --stereo side-by-side -- glxgears -stereo\n"
         "  quadbuf run --headless --capture out --frames 5 --exit-after 5 -- glxgears\n"
         "  quadbuf run --headless --expect golden --settle 2 --windows main -- ./app\n"
         "  quadbuf diff expected out --report report.html\n\n"
         "quadbuf COMMAND --help lists a command's options. quadbuf --version prints the\nversion.");
}

void print_help(const struct command *command)
{
    if (!command) {
        print_overview();
        return;
    }
    printf("Usage: quadbuf %s [OPTIONS]%s%s\n  %s\n", command->name, command->operands[0] ? " " : "", command->operands,
           command->summary);
    for (const struct option_group *group = command->groups; group->title; group++) {
        printf("\n%s%s:\n", group->title, group->options->variable ? " (each is also a QUADBUF_* variable)" : "");
        for (const struct qb_option *option = group->options; option->name; option++) {
            print_option(option);
        }
    }
}
