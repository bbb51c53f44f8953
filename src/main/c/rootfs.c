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

static void make_like(const char *copy, const char *folder) {
  struct stat original;
  if (stat(folder, &original) != 0 || !S_ISDIR(original.st_mode) || mkdir(copy, 0700)) return;
  if (chown(copy, original.st_uid, original.st_gid)) original.st_mode |= S_IRWXU;
  chmod(copy, original.st_mode & 07777);
}

/* Without privileges an overlay cannot copy up another user's folder, which would bar writing
 * anywhere below it. So the folders on the way to likely writes are made in advance. */
static void prepare_upper(const struct rootfs *rootfs, const char *upper, const char *folder) {
  size_t skip = strcmp(folder, "/") ? strlen(folder) : 0;
  make_like(upper, folder);
  for (char **each = rootfs->written; *each; each++) {
    if (!is_within(*each, folder) || is_special(*each)) continue;
    for (const char *end = *each + skip; *end;) {
      end = strchrnul(end + 1, '/');
      char *step = format("%.*s", (int)(end - *each), *each);
      make_like(format("%s%s", upper, step + skip), step);
    }
  }
}

static int overlay(struct rootfs *rootfs, const char *folder) {
  int lower = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (lower < 0) return -1;
  char *upper = format("upper-%d", rootfs->layer_count), *work = format("work-%d", rootfs->layer_count);
  prepare_upper(rootfs, upper, folder);
  mkdir(work, 0700);
  char *layers = format("lowerdir=/proc/self/fd/%d,upperdir=%s,workdir=%s", lower, upper, work);
  char *target = format(ROOT "%s", folder);
  int failed = mount("overlay", target, "overlay", MS_NODEV, format("%s,redirect_dir=on", layers)) &&
               mount("overlay", target, "overlay", MS_NODEV, format("%s,userxattr", layers)) &&
               mount("overlay", target, "overlay", MS_NODEV, layers);
  close(lower);
  if (failed) remove_tree(AT_FDCWD, upper);
  else rootfs->layers = append(rootfs->layers, rootfs->layer_count++, strdup(folder));
  return failed ? -1 : 0;
}

/* Whether `mount` lies below `folder` with no other mount between them. */
static int is_next_mount(const struct rootfs *rootfs, const char *mount, const char *folder) {
  if (!is_within(mount, folder) || !strcmp(mount, folder)) return 0;
  for (char **other = rootfs->mounts; *other; other++)
    if (*other != mount && is_within(mount, *other) && !is_within(folder, *other)) return 0;
  return 1;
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

  make_like(target, path);
  int covered = overlay(rootfs, path) == 0, has_mounts = !strcmp(path, "/");
  for (char **mount = rootfs->mounts; *mount; mount++) {
    if (!is_next_mount(rootfs, *mount, path)) continue;
    has_mounts = 1;
    if (covered) show(rootfs, *mount);
  }
  /* A user namespace may not overlay a folder with mounts below it, only its other entries. */
  if (!covered && has_mounts)
    for (char **name = list_folder(AT_FDCWD, path); *name; name++)
      show(rootfs, format("%s/%s", strcmp(path, "/") ? path : "", *name));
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
  if (mount("scratch", anchor, "tmpfs", 0, format("size=%lu,mode=700", size)) || chdir(anchor))
    return "mounting a tmpfs";
  rootfs->scratch = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (mkdir(ROOT, 0755) || mount(ROOT, ROOT, NULL, MS_BIND, NULL)) return "making the new root";
  show(rootfs, "/");
  if (rootfs->layer_count == 0) return "mounting an overlay";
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
  int scratch, out, count, failed;
  dev_t device;
  char **list;
};

static void export_below(struct changes *changes, const char *upper, const char *folder) {
  for (char **name = list_folder(changes->scratch, upper); *name; name++) {
    char *source = format("%s/%s", upper, *name), *path = format("%s/%s", folder, *name);
    char *description = "special", link[4096];
    struct stat file;
    if (fstatat(changes->scratch, source, &file, AT_SYMLINK_NOFOLLOW) != 0 ||
        file.st_dev != changes->device || is_special(path))
      continue;
    if (S_ISREG(file.st_mode)) {
      description = format("file %o", file.st_mode & 07777);
      changes->failed |= copy_file(changes->scratch, source, changes->out,
                                   format("written-%d", changes->count / 2), 0600);
    } else if (S_ISLNK(file.st_mode)) {
      int length = (int)readlinkat(changes->scratch, source, link, sizeof link);
      description = format("link %.*s", length < 0 ? 0 : length, link);
    } else if (S_ISDIR(file.st_mode) || S_ISCHR(file.st_mode)) {
      description = S_ISDIR(file.st_mode) ? "folder" : "removed";
    }
    changes->list = append(changes->list, changes->count++, description);
    changes->list = append(changes->list, changes->count++, path);
    if (S_ISDIR(file.st_mode)) export_below(changes, source, path);
  }
}

int rootfs_export(const struct rootfs *rootfs, int out) {
  struct stat scratch;
  if (fstat(rootfs->scratch, &scratch)) return -1;
  struct changes changes = {rootfs->scratch, out, .device = scratch.st_dev, .list = append(NULL, 0, NULL)};
  export_below(&changes, ROOT, "");
  for (int i = 0; i < rootfs->layer_count; i++)
    export_below(&changes, format("upper-%d", i), strcmp(rootfs->layers[i], "/") ? rootfs->layers[i] : "");
  return changes.failed || write_strings(out, "written", changes.list) ? -1 : 0;
}
