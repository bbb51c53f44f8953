#include "attributes.h"

#include <errno.h>
#include <linux/limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>

/* These are digests of a file's contents, so they cannot hold for another file. */
static int is_digest(const char *name) { return !strcmp(name, "security.ima") || !strcmp(name, "security.evm"); }

int copy_attributes(const char *from, const char *to) {
  static char names[XATTR_LIST_MAX], value[XATTR_SIZE_MAX];
  /* A new file inherits the list that its folder has as a default. */
  removexattr(to, "system.posix_acl_access");
  ssize_t length = listxattr(from, names, sizeof names);
  if (length < 0 && errno != ENOTSUP) {
    perror(from);
    return 1;
  }
  for (const char *name = names; length > 0 && name < names + length; name += strlen(name) + 1) {
    ssize_t size = getxattr(from, name, value, sizeof value);
    if (!is_digest(name) && (size < 0 || setxattr(to, name, value, (size_t)size, 0) != 0)) {
      perror(name);
      return 1;
    }
  }
  return 0;
}
