/* Extended attributes, which include access control lists. Java can reach only those named user.*. */
#pragma once

/* Gives a file of our own exactly the attributes of another. Returns 0, or 1 with a message. */
int copy_attributes(const char *from, const char *to);
