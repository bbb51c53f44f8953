#include "rootfs.h"

#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "files.h"
#include "namespaces.h"

/* Until the root changes, the working folder is the scratch tmpfs and ROOT is the new root. */
#define ROOT "root"
#define STAGED "/dev/.shown-%d"

/* These bound what stand-ins add to the start of each replay. */
enum { MOST_COPIED = 64 << 20, MOST_EXAMINED = 20000 };

static int is_special(const char *path) {
  return is_within(path, "/proc") || is_within(path, "/sys") || is_within(path, "/dev");
}

static char **append(char **list, int count, char *item) {
  list = resize(list, (size_t)count + 2, sizeof *list);
  list[count] = item;
  list[count + 1] = NULL;
  return list;
}

static char **read_mounts(void) {
  FILE *table = setmntent("/proc/self/mounts", "re");
  char **mounts = append(NULL, 0, NULL);
  int count = 0;
  for (struct mntent *entry; table && (entry = getmntent(table));) {
    int known = is_special(entry->mnt_dir) || !strcmp(entry->mnt_type, "autofs");
    for (int i = 0; i < count && !known; i++) known = !strcmp(mounts[i], entry->mnt_dir);
    if (!known) mounts = append(mounts, count++, strdup(entry->mnt_dir));
  }
  return mounts;
}

static int contains(char *const *list, const char *text) {
  while (list && *list && strcmp(*list, text)) list++;
  return list && *list;
}

static char *join(const char *folder, const char *name) {
  return format("%s/%s", strcmp(folder, "/") ? folder : "", name);
}

/* Makes an empty layer for stand-ins, and returns its path. */
static char *new_layer(struct rootfs *rootfs) {
  char *layer = format("stand-ins-%d", rootfs->stand_in_layers++);
  mkdir(layer, 0755);
  return layer;
}

static int cover(struct rootfs *rootfs, const char *folder, const char *real, const char *layer) {
  int lower = real ? open(real, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
  int stand_ins = layer ? open(layer, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
  int failed = (real && lower < 0) || layers_mount(&rootfs->layers, folder, lower, stand_ins, format(ROOT "%s", folder));
  close(lower), close(stand_ins);
  return failed;
}

/* Whether the mount or overlay that shows `path` is the one on `folder`. */
static int is_on_layer_of(const struct rootfs *rootfs, const char *path, const char *folder) {
  for (char **mount = rootfs->mounts; *mount; mount++)
    if (is_within(path, *mount) && !is_within(folder, *mount)) return 0;
  return is_within(path, folder) && !is_special(path);
}

static int overlay(struct rootfs *rootfs, const char *folder) {
  char *layer = NULL;
  struct stand_ins room = rootfs->room;
  for (char **each = rootfs->written; *each && !rootfs->layers.is_privileged; each++)
    if (is_on_layer_of(rootfs, *each, folder))
      stand_in_below(&room, layer = layer ?: new_layer(rootfs), folder, *each);
  int failed = cover(rootfs, folder, folder, layer);
  if (!failed) rootfs->room = room;
  else if (layer) remove_tree(AT_FDCWD, layer);
  return failed;
}

/* Whether `mount` lies below `folder` with no other mount between them. */
static int is_next_mount(const struct rootfs *rootfs, const char *mount, const char *folder) {
  if (!is_within(mount, folder) || !strcmp(mount, folder)) return 0;
  for (char **other = rootfs->mounts; *other; other++)
    if (*other != mount && is_within(mount, *other) && !is_within(folder, *other)) return 0;
  return 1;
}

static int has_mounts_below(const struct rootfs *rootfs, const char *folder) {
  for (char **mount = rootfs->mounts; *mount; mount++)
    if (is_within(*mount, folder) && strcmp(*mount, folder)) return 1;
  return !strcmp(folder, "/");
}

/* A folder such as /home may be closed to listing, so the ways to the known paths below it are added.
 * What the recording will take away or put back is left out, since a mount point could not be deleted. */
static char **entries_to_show(const struct rootfs *rootfs, const char *folder) {
  char **names = list_folder(AT_FDCWD, folder);
  int count = (int)count_strings(names), kept = 0;
  size_t skip = strlen(join(folder, ""));
  char **lists[] = {rootfs->mounts, rootfs->written};
  for (int i = 0; i < 2 && access(folder, R_OK) != 0; i++)
    for (char **each = lists[i]; *each; each++) {
      if (!is_within(*each, folder) || strlen(*each) <= skip) continue;
      char *name = format("%.*s", (int)strcspn(*each + skip, "/"), *each + skip);
      if (!contains(names, name)) names = append(names, count++, name);
    }
  char **listed = strcmp(folder, rootfs->written[0]) ? NULL : rootfs->entries;
  for (int i = 0; i < count; i++)
    if ((!listed || contains(listed, names[i])) && !contains(rootfs->restored, join(folder, names[i])))
      names[kept++] = names[i];
  names[kept] = NULL;
  return names;
}

static void show(struct rootfs *rootfs, const char *path);

/* A user namespace may not overlay a folder with mounts below it, so such a folder is built anew. Its
 * small files are copied if the program is likely to write there, and all else is mounted in it. */
static void rebuild(struct rootfs *rootfs, const char *folder) {
  char **names = entries_to_show(rootfs, folder);
  char *layer = contains(rootfs->written, folder) && access(folder, W_OK) == 0 && strcmp(folder, "/")
                    ? new_layer(rootfs) : NULL;
  char **mounted = append(NULL, 0, NULL);
  int count = 0;
  for (char **name = names; layer && *name; name++) {
    char *path = join(folder, *name), *copy = join(layer, *name), link[4096];
    struct stat file;
    if (lstat(path, &file) != 0) continue;
    ssize_t length = S_ISLNK(file.st_mode) ? readlink(path, link, sizeof link) : -1;
    if (length > 0 && symlink(format("%.*s", (int)length, link), copy) == 0) continue;
    if (S_ISDIR(file.st_mode)) make_folder_like(copy, path);
    else if (!S_ISREG(file.st_mode) || stand_in_for_file(&rootfs->room, copy, path) == 0) continue;
    else write_file(AT_FDCWD, copy, "", 0);
    mounted = append(mounted, count++, *name);
  }
  if (layer && cover(rootfs, folder, NULL, layer) == 0) names = mounted;
  for (; *names; names++) show(rootfs, join(folder, *names));
}

/* Shows `path` in the new root. Sockets, pipes and devices are left out, and so is a file system that
 * takes no overlay: they would be ways to reach outside. */
static void show(struct rootfs *rootfs, const char *path) {
  struct stat file;
  char *target = format(ROOT "%s", path), link[4096];
  if (is_special(path) || lstat(path, &file) != 0) return;
  if (S_ISREG(file.st_mode)) bind_read_only(path, target);
  ssize_t length = S_ISLNK(file.st_mode) ? readlink(path, link, sizeof link) : -1;
  if (length > 0 && symlink(format("%.*s", (int)length, link), target)) return;
  if (!S_ISDIR(file.st_mode)) return;

  make_folder_like(target, path);
  if (overlay(rootfs, path) == 0) {
    for (char **mount = rootfs->mounts; *mount; mount++)
      if (is_next_mount(rootfs, *mount, path)) show(rootfs, *mount);
  } else if (has_mounts_below(rootfs, path)) {
    rebuild(rootfs, path);
  }
}

static const char *show_special(void) {
  static const char *const devices[] = {"null", "zero", "full", "random", "urandom"};
  static const char *const links[][2] = {{"/proc/self/fd", "fd"}, {"/proc/self/fd/0", "stdin"},
                                         {"/proc/self/fd/1", "stdout"}, {"/proc/self/fd/2", "stderr"}};
  const unsigned long inert = MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC;
  mkdir(ROOT "/proc", 0555), mkdir(ROOT "/sys", 0555), mkdir(ROOT "/dev", 0755), mkdir("dev", 0755);
  if (mount("proc", ROOT "/proc", "proc", inert, NULL)) return "mounting /proc";
  mount("sysfs", ROOT "/sys", "sysfs", inert, NULL);
  if (mount("dev", ROOT "/dev", NULL, MS_BIND, NULL)) return "mounting /dev";
  for (size_t i = 0; i < sizeof devices / sizeof *devices; i++)
    bind_read_only(format("/dev/%s", devices[i]), format(ROOT "/dev/%s", devices[i]));
  for (size_t i = 0; i < sizeof links / sizeof *links; i++)
    if (symlink(links[i][0], format(ROOT "/dev/%s", links[i][1]))) return "linking in /dev";
  mkdir(ROOT "/dev/shm", 01777), mkdir(ROOT EXCHANGE, 0777);
  return NULL;
}

const char *rootfs_enter(struct rootfs *rootfs, const char *anchor, uint64_t size, char *const *shown) {
  rootfs->mounts = read_mounts();
  mode_t mask = umask(0);
  if (mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL)) return "making mounts private";
  int out = open(anchor, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (mount("scratch", anchor, "tmpfs", 0, format("size=%lu,mode=700", size)) || chdir(anchor))
    return "mounting a tmpfs";
  rootfs->layers = layers_open(open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC), out);
  close(out);
  if (!rootfs->layers.is_privileged)
    rootfs->room = (struct stand_ins){size / 4 < MOST_COPIED ? size / 4 : MOST_COPIED, MOST_EXAMINED};
  if (mkdir(ROOT, 0755) || mount(ROOT, ROOT, NULL, MS_BIND, NULL)) return "making the new root";
  show(rootfs, "/");
  if (rootfs->layers.count == 0) return "mounting an overlay";
  const char *failure = show_special();
  if (failure) return failure;

  /* The files are placed once the old root is gone, so that no link can lead out. */
  for (int i = 0; shown[i]; i += 2)
    if (bind_in_place_of(shown[i], shown[i + 1], format(ROOT STAGED, i))) return "opening the executable";
  if (chdir(ROOT) || syscall(SYS_pivot_root, ".", ".") || umount2(".", MNT_DETACH) || chdir("/"))
    return "entering the new root";
  for (int i = 0; shown[i]; i += 2) {
    make_folders(parent_of(shown[i]), 0755);
    if (bind_read_only(format(STAGED, i), shown[i])) return "placing the executable";
  }
  umask(mask);
  return NULL;
}

struct changes {
  int home, out, count, failed;
  dev_t device;
  char **list;
};

static void export_below(struct changes *changes, const char *upper, const char *folder) {
  for (char **name = list_folder(changes->home, upper); *name; name++) {
    char *source = format("%s/%s", upper, *name), *path = format("%s/%s", folder, *name);
    char *description = "special", link[4096];
    struct stat file;
    if (fstatat(changes->home, source, &file, AT_SYMLINK_NOFOLLOW) != 0 ||
        file.st_dev != changes->device || is_special(path))
      continue;
    if (S_ISREG(file.st_mode)) {
      description = format("file %o", file.st_mode & 07777);
      changes->failed |= copy_file(changes->home, source, changes->out,
                                   format("written-%d", changes->count / 2), 0600);
    } else if (S_ISLNK(file.st_mode)) {
      int length = (int)readlinkat(changes->home, source, link, sizeof link);
      description = format("link %.*s", length < 0 ? 0 : length, link);
    } else if (S_ISDIR(file.st_mode) || S_ISCHR(file.st_mode)) {
      description = S_ISDIR(file.st_mode) ? "folder" : "removed";
    }
    changes->list = append(changes->list, changes->count++, description);
    changes->list = append(changes->list, changes->count++, path);
    if (S_ISDIR(file.st_mode)) export_below(changes, source, path);
  }
}

static void export_layer(struct changes *changes, int home, const char *upper, const char *folder) {
  struct stat top;
  changes->failed |= fstat(home, &top);
  changes->home = home;
  changes->device = top.st_dev;
  export_below(changes, upper, strcmp(folder, "/") ? folder : "");
}

int rootfs_export(const struct rootfs *rootfs, int out) {
  const struct layers *layers = &rootfs->layers;
  struct changes changes = {.out = out, .list = append(NULL, 0, NULL)};
  export_layer(&changes, layers->scratch, ROOT, "/");
  for (int i = 0; i < layers->count; i++)
    export_layer(&changes, layers->all[i].home, format("upper-%d", i), layers->all[i].folder);
  return changes.failed || write_strings(out, "written", changes.list) ? -1 : 0;
}
