/**
 * Unattended work. The jobs say what is due and do it; {@code Queue} alone knows the scheduler, and
 * {@code Worker} joins the two.
 */
@Internal
@NullMarked
package org.wellworn.worker;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
