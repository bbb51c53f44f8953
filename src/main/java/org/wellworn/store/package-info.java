/** The database of programs, runs, models and releases. */
@Internal
@NullMarked
package org.wellworn.store;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
