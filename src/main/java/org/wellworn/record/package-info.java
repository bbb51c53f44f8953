/** Internal. Recorded runs, and playing them again in the sandbox. */
@NullMarked
package org.wellworn.record;

import org.jspecify.annotations.NullMarked;
