package org.wellworn.optimize;

import org.wellworn.settings.Model;

/**
 * What the {@link Optimizer} is asked for.
 *
 * @param force release even with no expected gain
 * @param unattended no user is waiting: work at low priority, and respect earlier rollbacks
 */
public record Request(Model model, boolean search, boolean force, boolean unattended) {}
