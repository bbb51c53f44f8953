/** Turns perf.data, YAML and fdata files into profiles. */
@Internal
@NullMarked
package org.wellworn.formats;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
