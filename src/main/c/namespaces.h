/* Private namespaces, and mounting one file over another in them. */
#pragma once

/* Unshares the namespaces named by CLONE_ flags. Without the right to, it does so inside a new user
 * namespace, in which this user and group keep their ids. Returns 0 on success. */
int namespaces_enter(int namespaces);

/* Tests in a child that this process may make a mount namespace and mount in it. */
int namespaces_are_available(void);

/* These return 0 on success. A target that is missing is made as an empty file. */
int bind_read_only(const char *source, const char *target);
/* As bind_read_only, for a file of the store that stands in for `original`. The store is private, so
 * where processes can switch user, the target gets the original's owner and mode. */
int bind_in_place_of(const char *original, const char *file, const char *target);
