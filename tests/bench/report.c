#include "tests/bench/report.h"

#include "tests/support/require.h"

#include <stdio.h>

static struct result results[32];
static size_t result_count;

void report_add(struct result result)
{
    REQUIRE(result_count < QB_COUNT(results), "too many results");
    results[result_count++] = result;
}

static int decimals_for(double value)
{
    return value < 10 ? 2 : value < 100 ? 1 : 0;
}

static void print_row(const struct result *result)
{
    bool at_least = result->goal == SPEEDUP_OF_TIME || result->goal == SPEEDUP_OF_RATE;
    double score = result->goal == EXCESS_AT_MOST    ? result->ours - result->peer
                   : result->goal == SPEEDUP_OF_TIME ? result->peer / result->ours
                                                     : result->ours / result->peer;

    printf("| %s | %.*f %s (%s) | %.*f %s | ", result->work, decimals_for(result->peer), result->peer, result->unit,
           result->peer_name ? result->peer_name : "Mesa", decimals_for(result->ours), result->ours, result->unit);
    if (result->goal == EXCESS_AT_MOST) {
        printf("%+.1f %s | at most %+.0f %s", score, result->unit, result->target, result->unit);
    } else {
        printf("%.2fx %s | %s %.1fx", score, at_least ? "as fast" : "the time", at_least ? "at least" : "at most",
               result->target);
    }
    printf(" | %s |\n", (at_least ? score >= result->target : score <= result->target) ? "yes" : "**no**");
}

void report_print(void)
{
    puts("| Work | Peer | quadbuf | Result | Target | Met |\n|---|---|---|---|---|---|");
    for (size_t i = 0; i < result_count; i++) {
        print_row(&results[i]);
    }
}
