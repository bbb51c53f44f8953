/* Starting a user's command as a shell would, for `exec` and `tune`. */
#pragma once

/* The absolute path of the file that a command's first word names on the PATH, or NULL. */
char *command_find(const char *word);

/* Replaces this process. Otherwise says why not, and exits with 127 (not found) or 126. */
_Noreturn void command_become(char **command);

/* Prints a message on standard error. If nobody reads that, no signal is raised or left pending. */
void command_note(const char *message);
