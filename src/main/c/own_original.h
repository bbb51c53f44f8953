/* The original that a launcher carries after its own bytes, so that a copy of the launcher is a copy of
 * the program. No C library is used. */
#pragma once

#include "sys.h"

/* Starts the original for a launcher that lies at `self`. It starts the file `beside` instead if that has
 * the same bytes and belongs to root or to the launcher's owner. Returns only if it can do neither. */
void start_own_original(const char *self, const char *beside, uint64_t offset, uint64_t size, char **argv,
                        char **envp);
