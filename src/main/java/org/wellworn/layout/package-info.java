/** Turns a history into BOLT's input: edge counts, an order of functions and a recipe. */
@Internal
@NullMarked
package org.wellworn.layout;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
