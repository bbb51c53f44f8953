/* Uses known amounts of CPU time in known places. Arguments are pairs of a way and milliseconds.
 * Built with -DLIBRARY, it is the library that the program links to. MARK tells builds apart. */
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifndef MARK
#define MARK "original"
#endif
#define FUNCTION __attribute__((noipa))

#ifdef LIBRARY
FUNCTION void library_step(void) { for (volatile int i = 0; i < 100000; i++) {} }
FUNCTION void library_unused(void) { puts("unused"); }
FUNCTION const char *library_mark(void) { return MARK; }
#else
void library_step(void);
const char *library_mark(void);

FUNCTION void own_step(void) { for (volatile int i = 0; i < 100000; i++) {} }

FUNCTION void system_step(void) {
  static char bytes[1 << 16];
  if (getrandom(bytes, sizeof bytes, 0) < 0) abort();
}

static long milliseconds(void) {
  struct timespec used;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return used.tv_sec * 1000 + used.tv_nsec / 1000000;
}

static void spend(void (*step)(void), long amount) {
  for (long until = milliseconds() + amount; milliseconds() < until;) step();
}

FUNCTION void *in_thread(void *amount) { return spend(library_step, (long)amount), NULL; }
FUNCTION void in_child(long amount) { spend(own_step, amount); }
FUNCTION void on_trap(int number) { printf("trap %d\n", number); }

static void in_threads(long amount) {
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(threads + i, NULL, in_thread, (void *)(amount / 4));
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
}

/* mov $100000, %ecx; 1: dec %ecx; jnz 1b; ret */
static void in_generated_code(long amount) {
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  spend((void (*)(void))memcpy(page, "\xb9\xa0\x86\x01\x00\xff\xc9\x75\xfc\xc3", 10), amount);
}

/* The daemon is nobody's child. It works, says so by closing a pipe, and stays for `stay` seconds. */
static void in_daemon(long amount, int stay) {
  int done[2];
  if (pipe(done)) abort();
  if (fork() == 0) {
    if (daemon(1, 0) == 0) in_child(amount);
    close(done[1]);
    _exit((int)sleep(stay));
  }
  close(done[1]);
  if (wait(NULL) < 0 || read(done[0], done, 1) != 0) abort();
}

/* Job control must work as it does without a tracer: the child stays stopped until it is continued. */
static void stop_and_continue(void) {
  int status;
  pid_t child = fork();
  if (child == 0) _exit(raise(SIGSTOP));
  waitpid(child, &status, WUNTRACED);
  usleep(50000);
  if (!WIFSTOPPED(status) || waitpid(child, &status, WNOHANG) || kill(child, SIGCONT)) abort();
  waitpid(child, &status, 0);
}

/* This call fails with EINTR if a tracer interrupts it. */
static void nap(void) {
  if (sigtimedwait(&(sigset_t){0}, NULL, &(struct timespec){0, 1000}) < 0 && errno == EINTR) abort();
}

int main(int argc, char **argv) {
  for (int i = 1; i + 1 < argc; i += 2) {
    const char *way = argv[i];
    long amount = atol(argv[i + 1]);
    if (!strcmp(way, "own")) spend(own_step, amount);
    if (!strcmp(way, "library")) spend(library_step, amount);
    if (!strcmp(way, "system")) spend(system_step, amount);
    if (!strcmp(way, "generated")) in_generated_code(amount);
    if (!strcmp(way, "threads")) in_threads(amount);
    if (!strcmp(way, "child") && (fork() ? wait(NULL) < 0 : (in_child(amount), 1))) _exit(0);
    if (!strcmp(way, "daemon") || !strcmp(way, "lasting")) in_daemon(amount, *way == 'l' ? 3 : 0);
    if (!strcmp(way, "sleep")) usleep((useconds_t)amount * 1000);
    if (!strcmp(way, "socket")) socket(AF_UNIX, SOCK_STREAM, 0);
    if (!strcmp(way, "naps")) spend(nap, amount);
    if (!strcmp(way, "stop")) stop_and_continue();
    if (!strcmp(way, "trap") && signal(SIGTRAP, on_trap) != SIG_ERR) __asm__ volatile("int3");
  }
  return printf("%s %s\n", MARK, library_mark()) < 0;
}
#endif
