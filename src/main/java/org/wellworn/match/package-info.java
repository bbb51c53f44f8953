/** Moves profiles to a new build by matching its functions and blocks. */
@Internal
@NullMarked
package org.wellworn.match;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
