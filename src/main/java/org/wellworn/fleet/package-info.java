/**
 * Many hosts on one PostgreSQL store. Runs travel inwards through {@code Deliveries}; releases
 * travel outwards, signed by {@code Publisher} and checked by each host's {@code Follower}.
 */
@Internal
@NullMarked
package org.wellworn.fleet;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
