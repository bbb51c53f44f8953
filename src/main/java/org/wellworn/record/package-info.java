/** Recorded runs, and playing them again in the sandbox. */
@Internal
@NullMarked
package org.wellworn.record;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
