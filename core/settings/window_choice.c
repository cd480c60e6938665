#include "core/settings/window_choice.h"

#include "core/settings/ranges.h"

/* It has no start unless the choice is by title. */
static struct qb_text title_of(struct qb_text choice)
{
    struct qb_text word;

    return qb_text_next(&choice, ':', &word) && qb_text_is(word, "title") ? choice : (struct qb_text){0};
}

static bool is_main(struct qb_text choice)
{
    return qb_text_is(choice, "main") || title_of(choice).length > 0;
}

bool qb_window_choice_valid(struct qb_text choice)
{
    return is_main(choice) || (qb_ranges_valid(choice) && !qb_text_is(choice, "none"));
}

bool qb_window_choice_is_main(const char *choice)
{
    return choice && is_main(qb_text_of(choice));
}

const char *qb_window_choice_title(const char *choice)
{
    return choice ? title_of(qb_text_of(choice)).start : NULL;
}

const char *qb_window_choice_numbers(const char *choice)
{
    return qb_window_choice_is_main(choice) ? NULL : choice;
}
