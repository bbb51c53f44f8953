/** Programs, runs, histories, releases and settings, and where their files lie. */
@Internal
@NullMarked
package org.wellworn.store;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
