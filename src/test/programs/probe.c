/* Does one small, observable thing, named by its first argument. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static void print_hex(const char *label, char **strings) {
  for (; *strings; strings++) {
    printf("%s ", label);
    for (const char *c = *strings; *c; c++) printf("%02x", (unsigned char)*c);
    puts("");
  }
}

/* All that a process inherits. */
static int show(char **argv) {
  print_hex("arg", argv);
  print_hex("env", environ);
  for (int file = 0; file < 64; file++)
    if (fcntl(file, F_GETFD) >= 0) printf("fd %d tty %d\n", file, isatty(file));
  printf("children %d\n", !(waitpid(-1, NULL, WNOHANG | __WALL) < 0 && errno == ECHILD));
  FILE *status = fopen("/proc/self/status", "r");
  for (char line[256]; fgets(line, sizeof line, status);)
    if (strstr(line, "Name:") || strstr(line, "Umask:") || strstr(line, "SigBlk:") ||
        strstr(line, "SigIgn:") || strstr(line, "Pnd:"))
      fputs(line, stdout);
  fputs("to standard error\n", stderr);
  return 0;
}

static int copy(int from, int one_line) {
  char c;
  while (read(from, &c, 1) == 1 && putchar(c) != EOF && !(one_line && c == '\n')) {}
  return 0;
}

static volatile sig_atomic_t caught;
static void count_signal(int number) { caught += number > 0; }

/* Says how many SIGUSR1s came in the half second after the first. */
static int count_signals(const char *ready) {
  signal(SIGUSR1, count_signal);
  close(open(ready, O_WRONLY | O_CREAT, 0644));
  while (!caught) usleep(1000);
  for (int i = 0; i < 50; i++) usleep(10000);
  printf("caught %d\n", caught);
  return 0;
}

/* Sends a byte to a port on loopback, or to a Unix socket. It succeeds either way. */
static int knock(const char *where) {
  struct sockaddr_un local = {AF_UNIX};
  struct sockaddr_in port = {AF_INET, htons(atoi(where)), {htonl(INADDR_LOOPBACK)}};
  strncpy(local.sun_path, where, sizeof local.sun_path - 1);
  int is_port = atoi(where) > 0, line = socket(is_port ? AF_INET : AF_UNIX, SOCK_STREAM, 0);
  int failed = is_port ? connect(line, (void *)&port, sizeof port) : connect(line, (void *)&local, sizeof local);
  return failed ? 1 : write(line, "x", 1) != 1;
}

static int print_beside(const char *relative) {
  char self[4096] = "", path[8192];
  if (readlink("/proc/self/exe", self, sizeof self - 1) < 0) return 1;
  snprintf(path, sizeof path, "%s/%s", dirname(self), relative);
  int file = open(path, O_RDONLY);
  return file < 0 ? 1 : copy(file, 0);
}

/* Whether this is a rewritten copy, as a program that inspects itself would find. */
static int is_rewritten(void) {
  static char bytes[1 << 16];
  char mark[] = "?note.bolt_info";
  mark[0] = '.';
  int self = open("/proc/self/exe", O_RDONLY);
  off_t size = lseek(self, 0, SEEK_END), from = size > (off_t)sizeof bytes ? size - (off_t)sizeof bytes : 0;
  ssize_t got = pread(self, bytes, sizeof bytes, from);
  return memmem(bytes, (size_t)got, mark, strlen(mark)) != NULL;
}

static int write_number(const char *path, const char *mode, long number) {
  FILE *file = fopen(path, mode);
  return !file || fprintf(file, "%ld\n", number) < 0 || fclose(file);
}

static int vary(const char *path, int tell) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  printf("steady\nat %ld.%09ld on %p, answer %d\n", now.tv_sec, now.tv_nsec, (void *)&now, tell && is_rewritten());
  return write_number(path, "w", now.tv_nsec);
}

int main(int argc, char **argv) {
  const char *verb = argc > 1 ? argv[1] : "", *word = argc > 2 ? argv[2] : "";
  if (!strcmp(verb, "show")) return show(argv);
  if (!strcmp(verb, "pid")) return printf("%d\n", getpid()) < 0;
  if (!strcmp(verb, "exit")) return atoi(word);
  if (!strcmp(verb, "raise")) return raise(atoi(word));
  if (!strcmp(verb, "cat") || !strcmp(verb, "line")) return copy(0, *verb == 'l');
  if (!strcmp(verb, "append")) return write_number(word, "a", 1);
  if (!strcmp(verb, "append-env")) return write_number(getenv("TARGET"), "a", 1);
  if (!strcmp(verb, "create")) return open(*word ? word : "made", O_WRONLY | O_CREAT | O_EXCL, 0644) < 0;
  if (!strcmp(verb, "consume")) return copy(open(word, O_RDONLY), 0) || unlink(word) ? 3 : 0;
  if (!strcmp(verb, "signals")) return count_signals(word);
  if (!strcmp(verb, "knock")) return knock(word) && argc > 3;
  if (!strcmp(verb, "beside")) return print_beside(word);
  if (!strcmp(verb, "vary")) return vary(word, argc > 3);
  if (!strcmp(verb, "tell-output")) return printf("%d\n", is_rewritten()) < 0;
  if (!strcmp(verb, "tell-file")) return write_number(word, "w", is_rewritten());
  if (!strcmp(verb, "tell-status")) return is_rewritten();
  return puts("probe") < 0;
}
