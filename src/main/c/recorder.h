/* The recorder: the background process that is started beside a watched or sampled run.
 *
 * Its first argument is RECORDER_REQUEST, the task, the position of standard input and the plan's
 * path, with spaces between. The program's own arguments follow. */
#pragma once

#define RECORDER_REQUEST "wellworn-recorder "

enum {
  RECORDER_PROCESS_FD = 3, /* a pidfd of the run */
  RECORDER_ANSWER_FD = 4,  /* takes one of these answers, which lets a sampled run begin */
  ANSWER_RELEASE = 'r',
  ANSWER_IN_PLACE = 'i',
};

int recorder_main(char **argv, char **envp);
