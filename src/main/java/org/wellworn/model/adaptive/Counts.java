package org.wellworn.model.adaptive;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;

/** A non-negative count for each edge of an {@link EdgeTable}. Immutable. */
final class Counts {
  /** An edge whose mean count has faded below this is forgotten. */
  private static final double FAINTEST = 1e-6;

  /** Above any mean of 64-bit counts, with room for edges that a rebuild joins. */
  private static final double GREATEST = 0x1p100;

  private static final int CHUNK_VALUES = 8192;

  private final double[] values;
  private final double mass;
  private final double rootMass;

  Counts(double[] values) {
    double sum = 0;
    double rootSum = 0;
    for (double value : values) {
      if (value > 0) {
        sum += value;
        rootSum += Math.sqrt(value);
      }
    }
    this.values = values;
    this.mass = sum;
    this.rootMass = rootSum;
  }

  int size() {
    return values.length;
  }

  double get(int edge) {
    return values[edge];
  }

  /** The sum of the counts. */
  double mass() {
    return mass;
  }

  /**
   * The larger of two Hellinger distances, sqrt(1 - sum sqrt(p q)). In the first, p and q are the
   * normalised counts: start-up code has many edges but little mass, so it hides nothing there. In
   * the second they are the normalised roots of the counts: a hot loop has much mass but few edges,
   * so it hides nothing there.
   */
  double distanceTo(Counts other) {
    if (mass == 0 || other.mass == 0) {
      return mass == other.mass ? 0 : 1;
    }
    double overlap = 0;
    double rootOverlap = 0;
    for (int edge = 0; edge < values.length; edge++) {
      double product = values[edge] * other.values[edge];
      if (product > 0) {
        double mean = Math.sqrt(product);
        overlap += mean;
        rootOverlap += Math.sqrt(mean);
      }
    }
    double similarity =
        Math.min(
            overlap / Math.sqrt(mass * other.mass),
            rootOverlap / Math.sqrt(rootMass * other.rootMass));
    return Math.sqrt(Math.max(0, 1 - similarity));
  }

  /** Moves a fraction of the way to other counts. Equal counts stay exactly as they are. */
  Counts towards(Counts other, double fraction) {
    double[] mixed = new double[values.length];
    for (int edge = 0; edge < mixed.length; edge++) {
      double value = values[edge] + fraction * (other.values[edge] - values[edge]);
      if (other.values[edge] > 0) {
        mixed[edge] = Math.max(value, FAINTEST);
      } else if (value >= FAINTEST) {
        mixed[edge] = value;
      }
    }
    return new Counts(mixed);
  }

  Counts clippedTo(double mostMass) {
    return mass <= mostMass ? this : times(mostMass / mass);
  }

  Counts times(double factor) {
    double[] scaled = new double[values.length];
    addTo(scaled, factor);
    return new Counts(scaled);
  }

  void addTo(double[] sums, double factor) {
    for (int edge = 0; edge < sums.length; edge++) {
      sums[edge] += factor * values[edge];
    }
  }

  /** The same counts in another table, which has each edge at the given position or not at all. */
  Counts movedTo(int[] positions, int size) {
    double[] moved = new double[size];
    for (int edge = 0; edge < values.length; edge++) {
      if (positions[edge] >= 0) {
        moved[positions[edge]] = values[edge];
      }
    }
    return new Counts(moved);
  }

  /** Writes a bitmap of the edges that have a count, and then those counts. */
  void writeTo(DataOutput out) throws IOException {
    byte[] bitmap = new byte[(values.length + 7) / 8];
    for (int edge = 0; edge < values.length; edge++) {
      if (values[edge] > 0) {
        bitmap[edge / 8] |= (byte) (1 << (edge % 8));
      }
    }
    out.write(bitmap);
    ByteBuffer chunk = ByteBuffer.allocate(CHUNK_VALUES * Double.BYTES);
    for (double value : values) {
      if (value > 0 && !chunk.putDouble(value).hasRemaining()) {
        out.write(chunk.array());
        chunk.clear();
      }
    }
    out.write(chunk.array(), 0, chunk.position());
  }

  static Counts readFrom(DataInput in, int size) throws IOException {
    BitSet present = BitSet.valueOf(Stored.bytes(in, (size + 7) / 8));
    Stored.require(!present.isEmpty() && present.length() <= size);
    double[] values = new double[size];
    ByteBuffer chunk = ByteBuffer.allocate(CHUNK_VALUES * Double.BYTES).flip();
    int edge = -1;
    for (int left = present.cardinality(); left > 0; left--) {
      if (!chunk.hasRemaining()) {
        chunk.clear().limit(Math.min(left, CHUNK_VALUES) * Double.BYTES);
        in.readFully(chunk.array(), 0, chunk.limit());
      }
      edge = present.nextSetBit(edge + 1);
      values[edge] = chunk.getDouble();
      Stored.require(values[edge] > 1 / GREATEST && values[edge] < GREATEST);
    }
    return new Counts(values);
  }
}
