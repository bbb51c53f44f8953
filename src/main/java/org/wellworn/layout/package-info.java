/** Turns a solved history into what steers the rewrite: edge labels and a function order. */
@Internal
@NullMarked
package org.wellworn.layout;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
