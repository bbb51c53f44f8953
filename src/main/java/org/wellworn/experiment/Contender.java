package org.wellworn.experiment;

import com.fasterxml.jackson.annotation.JsonValue;

/** A way to lay a program out. All but the oracle know only the runs played so far. */
public enum Contender {
  ORIGINAL("the program as it was linked"),
  PETTIS_HANSEN("Pettis-Hansen on the sum of all runs so far"),
  FIRST("stock BOLT trained on the first run"),
  MERGED("stock BOLT on the sum of all runs so far"),
  MERGED_MENDED("the adaptive model's recipe on the sum of all runs so far"),
  ORACLE("stock BOLT trained on the very input that is measured"),
  PAPER("the paper's model, with a missing label of ε"),
  PAPER_COMPLEMENT("the paper's model, with a missing label of 1−ε"),
  PAPER_LATEST("the paper's model, laid out on the graph of the latest run alone"),
  ADAPTIVE("the adaptive model");

  private final String description;

  Contender(String description) {
    this.description = description;
  }

  /** What it is, as a phrase. */
  public String description() {
    return description;
  }

  /** Its name in files and on the command line. */
  @JsonValue
  @Override
  public String toString() {
    return EnumNames.of(this);
  }
}
