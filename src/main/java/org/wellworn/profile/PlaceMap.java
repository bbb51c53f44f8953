package org.wellworn.profile;

import org.jspecify.annotations.Nullable;

/** Says where the code of one build of a program lies in another build. */
public interface PlaceMap {
  /** An offset into a named function. */
  record Place(String function, int offset) {
    /** The place as {@code main+0x1a}. */
    @Override
    public String toString() {
      return function + "+0x" + Integer.toHexString(offset);
    }
  }

  /** The new start of the block that started at a place, or null if it has no counterpart. */
  @Nullable Place block(Place oldBlockStart);

  /** The new place of a branch or call instruction, or null if it has no counterpart. */
  @Nullable Place instruction(Place oldBranchOrCall);

  /** A profile of the old build as one of the new, without the edges that do not map. */
  default Profile apply(Profile profile) {
    Profile.Builder mapped = new Profile.Builder();
    for (int e = 0; e < profile.size(); e++) {
      Place from = profile.named(profile.from(e));
      Place to = profile.named(profile.to(e));
      Place source = from == null ? null : instruction(from);
      Place target = to == null ? null : block(to);
      if ((from == null || source != null) && (to == null || target != null)) {
        mapped.add(source, target, profile.count(e));
      }
    }
    return mapped.build();
  }
}
