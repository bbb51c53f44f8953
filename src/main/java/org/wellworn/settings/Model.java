package org.wellworn.settings;

import java.util.Locale;

/** The two models that every run updates. */
public enum Model {
  ADAPTIVE,
  PAPER;

  /** The model that the settings choose. */
  public static Model of(Settings settings) {
    return valueOf(settings.text(Setting.MODEL).toUpperCase(Locale.ROOT));
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
