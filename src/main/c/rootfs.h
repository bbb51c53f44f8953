/* The sandbox's root file system: every mount under an overlay whose changes go to a
 * scratch tmpfs. Call these in a private mount namespace. */
#pragma once

#include <stdint.h>

/* The folder, inside the sandbox, whose files are handed out of the sandbox. */
#define EXCHANGE "/dev/wellworn"

struct rootfs {
  int scratch;
  int layer_count;
  char **layers;  /* the folder that each overlay covers */
  char **mounts;  /* the mount points outside */
  char **written; /* folders where the program is likely to write */
};

/* Builds the file system with room for `size` bytes of changes, using the folder `anchor` as a mount
 * point. It places the files in `shown` (see sandbox.h), and changes the root to it.
 * Returns NULL, or what failed. */
const char *rootfs_enter(struct rootfs *rootfs, const char *anchor, uint64_t size, char *const *shown);

/* Copies each file that was written to the folder `out`, as written-N. The list `written` gets
 * two strings for each change: a description ("file MODE", "folder", "link TARGET", "removed" or
 * "special") and the path. Returns 0 on success. */
int rootfs_export(const struct rootfs *rootfs, int out);
