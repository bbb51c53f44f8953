/** Turns a history into a checked candidate for a release. */
@Internal
@NullMarked
package org.wellworn.optimize;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
