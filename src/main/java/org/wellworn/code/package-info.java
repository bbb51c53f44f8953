/** Decodes instructions and finds control flow. No other package knows x86. */
@Internal
@NullMarked
package org.wellworn.code;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
