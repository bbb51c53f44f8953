/* Noting a run's standard input without taking anything from it.
 *
 * The recording's `stdin` file gets the bytes. If they may not be all that the program will read,
 * an empty `stdin-partial` marks that, and a replay that reads to their end is discarded. */
#pragma once

#include <poll.h>
#include <stdint.h>
#include <sys/types.h>

/* Stands between a pipe and the program. It lends the program one buffer at a time, and takes from
 * the pipe only what the program has read, so the rest stays there for the next reader. */
struct relay {
  int source, sink, copy; /* `sink` is -1 once the relay has stopped */
  int program_end;        /* what the program gets as its standard input */
  ssize_t lent;
  uint64_t budget;
  int overflowed; /* the copy is incomplete */
};

/* Notes descriptor 0, a file from `offset` on. A pipe that is still being written gets
 * `patience` milliseconds to finish. Returns 0 on success. */
int input_note(int recording, off_t offset, uint64_t budget, int patience);

/* Notes that nothing is known of the input. Returns 0 on success. */
int input_note_unknown(int recording);

/* For a supervisor: opens a relay if descriptor 0 is a pipe that is still being written, and otherwise
 * notes it at once. Returns 0 on success. A relay that is not needed, or has failed, stays stopped. */
int input_capture(struct relay *relay, int recording, uint64_t budget);
/* Fills in two entries for poll. */
void relay_interests(const struct relay *relay, struct pollfd *two);
/* Acts on what poll found. */
void relay_step(struct relay *relay, const struct pollfd *two);
/* After the program's end: settles what it read. If a process that it left behind still holds the
 * pipe, a child goes on relaying. */
void relay_finish(struct relay *relay);
