/* The sandbox's view of the file system: every mount under an overlay whose changes go to a
 * scratch tmpfs. Call these in a private mount namespace. */
#pragma once

#include <stdint.h>

/* The folder, inside the view, whose files are handed out of the sandbox. */
#define EXCHANGE "/dev/wellworn"

struct view {
  int scratch;
  int layer_count;
  char **layers;  /* the folder that each overlay covers */
  char **mounts;  /* the mount points outside */
  char **written; /* folders where the program is likely to write */
};

/* Builds the view with room for `size` bytes of changes, using the folder `anchor` as a mount
 * point. It puts the file `executable` at the path `at`, and makes the view the root.
 * Returns NULL, or what failed. */
const char *view_enter(struct view *view, const char *anchor, uint64_t size, const char *executable,
                       const char *at);

/* Copies each file that was written to the folder `out`, as written-N. The list `written` gets
 * two strings for each change: a description ("file MODE", "folder", "link TARGET", "removed" or
 * "special") and the path. Returns 0 on success. */
int view_export(const struct view *view, int out);
