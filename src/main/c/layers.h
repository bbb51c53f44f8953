/* The sandbox's overlays: where their changes go, and the options that this kernel and user allow. */
#pragma once

#include <stdint.h>

/* A folder in a replay's own folder, which holds the changes if a tmpfs cannot. */
#define LAYERS_ON_DISK "layers"

struct layer {
  char *folder; /* what the overlay covers */
  int home;     /* the folder that holds its changes, as upper-N */
};

struct layers {
  int scratch, disk, count; /* the two possible homes; `disk` is -1 unless it is needed */
  int is_privileged;
  struct layer *all;
};

/* Finds out how overlays can be mounted. `scratch` is a tmpfs, and `out` the replay's folder. */
struct layers layers_open(int scratch, int out);

/* Covers `target` with an overlay that stands for `folder`. It shows the folder `real` with the folder
 * `stand_ins` above it; either may be -1. Returns 0 on success. */
int layers_mount(struct layers *layers, const char *folder, int real, int stand_ins, const char *target);

/* The bytes that the changes take on disk, where no file system limits them. It changes the working folder. */
uint64_t layers_size_on_disk(int out);

/* Deletes the changes on disk. */
void layers_remove(int out);
