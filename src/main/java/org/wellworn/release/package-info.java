/** Internal. The use cases: add, fold, optimize, check, publish, roll back and install. */
@NullMarked
package org.wellworn.release;

import org.jspecify.annotations.NullMarked;
