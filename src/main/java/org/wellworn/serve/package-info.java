/** Brings a release to its callers: publishes, installs, routes, rolls back and prunes. */
@Internal
@NullMarked
package org.wellworn.serve;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
