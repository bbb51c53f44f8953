/** Turns recorded runs, imported profiles and windows of servers into history. */
@Internal
@NullMarked
package org.wellworn.collect;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
