/* The first half of `wellworn tune`: runs the user's command once, as it is, and records it.
 *
 * TuneRun.java reads the folder HOME/tune/ID that it leaves:
 *   command         a recording of the whole command, whose CPU time includes its daemons
 *   processes/N     recordings of processes that it started (see process_recordings.h)
 *   totals          key=value lines: cpu, and for each executable exe-N, its CPU seconds and its path */
#pragma once

/* Whether a word is a program's name by the rule of Home.java. */
int is_program_name(const char *word);

/* Runs the command, has the script `wellworn` do the rest in Java, and ends as the command did. */
_Noreturn void tune_command(const char *home, char *name, char *wellworn, char **command, char **envp);
