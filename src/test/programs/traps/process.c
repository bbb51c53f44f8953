/* Does all that a process can do to lose or double its counts, then ends as argv[1] says. */
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "counted.h"

COUNTED(in_constructor)
COUNTED(before_fork)
COUNTED(in_child)
COUNTED(in_thread)
COUNTED(before_jump)
COUNTED(after_jump)
COUNTED(in_handler)
COUNTED(chosen)
COUNTED(after_closing)

static jmp_buf back;

__attribute__((constructor)) static void construct(void) { REPEAT(5, in_constructor); }

static void (*choose(void))(int) { return chosen; }
void indirect(int i) __attribute__((ifunc("choose")));

static void *work(void *nothing) {
  REPEAT(50000, in_thread);
  return nothing;
}

APART static void jump(int i) {
  before_jump(i);
  longjmp(back, 1);
}

APART static void jumps(void) {
  for (volatile int i = 0; i < 30; i++) {
    if (setjmp(back)) after_jump(i);
    else jump(i);
  }
}

APART static void end(const char *ending, volatile int *nowhere) {
  if (!strcmp(ending, "_exit")) _exit(3);
  if (!strcmp(ending, "exec")) execl("/bin/sh", "sh", "-c", "exit 4", NULL);
  if (!strcmp(ending, "fault")) *nowhere = 0;
  if (!strcmp(ending, "kill")) raise(SIGKILL);
}

int main(int argc, char **argv) {
  const char *ending = argc > 1 ? argv[1] : "return";
  REPEAT(100, before_fork);
  for (int child = 0; child < 2; child++) {
    if (fork() == 0) {
      REPEAT(20, in_child);
      if (child) exit(0);
      _exit(0);
    }
    wait(NULL);
  }
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, work, NULL);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  jumps();
  signal(SIGUSR1, in_handler);
  for (int i = 0; i < 7; i++) raise(SIGUSR1);
  REPEAT(9, indirect);
  printf("%lu\n", total);
  fflush(stdout);

  if (chdir("/")) return 1;
  for (int file = 0; file < 1024; file++) close(file);
  REPEAT(60, after_closing);
  end(ending, NULL);
  return 0;
}
