/** Replays recorded runs where they can change nothing. */
@Internal
@NullMarked
package org.wellworn.sandbox;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
