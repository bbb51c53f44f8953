/** What a user can set, and the files that hold it. */
@Internal
@NullMarked
package org.wellworn.settings;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
