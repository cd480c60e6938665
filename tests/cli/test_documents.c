/* The manual page, the completion and the docs must follow the tables of options. */
#include "cli/request.h"
#include "tests/cli/shell.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The file's text without the marks that troff needs. The caller frees it. */
static char *read_document(const char *name)
{
    char *text = read_file(path_format("%s/%s", getenv("SOURCE"), name).text, NULL);
    char *end = text;

    require_context("%s", name);
    for (const char *next = text; *next; next++) {
        if (strncmp(next, "\\f", 2) == 0) {
            *end++ = ' ';
            next += 2;
        } else if (*next != '\\') {
            *end++ = *next;
        }
    }
    *end = '\0';
    return text;
}

static bool is_in_word(char c)
{
    return isalnum((unsigned char)c) || c == '-' || c == '_';
}

static void require_word(const char *text, const char *word)
{
    const char *at = text;

    while ((at = strstr(at + 1, word)) && (is_in_word(at[-1]) || is_in_word(at[strlen(word)]))) {
    }
    REQUIRE(at, "it lacks %s", word);
}

typedef void option_visitor(const struct command *command, const struct qb_option *option, void *data);

static void visit_options(option_visitor *visit, void *data)
{
    for (const struct command *command = commands; command->name; command++) {
        for (const struct option_group *group = command->groups; group->title; group++) {
            for (const struct qb_option *option = group->options; option->name; option++) {
                visit(command, option, data);
            }
        }
    }
}

static void require_option(const struct command *command, const struct qb_option *option, void *text)
{
    require_word(text, command->name);
    require_word(text, path_format("--%s", option->name).text);
    if (option->variable) {
        require_word(text, option->variable);
    }
    for (const char *const *word = option->words; word && *word; word++) {
        require_word(text, *word);
    }
}

START_TEST(the_manual_page_and_the_docs_name_every_option_and_value)
{
    char *manual = read_document("packaging/quadbuf.1");

    visit_options(require_option, manual);
    free(manual);

    SHELL("cd \"$SOURCE/docs\" && cat *.md >\"$OLDPWD/all\"");
    char *docs = read_file("all", NULL);
    visit_options(require_option, docs);
    free(docs);
}
END_TEST

static void require_variable_row(const struct command *command, const struct qb_option *option, void *text)
{
    struct path row = path_format("| `%s` | `--%s%s%s` |", option->variable ? option->variable : "", option->name,
                                  option->value ? " " : "", option->value ? option->value : "");

    (void)command;
    REQUIRE(!option->variable || strstr(text, row.text), "it lacks the row %s", row.text);
}

START_TEST(one_page_lists_every_variable)
{
    char *page = read_document("docs/variables.md");

    visit_options(require_variable_row, page);
    free(page);
}
END_TEST

START_TEST(no_document_names_an_option_or_variable_that_does_not_exist)
{
    SHELL("for c in $(quadbuf --help | sed -n 's/^  \\([a-z]*\\)  .*/\\1/p'); do quadbuf $c --help; done >known; "
          "quadbuf --help >>known\n"
          "cat \"$BUILD/bin/quadbuf\" | grep -ao 'QUADBUF_[A-Z_]*' >>known\n"
          "cat \"$SOURCE\"/packaging/quadbuf.1 \"$SOURCE\"/docs/command.md \"$SOURCE\"/docs/variables.md | sed "
          "'s/.f[BIRP]/ /g' | tr -d "
          "'\\\\' |\n"
          "grep -oE -e '--[a-z][a-z-]*|QUADBUF_[A-Z_]*[A-Z]' | grep -v INTERNAL | sort -u |\n"
          "while read -r word; do grep -qw -e \"$word\" known || echo \"$word\"; done");
}
END_TEST

START_TEST(the_stereo_page_has_a_picture_of_each_mode)
{
    char *page = read_document("docs/stereo.md");

    for (const char *const *mode = qb_stereo_names; *mode; mode++) {
        if (qb_stereo_needs_monitor((enum qb_stereo_mode)(mode - qb_stereo_names))) {
            require_word(page, *mode);
            continue;
        }
        require_word(page, path_format("images/stereo-%s.png", *mode).text);
        free(read_picture(path_format("%s/docs/images/stereo-%s.png", getenv("SOURCE"), *mode).text).data);
    }
    free(page);
}
END_TEST

/* `words` are as bash splits them; the last is the one to complete. */
static void check_completion(const char *words, const char *offers)
{
    SHELL(path_format("bash -c '. \"$SOURCE/packaging/quadbuf.bash\"; COMP_WORDS=(quadbuf %s)\n"
                      "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _quadbuf quadbuf; echo \"${COMPREPLY[*]}\"'",
                      words)
              .text,
          .prints = path_format("%s\n", offers).text);
}

static void require_completion(const struct command *command, const struct qb_option *option, void *unused)
{
    char values[1024] = "";

    (void)unused;
    if (option->words && option->kind != QB_OPTION_PATH) {
        for (const char *const *word = option->words; *word; word++) {
            qb_text_append(values, sizeof(values), "%s%s", values[0] ? " " : "", *word);
        }
        check_completion(path_format("%s --%s =", command->name, option->name).text, values);
    }
}

START_TEST(bash_completes_commands_options_and_values)
{
    visit_options(require_completion, NULL);
    check_completion("\"\"", "--help --version run shot step resume input stereo testcard diff info check env");
    check_completion("run --log --s",
                     "--size --scale --stereo --swap-eyes --shift --storage --sync-line --seed --settle --stop-after");
    check_completion("diff a --", "--help --tolerance --max-pixels --antialiasing --ignore --output --report --junit");
    check_completion("run --size = 8x8 --aux 2 --buffers left,p", "left,pair");
    check_completion("run --stereo rows --headless print_set", "print_settings");
    check_completion("run -- print_set", "print_settings");
    check_completion("run painter --s", "");
}
END_TEST

TEST_CASE(documents)
{
    use_scratch_folder(tests);
    tcase_add_test(tests, the_manual_page_and_the_docs_name_every_option_and_value);
    tcase_add_test(tests, one_page_lists_every_variable);
    tcase_add_test(tests, no_document_names_an_option_or_variable_that_does_not_exist);
    tcase_add_test(tests, the_stereo_page_has_a_picture_of_each_mode);
    tcase_add_test(tests, bash_completes_commands_options_and_values);
}
