#include "layers.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "files.h"
#include "stand_ins.h"

enum { OPEN_FOLDERS = 32 };

static char *path_of(int folder, const char *name) {
  return format("/proc/self/fd/%d/%s", folder, name);
}

static int takes_attribute(int folder, const char *name) {
  return fsetxattr(folder, name, "", 0, 0) == 0 && fremovexattr(folder, name) == 0;
}

/* An overlay needs extended attributes to delete or replace a folder, and without them fails with EIO.
 * Only the real root may set trusted ones, though before Linux 6.12 anyone may ask for them. The others
 * need user attributes, which tmpfs has only since 6.6. */
struct layers layers_open(int scratch, int out) {
  struct layers layers = {scratch, -1, .is_privileged = takes_attribute(scratch, "trusted.wellworn")};
  if (layers.is_privileged || takes_attribute(scratch, "user.wellworn")) return layers;
  layers_remove(out);
  if (mkdirat(out, LAYERS_ON_DISK, 0700) == 0)
    layers.disk = openat(out, LAYERS_ON_DISK, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (layers.disk >= 0 && !takes_attribute(layers.disk, "user.wellworn")) {
    close(layers.disk);
    layers.disk = -1;
  }
  return layers;
}

static int mount_in(int home, int number, const char *folder, const char *lower, const char *target,
                    const char *options) {
  char *upper = path_of(home, format("upper-%d", number)), *work = path_of(home, format("work-%d", number));
  make_folder_like(upper, folder);
  mkdir(work, 0700);
  int failed = mount("overlay", target, "overlay", MS_NODEV,
                     format("lowerdir=%s,upperdir=%s,workdir=%s%s", lower, upper, work, options));
  /* The kernel makes these with no permissions, so they could not be deleted if this process is killed. */
  for (char **each = (char *[]){"work", "work/incompat", "work/incompat/volatile", NULL}; *each; each++)
    chmod(format("%s/%s", work, *each), 0700);
  if (failed) remove_tree(AT_FDCWD, upper), remove_tree(AT_FDCWD, work);
  return failed;
}

int layers_mount(struct layers *layers, const char *folder, int real, int stand_ins, const char *target) {
  char *lower = path_of(stand_ins >= 0 ? stand_ins : real, "");
  if (stand_ins >= 0 && real >= 0) lower = format("%s:%s", lower, path_of(real, ""));
  /* Without "volatile", unmounting would flush the disk's whole file system. */
  int home = layers->disk, number = layers->count;
  if (home < 0 || mount_in(home, number, folder, lower, target, ",userxattr,volatile")) {
    home = layers->scratch;
    if (mount_in(home, number, folder, lower, target, layers->is_privileged ? ",redirect_dir=on" : ",userxattr") &&
        mount_in(home, number, folder, lower, target, ""))
      return -1;
  }
  layers->all = resize(layers->all, (size_t)number + 1, sizeof *layers->all);
  layers->all[layers->count++] = (struct layer){strdup(folder), home};
  return 0;
}

static uint64_t counted;

static int count_file(const char *path, const struct stat *file, int type, struct FTW *place) {
  (void)path, (void)place;
  if (type == FTW_F) counted += (uint64_t)file->st_blocks * 512;
  return 0;
}

uint64_t layers_size_on_disk(int out) {
  counted = 0;
  if (fchdir(out) == 0) nftw(LAYERS_ON_DISK, count_file, OPEN_FOLDERS, FTW_PHYS);
  return counted;
}

void layers_remove(int out) {
  remove_tree(out, LAYERS_ON_DISK);
}
