#include "command.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

static char *if_executable(const char *path) {
  struct stat file;
  if (stat(path, &file) || !S_ISREG(file.st_mode) || access(path, X_OK)) return NULL;
  return absolute_path(path);
}

char *command_find(const char *word) {
  if (strchr(word, '/')) return if_executable(word);
  char *folders = format("%s", getenv("PATH") ?: "/bin:/usr/bin"), *found = NULL;
  for (char *folder; !found && (folder = strsep(&folders, ":"));)
    found = if_executable(format("%s/%s", *folder ? folder : ".", word));
  return found;
}

void command_become(char **command) {
  execvp(command[0], command);
  int error = errno;
  command_note(format("cannot start %s: %s\n  Check that it exists and may be executed.", command[0],
                      strerror(error)));
  _exit(error == ENOENT ? 127 : 126);
}

void command_note(const char *message) {
  char *text = format("wellworn: %s\n", message);
  sighandler_t on_pipe = signal(SIGPIPE, SIG_IGN), on_size = signal(SIGXFSZ, SIG_IGN);
  write_all(2, text, strlen(text));
  signal(SIGPIPE, SIG_IGN); /* ignoring it again discards one that is blocked */
  signal(SIGXFSZ, SIG_IGN);
  signal(SIGPIPE, on_pipe);
  signal(SIGXFSZ, on_size);
}
