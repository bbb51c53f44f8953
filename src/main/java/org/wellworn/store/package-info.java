/** Internal. Programs, runs, histories, releases and settings, and where their files lie. */
@NullMarked
package org.wellworn.store;

import org.jspecify.annotations.NullMarked;
