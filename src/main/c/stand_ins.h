/* Stand-ins for the files and folders that an overlay could not let a replay change.
 *
 * In a user namespace, an overlay cannot copy up what has another owner or group than the user's own,
 * even if the user may write it through a secondary group. Nor can it lie on a folder that has mounts
 * below it. So the user's own copies are made in advance, in a layer above the real files. */
#pragma once

#include <stdint.h>

struct stand_ins {
  uint64_t bytes; /* how much may still be copied */
  int entries;    /* and how many more entries may be looked at */
};

/* Makes a folder with the mode of another, and if it may, with its owner. */
void make_folder_like(const char *copy, const char *folder);

/* Copies a regular file with its mode and time, if there is room. Returns 0 on success. */
int stand_in_for_file(struct stand_ins *room, const char *copy, const char *path);

/* Fills `layer`, which stands for the folder `top`, with what it takes to write in the folder `path` below
 * that: the folders on the way, and the files and folders in it that are writable but not the user's. */
void stand_in_below(struct stand_ins *room, const char *layer, const char *top, const char *path);
