/* Namespaces, as containers and sandboxes use them. Many containers forbid making more. */
#pragma once

/* The start of an `unshare` command line that works for this user, or NULL. Add -m, -n and so on. */
const char *unshare_command(void);
