/* How `quadbuf stereo` finds and changes runs, and --profile. No program here draws. */
#include "tests/cli/shell.h"

#include <stdlib.h>

/* `start NAME OPTIONS` leaves a run going, and its process in $NAME. Only this test's runs are in its folder. */
#define RUNS                                                                                                           \
    "export XDG_RUNTIME_DIR=$PWD; trap 'kill $a $b 2>/dev/null; wait' EXIT\n"                                          \
    "start() { name=$1; shift; mkfifo $name.up\n"                                                                      \
    "  quadbuf run \"$@\" sh -c \"echo >$name.up; exec sleep 60\" 2>/dev/null & eval $name=$!; read _ <$name.up; }\n"

static const struct shell_case changes[] = {
    {"quadbuf stereo", .prints = "--stereo rows --shift 5,0\n"},
    {"QUADBUF_STEREO=left QUADBUF_SWAP_EYES=1 quadbuf stereo", .prints = "--stereo rows --shift 5,0\n"},
    {"quadbuf stereo --swap-eyes && quadbuf stereo --swap-eyes",
     .prints = "--stereo rows --swap-eyes --shift 5,0\n--stereo rows --shift 5,0\n"},
    {"for i in 1 2; do quadbuf stereo left --swap-eyes --shift 0; done; quadbuf stereo --swap-eyes=no",
     .prints = "--stereo left --swap-eyes\n--stereo left --swap-eyes\n--stereo left\n"},
    {"quadbuf stereo --shift-by -7,+2 && quadbuf stereo --shift-by -4096",
     .prints = "--stereo rows --shift -2,2\n--stereo rows --shift -4096,2\n"},
    {"quadbuf stereo dual --swap-eyes || quadbuf stereo", 0, "quadbuf: dual needs a run with --monitor\n",
     "--stereo rows --shift 5,0\n"},
    {"quadbuf stereo sideways", 2, .says = "quadbuf: \"sideways\" is not red-cyan, *\n"},
    {"quadbuf stereo --shift 1.5", 2, .says = "quadbuf: --shift: \"1.5\" is not X or X,Y, *from -4096 to 4096\n"},
    {"quadbuf stereo --shift 1,", 2, .says = "quadbuf: --shift: \"1,\" is not *\n"},
    {"quadbuf stereo --shift 1 --shift-by 1", 2, .says = "quadbuf: give --shift or --shift-by, not both\n"},
};

START_TEST(a_change_keeps_what_it_does_not_name)
{
    struct shell_case row = changes[_i];
    struct path line = path_format(RUNS "start a --stereo rows --shift 5\n%s", row.line);

    row.line = line.text;
    shell_check(row);
}
END_TEST

START_TEST(several_runs_are_listed_and_a_pid_chooses)
{
    SHELL(RUNS "start a --stereo rows; start b --swap-eyes\n"
               "quadbuf stereo left >list; echo $?; quadbuf stereo --pid $b columns; quadbuf stereo >>list\n"
               "sed \"s/ $a / A /; s/ $b / B /\" list | sort -u; quadbuf stereo --pid 1 left >/dev/null",
          1, "quadbuf: there are 2 runs; choose one with --pid\nquadbuf: --pid 1 is none of these runs\n",
          "2\n--stereo columns --swap-eyes\n--pid A  sh  --stereo rows\n--pid B  sh  --stereo columns --swap-eyes\n"
          "--pid B  sh  --stereo red-cyan --swap-eyes\n");
}
END_TEST

START_TEST(a_run_that_is_over_leaves_no_trace)
{
    SHELL(RUNS "start a; start b; kill $a; kill -KILL $b; wait $a $b 2>/dev/null; a= b=\n"
               "while ls | grep -q quadbuf-run; do sleep .01; done; ln -s 0:gone quadbuf-run.4194303\n"
               "ls | grep -c quadbuf-run; quadbuf stereo left; echo $?; ls | grep -c quadbuf-run",
          1, "quadbuf: there is no run to change: start the program with quadbuf run\n", "1\n1\n0\n");
}
END_TEST

START_TEST(a_comparison_is_not_listed)
{
    SHELL(RUNS "start a --expect golden --update; quadbuf stereo left", 1, "quadbuf: there is no run to change*\n");
}
END_TEST

START_TEST(a_mode_for_a_monitor_is_refused_without_one)
{
    SHELL("quadbuf run --stereo frame-packing true", 2, "quadbuf: frame-packing needs quadbuf run --monitor\n");
    SHELL("quadbuf env --stereo dual", 2, "quadbuf: dual needs quadbuf run --monitor\n");
}
END_TEST

#define FOLDERS "export XDG_RUNTIME_DIR=$PWD XDG_CONFIG_HOME=$PWD/own XDG_CONFIG_DIRS=relative:$PWD/none:$PWD/lab\n"
#define WALL "--stereo top-bottom --swap-eyes --shift -8,2\n"

/* The text is a format of the shell's printf. */
static void write_config(const char *folder, const char *text)
{
    setenv("TEXT", text, true);
    SHELL(path_format("mkdir -p %s/quadbuf && printf -- \"$TEXT\" >%s/quadbuf/config", folder, folder).text);
}

static const char *const spellings[] = {
    "[desk]\nstereo = rows\n\n[wall]\nstereo = top-bottom\nswap-eyes = yes\nshift = -8,2\n[other]\nnonsense\n",
    "\\357\\273\\277[wall]\\r\\nstereo=top-bottom\\r\\nswap-eyes=1\\r\\nshift=-8,2",
    "[wall]\\rstereo=top-bottom\\rswap-eyes=1\\rshift=-8,2\\r",
    "# the lab\n  [ WALL ]  ; big\n\tStereo\t=  Top Bottom # squeezed\n ; shift = 3\n SWAP_EYES: On\n shift = -8 , 2 "
    "\n",
    "[\"Wall\"]\n--stereo=\"top-bottom\"\n--swap-eyes\n[desk]\nshift=1\n[wall]\nshift\\302\\240= "
    "'-8,2'\nstereo=top-bottom\n",
};

START_TEST(a_profile_means_the_same_however_it_is_typed)
{
    write_config("own", spellings[_i]);
    SHELL(FOLDERS "quadbuf run --profile wall quadbuf stereo", .prints = WALL);
}
END_TEST

START_TEST(a_profile_may_be_in_utf_16)
{
    write_config("own", spellings[0]);
    SHELL(FOLDERS "iconv -t UTF-16 own/quadbuf/config >wide && mv wide own/quadbuf/config\n"
                  "quadbuf run --profile wall quadbuf stereo",
          .prints = WALL);
}
END_TEST

START_TEST(options_win_over_variables_over_the_own_file_over_the_labs)
{
    write_config("lab", "[wall]\nstereo = rows\nswap-eyes\nshift = 1\n");
    write_config("own", "[wall]\nstereo = columns\nshift = 2\n");
    SHELL(FOLDERS "quadbuf run --profile wall quadbuf stereo\n"
                  "export QUADBUF_SHIFT=3; quadbuf run --profile wall quadbuf stereo\n"
                  "quadbuf run --shift 4 --profile wall --swap-eyes=no quadbuf stereo\n"
                  "quadbuf run --profile wall printenv QUADBUF_STEREO\n"
                  "mv own .config; HOME=$PWD XDG_CONFIG_HOME= quadbuf run --profile wall printenv QUADBUF_STEREO",
          .prints = "--stereo columns --swap-eyes --shift 2,0\n--stereo columns --swap-eyes --shift 3,0\n"
                    "--stereo columns --shift 4,0\ncolumns\ncolumns\n");
}
END_TEST

static const struct {
    const char *text, *reason;
} wrong_files[] = {
    {"[wall]\\r\\n\\r\\nstereo = sideways\\r\\n", "*/own/quadbuf/config:3: stereo: \"sideways\" is not red-cyan, *"},
    {"[wall]\nshift = far\n", "*/config:2: shift: \"far\" is not X or X,Y*"},
    {"[wall]\nsterio = rows\n", "*/config:2: a profile has no option \"sterio\"; see quadbuf run --help"},
    {"[wall]\nprofile = desk\n", "*/config:2: a profile has no option \"profile\"*"},
    {"[wall]\nstereo\n", "*/config:2: stereo needs a value: stereo = MODE"},
    {"[wall]\nstereo = rows\nStereo = left\n", "*/config:3: stereo already has another value at */config:2"},
    {"stereo = rows\n[wall]\n", "*/config:1: \"stereo = rows\" comes before any section*"},
    {"[desk]\n[wall\n", "*/config:2: \"?wall\" is not a section's name*"},
    {"[wall]\nste\\0reo = rows\n", "*/config:2: this is not text*"},
    {"[desk]\n[TV]\n",
     "--profile: there is no section ?wall? in */own/quadbuf/config or */lab/quadbuf/config; there are: desk, TV"},
};

START_TEST(a_wrong_line_is_named_even_if_an_option_overrides_it)
{
    write_config("own", wrong_files[_i].text);
    SHELL(FOLDERS "quadbuf run --profile wall --shift 1 true", 2,
          path_format("quadbuf: %s\n", wrong_files[_i].reason).text);
}
END_TEST

TEST_CASE(stereo_setup)
{
    use_scratch_folder(tests);
    tcase_add_table_test(tests, a_change_keeps_what_it_does_not_name, changes);
    tcase_add_test(tests, several_runs_are_listed_and_a_pid_chooses);
    tcase_add_test(tests, a_run_that_is_over_leaves_no_trace);
    tcase_add_test(tests, a_comparison_is_not_listed);
    tcase_add_test(tests, a_mode_for_a_monitor_is_refused_without_one);
    tcase_add_table_test(tests, a_profile_means_the_same_however_it_is_typed, spellings);
    tcase_add_test(tests, a_profile_may_be_in_utf_16);
    tcase_add_test(tests, options_win_over_variables_over_the_own_file_over_the_labs);
    tcase_add_table_test(tests, a_wrong_line_is_named_even_if_an_option_overrides_it, wrong_files);
}
