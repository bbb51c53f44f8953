/** Infers branch counts where only some counts, or only samples, are known. */
@Internal
@NullMarked
package org.wellworn.infer;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
