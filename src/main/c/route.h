/* Chooses the executable for a command line. No C library is used. */
#pragma once

#include "plan.h"

/* The path of the plan's release, or NULL if its file is missing or damaged. */
const char *route(const struct plan *plan, char *const *argv, uint32_t owner);
