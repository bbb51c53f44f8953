/** Puts the use cases together, for a single host or for a fleet. */
@Internal
@NullMarked
package org.wellworn.app;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
