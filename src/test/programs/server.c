/* A server on loopback with the work of kinds.c: server threads|daemon PORT-FILE.
 * It writes "PORT PID" to the file. A request is one byte: l or r for a kind of work, and q to end.
 * The answer is the path of the executable. As a daemon, it detaches and forks two workers. */
#include <arpa/inet.h>
#include <pthread.h>
#include <signal.h>
#include <sys/prctl.h>

#define main kinds_main
#include "kinds.c"
#undef main

enum { ROUNDS = 200, LIFE_SECONDS = 300 };

static int listener;
static pid_t leader;

static void round_of_work(void) { ALL(CALL) }

/* Volatile, so that each round is an indirect call. */
static void (*volatile work)(void) = round_of_work;

static void *serve(void *unused) {
  for (;;) {
    int client = accept(listener, NULL, NULL);
    char request = 0, self[4096];
    if (client < 0 || read(client, &request, 1) != 1) exit(1);
    if (request == 'q') kill(leader, SIGTERM);
    left = request == 'l';
    for (int round = 0; request != 'q' && round < ROUNDS; round++) work();
    ssize_t length = readlink("/proc/self/exe", self, sizeof self);
    if (length < 0 || write(client, self, (size_t)length) < 0) exit(1);
    close(client);
  }
  return unused;
}

int main(int argc, char **argv) {
  if (argc != 3) return puts("usage: server threads|daemon PORT-FILE") < 0;
  int detaches = !strcmp(argv[1], "daemon");
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  listener = socket(AF_INET, SOCK_STREAM, 0);
  if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, 16) ||
      getsockname(listener, (struct sockaddr *)&address, &size) || (detaches && daemon(1, 0)))
    return 1;
  leader = getpid();
  alarm(LIFE_SECONDS);
  for (int worker = 0; worker < 2; worker++) {
    pthread_t thread;
    if (!detaches) pthread_create(&thread, NULL, serve, NULL);
    else if (fork() == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0) serve(NULL);
  }
  FILE *file = fopen(argv[2], "w");
  if (!file || fprintf(file, "%d %d\n", ntohs(address.sin_port), leader) < 0 || fclose(file)) return 1;
  for (;;) pause();
}
