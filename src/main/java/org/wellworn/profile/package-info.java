/** One run's branch counts and its block graph, in primitive arrays; reading and writing them. */
@NullMarked
package org.wellworn.profile;

import org.jspecify.annotations.NullMarked;
