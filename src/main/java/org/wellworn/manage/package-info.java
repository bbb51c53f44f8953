/** Adds, installs, updates and removes a program, and reads its status. */
@Internal
@NullMarked
package org.wellworn.manage;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
