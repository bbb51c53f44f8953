/** The use cases: add, fold, optimize, check, publish, roll back and install. */
@Internal
@NullMarked
package org.wellworn.release;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
