/* `wellworn run` and `wellworn path`, which must work without a JVM. */
#pragma once

/* `folder` is the program's folder in the store. `args` are the program's arguments, with a free
 * slot before them. Both return only if there is nothing to start, or for `path`, with 0. */

/* Runs and records the program, has the script `wellworn` fold the run, and ends as the program did. */
int run_program(const char *folder, char *wellworn, char **args, char **envp, int in_place);

/* Prints the executable that would serve the arguments. */
int print_path(const char *folder, char **args);
