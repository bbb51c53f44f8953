/** Learns from one run of any command: finds its files, releases them, and times the gain. */
@Internal
@NullMarked
package org.wellworn.tune;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
