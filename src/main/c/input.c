#include "input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "files.h"

enum { PAGE = 4096, PEEK_SIZE = 1 << 20 };

static int writer_is_done(int patience) {
  struct pollfd source = {0, POLLRDHUP, 0};
  return poll(&source, 1, patience) > 0 && (source.revents & (POLLHUP | POLLRDHUP));
}

static int is_stream(void) {
  struct stat source;
  return fstat(0, &source) == 0 && S_ISFIFO(source.st_mode) && !writer_is_done(0);
}

static ssize_t peek_pipe(char *data) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC | O_NONBLOCK)) return -1;
  fcntl(ends[1], F_SETPIPE_SZ, fcntl(0, F_GETPIPE_SZ));
  ssize_t size = tee(0, ends[1], PEEK_SIZE, SPLICE_F_NONBLOCK);
  if (size > 0) size = read(ends[0], data, PEEK_SIZE);
  close(ends[0]);
  close(ends[1]);
  return size;
}

/* One byte more than is known: a replay that takes it wanted input that we do not have. */
static int note_partial(int recording, char *data, size_t size) {
  data[size] = '\n';
  return write_file(recording, "stdin", data, size + 1) || write_file(recording, "stdin-partial", "", 0);
}

int input_note_unknown(int recording) {
  return note_partial(recording, (char[1]){0}, 0);
}

static int note_stream(int recording, int is_pipe, int patience) {
  static char data[PEEK_SIZE + 1];
  int done = writer_is_done(patience), waiting = -1;
  ssize_t size = is_pipe ? peek_pipe(data) : recv(0, data, PEEK_SIZE, MSG_PEEK | MSG_DONTWAIT);
  if (size < 0) size = 0;
  ioctl(0, FIONREAD, &waiting);
  return done && size == waiting ? write_file(recording, "stdin", data, (size_t)size)
                                 : note_partial(recording, data, (size_t)size);
}

static int note_file(int recording, off_t offset, off_t size, uint64_t budget) {
  if (size > offset && (uint64_t)(size - offset) > budget) {
    /* Too large to copy, so a replay reads the file where it lies. */
    char *path = offset == 0 ? realpath("/proc/self/fd/0", NULL) : NULL;
    return path ? symlinkat(path, recording, "stdin") : input_note_unknown(recording);
  }
  int copy = openat(recording, "stdin", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (copy < 0) return -1;
  int failed = (fcntl(0, F_GETFL) & O_ACCMODE) != O_WRONLY && copy_bytes(0, offset, copy);
  return close(copy) || failed;
}

int input_note(int recording, off_t offset, uint64_t budget, int patience) {
  struct stat source;
  if (fstat(0, &source) != 0 || (S_ISCHR(source.st_mode) && source.st_rdev == makedev(1, 3)))
    return write_file(recording, "stdin", "", 0);
  if (S_ISREG(source.st_mode)) return note_file(recording, offset, source.st_size, budget);
  if (S_ISFIFO(source.st_mode) || S_ISSOCK(source.st_mode))
    return note_stream(recording, S_ISFIFO(source.st_mode), patience);
  return input_note_unknown(recording);
}

static int relay_open(struct relay *relay, int recording, uint64_t budget) {
  *relay = (struct relay){.sink = -1, .budget = budget};
  int ends[2];
  relay->copy = openat(recording, "stdin", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  relay->source = fcntl(0, F_DUPFD_CLOEXEC, 3);
  /* A pipe of one buffer is writable just when the program has read all that was lent. */
  if (relay->copy < 0 || relay->source < 0 || pipe2(ends, O_CLOEXEC) ||
      fcntl(ends[1], F_SETPIPE_SZ, PAGE) != PAGE)
    return -1;
  fcntl(ends[0], F_SETFL, fcntl(0, F_GETFL) & O_NONBLOCK);
  relay->program_end = ends[0];
  relay->sink = ends[1];
  return 0;
}

int input_capture(struct relay *relay, int recording, uint64_t budget) {
  enum { PATIENCE_MILLISECONDS = 10 };
  if (is_stream()) return relay_open(relay, recording, budget);
  off_t offset = lseek(0, 0, SEEK_CUR);
  return input_note(recording, offset < 0 ? 0 : offset, budget, PATIENCE_MILLISECONDS);
}

/* Takes from the source what the program has read. */
static void settle(struct relay *relay) {
  int unread = 0;
  ioctl(relay->sink, FIONREAD, &unread);
  char data[PAGE];
  while (relay->lent > unread) {
    struct pollfd source = {relay->source, POLLIN, 0};
    ssize_t owed = relay->lent - unread, got = 0;
    if (poll(&source, 1, 0) > 0) got = read(relay->source, data, (size_t)(owed < PAGE ? owed : PAGE));
    if (got <= 0) { /* another reader of the same pipe was quicker */
      relay->lent = unread;
      relay->overflowed = 1;
      return;
    }
    relay->lent -= got;
    if (relay->overflowed || (uint64_t)got > relay->budget || write_all(relay->copy, data, (size_t)got))
      relay->overflowed = 1;
    else
      relay->budget -= (uint64_t)got;
  }
}

static void stop(struct relay *relay) {
  settle(relay);
  close(relay->sink);
  close(relay->source);
  relay->sink = -1;
}

void relay_interests(const struct relay *relay, struct pollfd *two) {
  two[0] = (struct pollfd){relay->sink < 0 || relay->lent ? -1 : relay->source, POLLIN, 0};
  two[1] = (struct pollfd){relay->sink, relay->lent ? POLLOUT : 0, 0};
}

void relay_step(struct relay *relay, const struct pollfd *two) {
  if (relay->sink < 0 || !(two[0].revents | two[1].revents)) return;
  if (two[1].revents & POLLERR) {
    stop(relay);
    return;
  }
  settle(relay);
  if (relay->lent) return;
  ssize_t lent = tee(relay->source, relay->sink, PEEK_SIZE, SPLICE_F_NONBLOCK);
  if (lent > 0) relay->lent = lent;
  else if (lent == 0 || errno != EAGAIN) stop(relay);
}

void relay_finish(struct relay *relay) {
  if (relay->sink < 0) return;
  settle(relay);
  struct pollfd two[2] = {{relay->sink, 0, 0}};
  if (poll(two, 1, 0) == 0 && fork() == 0) {
    close_others(0, (int[]){relay->source, relay->sink, -1});
    for (relay->overflowed = 1; relay->sink >= 0; relay_step(relay, two)) {
      relay_interests(relay, two);
      poll(two, 2, -1);
    }
    _exit(0);
  }
  close(relay->sink);
  close(relay->source);
}
