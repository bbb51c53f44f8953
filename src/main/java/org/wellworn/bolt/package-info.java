/** Runs BOLT. No other package knows its flags, messages, tables and faults. */
@Internal
@NullMarked
package org.wellworn.bolt;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
