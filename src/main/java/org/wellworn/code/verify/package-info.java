/** Shows that a rewritten file is equivalent to its original, using nothing that recovery found. */
@Internal
@NullMarked
package org.wellworn.code.verify;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
