#include "cli/capture/choice.h"

#include "cli/support.h"
#include "core/base/clock.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* In milliseconds. */
enum {
    LOOK_INTERVAL = 100, /* reading all of /proc is slow */
    DESERTED = 300,      /* between two commands of a script, a branch is empty for a moment */
    NEVER_BEGUN = 3000,  /* the same, before any program: an ancestor of the caller may be about to start one */
    YOUNG = 1000,        /* a process may still become a GL program, though it is not busy */
    LONGEST_START = 30000,
};

static bool check_window(struct qb_option_value *value)
{
    return (value->text.length < QB_TITLE_SIZE && qb_window_choice_valid(value->text)) ||
           qb_option_expect(value, "main, title:TEXT of under 250 bytes, or a window's number");
}

const struct qb_option window_options[] = {
    {"window", NULL, "WHICH", "which window: title:TEXT or its number (default the main one)",
     .offset = offsetof(struct request, window), .kind = QB_OPTION_TEXT, .parse = check_window},
    {"pid", NULL, "N", "a window of that process, or of one that it has started",
     .offset = offsetof(struct request, pid), .kind = QB_OPTION_NUMBER, .min = 1, .max = INT_MAX},
    {0},
};

struct window_wish wish_of(const struct request *request)
{
    struct window_wish wish = {.pid = request->pid};

    snprintf(wish.window, sizeof(wish.window), "%s", request->window ? request->window : "");
    return wish;
}

bool choice_init(struct choice *choice, const struct call *call, const struct window_wish *wish)
{
    pid_t caller = peer_of(call->connection);

    *choice = (struct choice){*wish, caller, lineage_of(caller), qb_milliseconds(), .level = -1};
    return memchr(wish->window, '\0', sizeof(wish->window)) && wish->pid >= 0 &&
           (!wish->window[0] || qb_window_choice_valid(qb_text_of(wish->window)));
}

/* How much of the caller's lineage the process shares. With --pid, it is 0 for those that are meant and else -1. */
static int level_of(const struct choice *choice, const struct gl_process *process)
{
    bool is_named = process->process.pid == choice->wish.pid;

    for (int i = 0; i < process->lineage.depth; i++) {
        is_named |= process->lineage.pids[i] == choice->wish.pid;
    }
    return choice->wish.pid ? is_named - 1 : lineage_shared(&choice->lineage, &process->lineage);
}

/* The program's own children and the orphans, who once were among its descendants, are one branch. */
static bool is_in_branch(const struct choice *choice, const struct gl_process *process)
{
    return choice->level >= 0 && level_of(choice, process) >= (choice->level == 1 ? 0 : choice->level);
}

bool choice_has(const struct choice *choice, const struct client *client)
{
    const struct gl_process *process = client ? processes_find(client->pid) : NULL;

    return process && is_in_branch(choice, process);
}

static bool is_meant(const struct window *window, const void *data)
{
    const struct choice *choice = data;
    const char *wished = choice->wish.window[0] ? choice->wish.window : NULL;
    const char *title = qb_window_choice_title(wished);
    const char *numbers = qb_window_choice_numbers(wished);

    return choice_has(choice, window->client) && (!title || strcasestr(window->state.title, title)) &&
           (!numbers || qb_ranges_contain(numbers, window->number));
}

struct window *choice_window(struct capture *capture, const struct choice *choice)
{
    return choice->is_pending ? NULL : windows_largest(&capture->table, is_meant, choice);
}

void choice_claim(const struct choice *choice, const struct window *window)
{
    struct gl_process *process = window->client ? processes_find(window->client->pid) : NULL;

    if (process) {
        process->claim = qb_max(process->claim, level_of(choice, process));
    }
}

static bool is_of_process(const struct window *window, const void *process)
{
    return window->client && window->client->pid == ((const struct gl_process *)process)->process.pid;
}

static bool shows_a_window(struct capture *capture, const struct gl_process *process)
{
    return windows_largest(&capture->table, is_of_process, process);
}

/* Whether the caller descends from it, or from its parent. Then it is no other test's. */
static bool is_near(const struct choice *choice, const struct gl_process *process)
{
    int shared = lineage_shared(&choice->lineage, &process->lineage);

    return shared > 0 && shared >= process->lineage.depth - 1;
}

/* Whether it reads what the caller writes, as `tee` does. */
static bool reads_caller(const struct choice *choice, pid_t pid)
{
    char *input = formatted("/proc/%d/fd/0", pid);
    char *output = formatted("/proc/%d/fd/1", choice->caller);
    struct stat status;
    bool reads = stat(input, &status) == 0 && S_ISFIFO(status.st_mode) && same_file(input, output);

    free(input);
    free(output);
    return reads;
}

enum company { NO_COMPANY, IDLE_COMPANY, BUSY_COMPANY };

/* What else shares `level` of the caller's lineage, and could yet show a window. */
static enum company company_at(const struct choice *choice, int level, const struct gl_process *only_after)
{
    enum company company = NO_COMPANY;
    size_t count = 0;
    struct process *members = level < choice->lineage.depth || level == 0 ? process_tree_list(&count) : NULL;

    for (size_t i = 0; i < count; i++) {
        const struct process *member = &members[i];
        struct lineage lineage = lineage_of(member->pid);
        int shared = lineage_shared(&choice->lineage, &lineage);
        bool is_earlier = only_after && member->start < only_after->process.start &&
                          lineage_shared(&only_after->lineage, &lineage) < lineage.depth;

        if (shared >= level && shared < lineage.depth && !is_earlier && !member->fatal_signal &&
            strcmp(member->name, "quadbuf") != 0 && !reads_caller(choice, member->pid)) {
            company =
                member->is_busy || process_age(member) < YOUNG || company == BUSY_COMPANY ? BUSY_COMPANY : IDLE_COMPANY;
        }
    }
    free(members);
    return company;
}

static bool stays_hopeful(struct choice *choice, bool has_hope, int patience)
{
    choice->deserted_at = has_hope ? 0 : choice->deserted_at ? choice->deserted_at : qb_milliseconds();
    return has_hope || qb_milliseconds() - choice->deserted_at < patience;
}

/* A program may fail before its first GL call, as for a wrong name or a missing library. */
static bool may_yet_begin(struct choice *choice, char reason[QB_REASON_SIZE])
{
    bool has_hope = choice->lineage.depth == 0 || processes_first() || company_at(choice, 0, NULL) != NO_COMPANY;

    for (int i = 0; i < choice->lineage.depth - 1; i++) {
        has_hope = has_hope || process_is_busy(choice->lineage.pids[i]);
    }
    snprintf(reason, QB_REASON_SIZE, "no program of the run has used the layer, and none is running that still could");
    return stays_hopeful(choice, has_hope, NEVER_BEGUN);
}

/* After a crash, or an end during the call, older processes such as a daemon give no hope. */
static bool outlives(struct choice *choice, const struct gl_process *ended, char reason[QB_REASON_SIZE])
{
    const char *fault = processes_fault_of(ended);
    bool is_final = fault || (ended->has_drawn && ended->ended_at > choice->began_at + LOOK_INTERVAL);
    struct process named;
    bool has_hope = choice->wish.pid
                        ? process_read(choice->wish.pid, &named) && !named.has_ended && !named.fatal_signal
                        : company_at(choice, level_of(choice, ended), is_final ? ended : NULL) != NO_COMPANY;

    if (stays_hopeful(choice, has_hope, DESERTED)) {
        return true;
    }
    snprintf(reason, QB_REASON_SIZE, "%s (process %d) %s%s", ended->process.name, ended->process.pid,
             fault ? "died of " : "has ended", fault ? fault : "");
    return false;
}

/* Among programs that are all far from the caller, one branch must be alone in showing a window. */
static bool is_clear(struct capture *capture, const struct choice *choice, bool waited_in_vain,
                     char reason[QB_REASON_SIZE])
{
    char names[QB_REASON_SIZE / 2] = "";
    bool clear = !waited_in_vain;
    pid_t branch = 0;

    for (const struct gl_process *process = processes_first(); process; process = process->next) {
        if (!process->process.has_ended && is_in_branch(choice, process) && shows_a_window(capture, process)) {
            int level = level_of(choice, process);
            pid_t own = level < process->lineage.depth ? process->lineage.pids[level] : process->process.pid;

            clear = clear && (!branch || own == branch) && (choice->lineage.depth == 0 || process->claim <= level);
            branch = own;
            qb_text_append(names, sizeof(names), "%s%s (process %d)", names[0] ? ", " : "", process->process.name,
                           process->process.pid);
        }
    }
    if (!clear && names[0]) {
        snprintf(reason, QB_REASON_SIZE,
                 "it is unclear which window is meant: none is in the caller's own branch of the process tree, and "
                 "others belong to %s; --pid says which",
                 names);
    }
    return clear || !names[0];
}

/* An ancestor of the caller, such as a test runner, may use GL without being what is tested. */
static int find_level(struct capture *capture, const struct choice *choice)
{
    int level = -1;

    for (const struct gl_process *process = processes_first(); process; process = process->next) {
        bool is_ancestor = !choice->wish.pid && process->lineage.depth > 0 &&
                           lineage_shared(&choice->lineage, &process->lineage) == process->lineage.depth;

        if (!process->process.has_ended && (!is_ancestor || shows_a_window(capture, process))) {
            level = qb_max(level, level_of(choice, process));
        }
    }
    return level;
}

static bool look_around(struct capture *capture, struct choice *choice, char reason[QB_REASON_SIZE])
{
    const struct gl_process *ended = NULL;
    bool has_near = choice->wish.pid != 0;
    int smaller = qb_max(choice->level + 1, 2);
    struct process named;

    for (const struct gl_process *process = processes_first(); process; process = process->next) {
        if (!process->process.has_ended) {
            has_near |= is_in_branch(choice, process) && is_near(choice, process);
        } else if (level_of(choice, process) > (ended ? level_of(choice, ended) : -1)) {
            ended = process;
        }
    }
    /* The caller's own program has gone, and what is left is another's. */
    choice->is_pending = ended && level_of(choice, ended) >= smaller && (!has_near || processes_fault_of(ended));
    if (ended && level_of(choice, ended) >= choice->level && !choice_window(capture, choice)) {
        return outlives(choice, ended, reason);
    }
    if (choice->level < 0 && !choice->wish.pid) {
        return may_yet_begin(choice, reason);
    }
    choice->deserted_at = 0;
    if (choice->wish.pid) {
        snprintf(reason, QB_REASON_SIZE, "there is no process %d", choice->wish.pid);
        return choice->level >= 0 || (process_read(choice->wish.pid, &named) && !named.has_ended);
    }
    enum company company = company_at(choice, smaller, NULL);
    bool is_late = qb_milliseconds() - choice->began_at >= LONGEST_START;

    choice->is_pending = !is_late && (company == BUSY_COMPANY || (company == IDLE_COMPANY && !has_near));
    return choice->is_pending || has_near || choice->wish.window[0] ||
           is_clear(capture, choice, company != NO_COMPANY, reason);
}

bool choice_update(struct capture *capture, struct choice *choice, char reason[QB_REASON_SIZE])
{
    char cause[QB_REASON_SIZE];

    processes_update(capture);
    capture->table.needs_titles |= qb_window_choice_title(choice->wish.window) != NULL;

    int level = find_level(capture, choice);
    bool has_window = !choice->is_pending && choice_window(capture, choice);

    if (level == choice->level && !has_window && qb_milliseconds() - choice->looked_at < LOOK_INTERVAL) {
        return true;
    }
    choice->level = level;
    choice->looked_at = qb_milliseconds();
    if (look_around(capture, choice, cause)) {
        return true;
    }
    memcpy(reason, cause, sizeof(cause));
    return false;
}
