#include "core/settings/ranges.h"

#define NO_END UINT64_MAX

struct range {
    uint64_t first, last, step;
};

static bool parse_range(struct qb_text text, struct range *range)
{
    struct qb_text span;
    struct qb_text first;

    *range = (struct range){1, NO_END, 1};
    if (!qb_text_next(&text, ':', &span) || (text.start && (!qb_text_number(text, &range->step) || range->step == 0))) {
        return false;
    }
    if (qb_text_is(span, "all")) {
        return true;
    }
    if (qb_text_is(span, "none")) {
        range->last = 0;
        return true;
    }
    if (!qb_text_next(&span, '-', &first) || !qb_text_number(first, &range->first) || range->first == 0) {
        return false;
    }
    if (!span.start) {
        range->last = range->first;
        return !text.start;
    }
    return span.length == 0 || (qb_text_number(span, &range->last) && range->last >= range->first);
}

static struct qb_text text_of_list(const char *list)
{
    return qb_text_of(list ? list : "1-");
}

static bool next_range(struct qb_text *rest, struct range *range)
{
    struct qb_text piece;

    return qb_text_next(rest, ',', &piece) && parse_range(piece, range);
}

bool qb_ranges_valid(struct qb_text list)
{
    for (struct range range; list.start;) {
        if (!next_range(&list, &range)) {
            return false;
        }
    }
    return true;
}

bool qb_ranges_contain(const char *list, uint64_t number)
{
    struct qb_text rest = text_of_list(list);

    for (struct range range; next_range(&rest, &range);) {
        if (number >= range.first && number <= range.last && (number - range.first) % range.step == 0) {
            return true;
        }
    }
    return false;
}

uint64_t qb_ranges_first_missed(const char *list, uint64_t reached)
{
    struct qb_text rest = text_of_list(list);
    uint64_t lowest = 0;

    for (struct range range; next_range(&rest, &range);) {
        uint64_t steps = reached < range.first ? 0 : (reached - range.first) / range.step + 1;
        uint64_t next = range.first + steps * range.step;

        if (next <= (range.last == NO_END ? range.first : range.last) && (lowest == 0 || next < lowest)) {
            lowest = next;
        }
    }
    return lowest;
}

bool qb_ranges_have_end(const char *list)
{
    struct qb_text rest = text_of_list(list);

    for (struct range range; next_range(&rest, &range);) {
        if (range.last == NO_END) {
            return false;
        }
    }
    return true;
}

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
