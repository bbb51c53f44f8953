/* Chooses among a release's executables by what is known at the start. No C library is used.
 *
 * A command's features are hashes: of each argument, of its option name and file ending, and of the
 * size class of a file that it names or that is its standard input. Routes.java learns rules over
 * them. They are kept apart from the plan, for the owner alone, since a hash can give a secret away. */
#pragma once

#include "plan.h"

enum { MOST_FEATURES = 256 };

/* Fills in the features, and returns how many there are. */
int route_features(char *const *argv, uint32_t features[MOST_FEATURES]);

/* The path of the executable for a command: that of its kind of input if the rules agree on one,
 * and otherwise the general one. NULL if that file is missing or damaged. */
const char *route(const struct plan *plan, char *const *argv, uint32_t owner);
