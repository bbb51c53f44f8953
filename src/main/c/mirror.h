/* A mirror lets a release in the store find what lies around the original.
 *
 * Programs look for libraries and data through $ORIGIN or their own path. So a release of
 * /opt/app/bin/tool is kept as ROOT/opt/app/bin/tool, and the folders nearest to it hold a link to
 * each other entry of the real ones. */
#pragma once

/* Brings the mirror around `copy`, whose path ends with the path `original`, up to date. Files
 * that the program has made in it move to the real folder. Ours, which have the sticky bit, never do.
 * Returns -1, and does nothing, if the copy has some other path. */
int mirror_refresh(const char *copy, const char *original);
