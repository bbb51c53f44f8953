#include "exec.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "command.h"
#include "files.h"
#include "mirror.h"
#include "namespaces.h"
#include "plan.h"

enum { MOST_FILES = 256 };

struct releases {
  struct plan plan;
  int count;
  const char *paths[MOST_FILES], *copies[MOST_FILES];
};

static void add_if_sound(struct releases *releases, const char *path, const char *identity, const char *serve) {
  const char *copy = plan_executable(serve, geteuid());
  /* The test for X_OK also fails where the store is mounted noexec. */
  if (releases->count == MOST_FILES || !copy || access(copy, X_OK) || !has_identity(path, identity)) return;
  releases->paths[releases->count] = path;
  releases->copies[releases->count++] = copy;
}

static void find_releases(struct releases *releases, const char *folder) {
  struct plan *files = &releases->plan;
  char *list = format("%s/files", folder);
  if (access(list, F_OK)) {
    if (plan_load(files, format("%s/plan", folder), geteuid()) && plan_number(files, "release"))
      add_if_sound(releases, plan_text(files, "path"), plan_text(files, "identity"), plan_text(files, "serve-0"));
    return;
  }
  plan_load(files, list, geteuid());
  for (const char *path = plan_next(files, "path", NULL), *next; path; path = next) {
    next = plan_next(files, "path", path);
    const char *identity = plan_next(files, "identity", path), *serve = plan_next(files, "serve", path);
    if (identity && serve && (!next || serve < next)) add_if_sound(releases, path, identity, serve);
  }
}

static int enter_mount_namespace(void) {
  /* In a user namespace, root would lose its powers and could not switch user, so root gets none.
   * Some systems grant one and then refuse every mount. There is no way back, so a child tries first. */
  if (geteuid() == 0 ? unshare(CLONE_NEWNS) : !namespaces_are_available() || namespaces_enter(CLONE_NEWNS))
    return -1;
  /* Mounts that the machine makes later still come in, and ours do not go out. */
  return mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL);
}

/* Away from its path, a release finds its libraries and data only if it has a mirror around it. */
static const char *release_of_command(const struct releases *releases, const char *command) {
  const char *file = command_find(command);
  for (int i = 0; file && i < releases->count; i++)
    if (is_same_file(file, releases->paths[i]) && mirror_refresh(releases->copies[i], releases->paths[i]) == 0)
      return releases->copies[i];
  return NULL;
}

static void serve_without_mounts(const struct releases *releases, char **command) {
  const char *release = release_of_command(releases, command[0]);
  command_note(format(
      "no %s namespace can be made here, so %s\n  %s, or put the releases in place with 'wellworn install'.",
      geteuid() ? "user" : "mount",
      release ? "only the command itself runs as its release" : "the command runs without the releases",
      geteuid() ? "Allow user namespaces ('wellworn doctor' says how)" : "Give this container CAP_SYS_ADMIN"));
  if (release) execv(release, command);
}

void exec_with_releases(const char *folder, char **command, char **envp) {
  static struct releases releases;
  environ = envp;
  find_releases(&releases, folder);
  if (releases.count && enter_mount_namespace()) {
    serve_without_mounts(&releases, command);
  } else {
    for (int i = 0; i < releases.count; i++)
      if (bind_in_place_of(releases.paths[i], releases.copies[i], releases.paths[i]))
        command_note(format("the release of %s cannot be mounted (%s), so the original runs\n"
                            "  'wellworn install' serves a release without a mount.",
                            releases.paths[i], strerror(errno)));
  }
  command_become(command);
}
