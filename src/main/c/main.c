/* wellworn-native: the work that a JVM cannot do. Only bin/wellworn, the launcher and Wellworn's
 * Java code call it, so its command line is internal. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "attributes.h"
#include "exec.h"
#include "files.h"
#include "mirror.h"
#include "recorder.h"
#include "run.h"
#include "sandbox.h"
#include "tune.h"

#define SAVED_ENVIRONMENT "WELLWORN_SAVED_ENVIRONMENT_%zu"

/* One string of the environment may not be longer than 128 KiB. */
enum { BYTES_PER_VARIABLE = 60000 };

/* environment PID: prints the environment that a process was started with, in hexadecimal, as the
 * values of numbered variables. The shell that runs bin/wellworn adds some variables and drops others;
 * this lets us undo that. Nothing is printed if exec would have no room for the result. */
static int print_environment(const char *pid) {
  size_t size;
  char *data = read_file(AT_FDCWD, format("/proc/%s/environ", pid), &size);
  if (!data || size > (size_t)sysconf(_SC_ARG_MAX) / 4) return 0;
  for (size_t i = 0; i <= size; i++) {
    if (i % BYTES_PER_VARIABLE == 0) printf(" " SAVED_ENVIRONMENT "=", i / BYTES_PER_VARIABLE);
    if (i < size) printf("%02x", (unsigned char)data[i]);
  }
  return 0;
}

static char **callers_environment(void) {
  char *data = NULL;
  size_t size = 0;
  for (size_t part = 0;; part++) {
    const char *name = format(SAVED_ENVIRONMENT, part), *saved = getenv(name);
    if (!saved) break;
    data = resize(data, size + strlen(saved) / 2 + 1, 1);
    for (; saved[0] && saved[1]; saved += 2) data[size++] = (char)strtol((char[]){saved[0], saved[1], 0}, NULL, 16);
    data[size] = 0;
    unsetenv(name);
  }
  return data ? split_strings(data, size) : environ;
}

/* run|path|exec|tune WELLWORN HOME [--in-place] NAME [--] ARGS...
 * What cannot be served here goes back to WELLWORN, whose Java side explains it. */
static int serve(char **argv) {
  char *verb = argv[1], *wellworn = argv[2], *home = argv[3], *name = NULL, **args = argv + 4;
  int in_place = 0;
  for (; *args && strcmp(*args, "--"); args++) {
    if (!strcmp(*args, "--in-place")) in_place = 1;
    else if (!name && **args != '-') name = *args;
    else break;
  }
  int understood = name && !strchr(name, '/') && *name != '.' &&
                   (!*args || **args != '-' || !strcmp(*args, "--"));
  if (*args && !strcmp(*args, "--")) args++;
  char **envp = callers_environment(), *before = args[-1];
  /* If the caller blocks SIGCHLD, the script's own children have left one pending. This discards it. */
  signal(SIGCHLD, signal(SIGCHLD, SIG_IGN));
  if (understood) {
    char *folder = format("%s/programs/%s", home, name);
    int has_command = *args && !in_place;
    if (!strcmp(verb, "run")) run_program(folder, wellworn, args, envp, in_place);
    if (!strcmp(verb, "path") && print_path(folder, args) == 0) return 0;
    if (!strcmp(verb, "exec") && has_command && *name && access(folder, F_OK) == 0)
      exec_with_releases(folder, args, envp);
    if (!strcmp(verb, "tune") && has_command && is_program_name(name))
      tune_command(home, name, wellworn, args, envp);
  }
  args[-1] = before;
  argv[1] = wellworn;
  argv[2] = "--java";
  argv[3] = verb;
  execv(wellworn, argv + 1);
  perror(wellworn);
  return 127;
}

/* replay RECORDING AT OUT FLAGS COUNTERS SECONDS MEMORY DISK [PATH FILE]... [-- WRAPPER...]
 * FLAGS has l for a library, k to keep the output, b for the background, s to sample the CPU time and
 * c to find which breakpoints are hit. */
static int replay(char **argv) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  char *flags = argv[5], **shown = argv + 10, **end = shown;
  while (end[0] && end[1] && strcmp(*end, "--")) end += 2;
  char **wrapper = end[0] && end[1] ? end + 1 : NULL;
  *end = NULL;
  return sandbox_replay(&(struct replay){
      .recording = argv[2],
      .at = argv[3],
      .out = argv[4],
      .is_library = strchr(flags, 'l') != NULL,
      .keeps_output = strchr(flags, 'k') != NULL,
      .in_background = strchr(flags, 'b') != NULL,
      .trace = strchr(flags, 's') ? TRACE_CPU : strchr(flags, 'c') && *shown ? TRACE_BREAKPOINTS : TRACE_NOTHING,
      .counters_size = strtoull(argv[6], NULL, 10),
      .seconds = atof(argv[7]),
      .memory = strtoull(argv[8], NULL, 10),
      .disk = strtoull(argv[9], NULL, 10),
      .shown = shown,
      .wrapper = wrapper,
  });
}

int main(int argc, char **argv, char **envp) {
  if (argc > 1 && !strncmp(argv[0], RECORDER_REQUEST, strlen(RECORDER_REQUEST)))
    return recorder_main(argv, envp);
  const char *verb = argc > 1 ? argv[1] : "";
  if (argc >= 4 && (!strcmp(verb, "run") || !strcmp(verb, "path") || !strcmp(verb, "exec") || !strcmp(verb, "tune")))
    return serve(argv);
  if (argc == 3 && !strcmp(verb, "environment")) return print_environment(argv[2]);
  if (argc >= 10 && !strcmp(verb, "replay")) return replay(argv);
  if (argc == 4 && !strcmp(verb, "mirror")) { /* mirror COPY ORIGINAL */
    mirror_refresh(argv[2], argv[3]);
    return 0;
  }
  if (argc == 4 && !strcmp(verb, "exchange")) { /* exchange ONE OTHER: swaps two files atomically */
    if (renameat2(AT_FDCWD, argv[2], AT_FDCWD, argv[3], RENAME_EXCHANGE) == 0) return 0;
    perror(argv[3]);
    return 1;
  }
  if (argc == 4 && !strcmp(verb, "copy-attributes")) /* copy-attributes FROM TO */
    return copy_attributes(argv[2], argv[3]);
  if (argc == 3 && !strcmp(verb, "has-capabilities")) /* has-capabilities FILE */
    return getxattr(argv[2], "security.capability", NULL, 0) <= 0;
  if (argc >= 3 && !strcmp(verb, "tied")) { /* tied COMMAND...: a child that ends with its parent */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execvp(argv[2], argv + 2);
    perror(argv[2]);
    return 127;
  }
  fputs("wellworn-native is an internal part of Wellworn. Run 'wellworn --help'.\n", stderr);
  return 2;
}
