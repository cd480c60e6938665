/* The layer's files, found from the command's own place, and the variables that select them. */
#pragma once

#include "cli/request.h"

struct layer {
    char *libraries; /* the folder */
    char *vendor_file, *info_program;
    char *preload; /* the library of --deterministic and --seed; NULL without them */
};

/* A new string: a path below the prefix that holds this command. NULL with errno set on failure. */
char *layer_path(const char *relative);

/* Finds the files and proves that they load, which takes no driver. Says why not. Finish it in either case. */
bool layer_init(struct layer *layer, const struct request *request);
void layer_finish(struct layer *layer);

/* Receives one variable. */
typedef void variable_setter(const char *name, const char *value);

/* Gives the variables that put a program on the layer. */
void layer_select(const struct layer *layer, variable_setter *set);

/* Gives the variables of --deterministic and --seed, if either was asked for. */
void layer_preload(const struct layer *layer, const struct request *request, variable_setter *set);

/* With either, makes the time that the scripts of a run share, and gives the variable that names it. */
void layer_share_clock(const struct layer *layer, variable_setter *set);

/* Gives the variables of those options in `table` that were given, with paths made absolute. */
void layer_pass_options(const struct request *request, const struct qb_option *table, variable_setter *set);

/* Takes this process's children off the layer, if an outer run has put them on it. */
void layer_deselect(void);

/* Starts the driver in a child process, which is slow, to see whether it works. */
bool layer_driver_works(const struct layer *layer);
