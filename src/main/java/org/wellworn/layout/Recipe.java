package org.wellworn.layout;

/** How the rewriter is to turn counts into a layout. */
public enum Recipe {
  /** BOLT's recommended passes: ext-TSP blocks, cache-directed function order, hot/cold split. */
  STOCK,
  /** Pettis and Hansen's block chains and function order, from plain counts. */
  PETTIS_HANSEN,
  /** Pettis and Hansen's chaining, steered by the labels of the paper's section 4. */
  STEERED
}
