/* The sandbox's root file system: every mount under an overlay whose changes are thrown
 * away. Call these in a private mount namespace. */
#pragma once

#include <stdint.h>

#include "layers.h"
#include "stand_ins.h"

/* The folder, inside the sandbox, whose files are handed out of the sandbox. */
#define EXCHANGE "/dev/wellworn"

struct rootfs {
  char **written;  /* folders where the program is likely to write, its working folder first */
  char **entries;  /* the names that were in its working folder when it was recorded, or NULL */
  char **restored; /* the files that the recording has, or knows not to have existed */
  /* The rest starts as zeros. */
  char **mounts; /* the mount points outside */
  struct layers layers;
  struct stand_ins room;
  int stand_in_layers;
};

/* Builds the file system with room for `size` bytes of changes, using the folder `anchor` as a mount
 * point. It places the files in `shown` (see sandbox.h), and changes the root to it.
 * Returns NULL, or what failed. */
const char *rootfs_enter(struct rootfs *rootfs, const char *anchor, uint64_t size, char *const *shown);

/* Copies each file that was written to the folder `out`, as written-N. The list `written` gets
 * two strings for each change: a description ("file MODE", "folder", "link TARGET", "removed" or
 * "special") and the path. Returns 0 on success. */
int rootfs_export(const struct rootfs *rootfs, int out);
