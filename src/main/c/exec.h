/* `wellworn exec`, which must start without a JVM.
 *
 * It reads the plan `files` in the program's folder. For each file, that has the entries `path`,
 * `identity` and, unless the original is served, `serve`, in this order. A program without it has
 * one file, which `plan` describes. */
#pragma once

/* Becomes the command, with each release of the program mounted over its original. */
_Noreturn void exec_with_releases(const char *folder, char **command, char **envp);
