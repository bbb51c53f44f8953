/* File and string chores that the native tool's parts share. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

/* printf into new memory. The tool's processes are short-lived, so callers need not free it. */
char *format(const char *pattern, ...) __attribute__((format(printf, 1, 2)));

/* realloc for an array. Like format, it aborts when memory has run out. */
void *resize(void *items, size_t count, size_t size);

/* Seconds on the monotonic clock. */
double now(void);

/* These return 0 on success. */
int write_all(int file, const void *data, size_t size);
int write_file(int folder, const char *name, const void *data, size_t size);
/* Writes under another name first, so that a reader finds the whole text or nothing. */
int publish_text(int folder, const char *name, const char *text);
int write_strings(int folder, const char *name, char *const *strings);
/* Copies from `offset` to the end, without moving the source's own position. */
int copy_bytes(int from, off_t offset, int to);
int copy_file(int from_folder, const char *from, int to_folder, const char *to, mode_t mode);
/* Makes a folder and the missing ones above it. */
int make_folders(const char *path, mode_t mode);

/* A whole file followed by a zero byte, or NULL. */
char *read_file(int folder, const char *name, size_t *size);
/* Splits zero-ended strings into a NULL-ended array. */
char **split_strings(char *data, size_t size);
size_t count_strings(char *const *strings);
char **read_strings(int folder, const char *name);

/* The names in a folder, without . and .., as a NULL-ended array; empty if it cannot be read. */
char **list_folder(int folder, const char *name);
void remove_tree(int folder, const char *name);
/* The disk space of the files directly in a folder. */
uint64_t folder_size(const char *folder);
char *parent_of(const char *path);
/* Puts the working folder before a relative path. Links stay as they are. */
char *absolute_path(const char *path);
int is_same_file(const char *one, const char *other);
/* Whether a file's inode, size and time are still those in `identity`, which has colons between them. */
int has_identity(const char *path, const char *identity);
/* Whether `path` is `folder` or lies below it. */
int is_within(const char *path, const char *folder);

/* Closes all descriptors from `first` up, except those in `kept`, which ends with -1. */
void close_others(int first, const int *kept);
/* Occupies closed standard descriptors with ones that exec will close again, so that none of ours
 * lands there. */
void reserve_standard_files(void);
/* Points a descriptor at /dev/null. */
void silence(int file);

struct rusage;
/* User and system time together. */
double cpu_seconds(const struct rusage *used);
