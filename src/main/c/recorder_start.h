/* What the start hook and the launcher do before an installed program begins. No C library is used. */
#pragma once

#include "plan.h"

/* Counts this start, and starts a recorder beside the process if the run is to be watched or recorded.
 * Returns one of the answers in recorder.h. */
char announce_start(const struct plan *plan, const char *plan_path, uint32_t owner, char **argv, char **envp);

int is_one_file(const char *one, const char *other);
