package org.wellworn.store;

import java.util.function.Supplier;
import org.wellworn.profile.Profile;

/** A run to merge. Its profile is asked for only in its turn, so many need little memory. */
public record NewRun(Run.Origin origin, Supplier<Profile> profile) {}
