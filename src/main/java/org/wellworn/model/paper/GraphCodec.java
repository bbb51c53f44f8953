package org.wellworn.model.paper;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.wellworn.profile.BlockGraph.Kind;
import org.wellworn.profile.Profile;

/** A labelled graph as bytes: function names, then one big-endian column for each array. */
final class GraphCodec {
  private static final int CHUNK = 1 << 16;

  private GraphCodec() {}

  /** Copies a run of elements between an array and the start of a buffer. */
  private interface Transfer {
    void copy(ByteBuffer buffer, int first, int count);
  }

  static void write(LabelledGraph graph, DataOutput out) throws IOException {
    Blocks blocks = graph.blocks;
    out.writeInt(blocks.functions.size());
    for (String function : blocks.functions) {
      // Not writeUTF: a mangled C++ name can exceed its 64 KB.
      byte[] name = function.getBytes(UTF_8);
      out.writeInt(name.length);
      out.write(name);
    }
    out.writeInt(blocks.size());
    out.write(blocks.flags);
    write(out, blocks.size(), Long.BYTES, (b, i, n) -> b.asLongBuffer().put(blocks.places, i, n));
    out.writeInt(graph.edges());
    out.write(graph.kinds);
    for (int[] column : new int[][] {graph.from, graph.to, graph.instruction}) {
      write(out, column.length, Integer.BYTES, (b, i, n) -> b.asIntBuffer().put(column, i, n));
    }
    write(out, graph.edges(), Double.BYTES, (b, i, n) -> b.asDoubleBuffer().put(graph.p0, i, n));
  }

  private static void write(DataOutput out, int length, int width, Transfer transfer)
      throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate(CHUNK);
    for (int first = 0; first < length; first += CHUNK / width) {
      int count = Math.min(CHUNK / width, length - first);
      transfer.copy(buffer, first, count);
      out.write(buffer.array(), 0, count * width);
    }
  }

  static LabelledGraph read(DataInput in) throws IOException {
    List<String> functions = new ArrayList<>();
    for (int left = in.readInt(); left > 0; left--) {
      functions.add(new String(readCounted(in), UTF_8));
    }
    byte[] flags = readCounted(in);
    long[] places = new long[flags.length];
    read(in, places.length, Long.BYTES, (b, i, n) -> b.asLongBuffer().get(places, i, n));
    byte[] kinds = readCounted(in);
    var graph = new LabelledGraph(new Blocks(List.copyOf(functions), places, flags), kinds.length);
    System.arraycopy(kinds, 0, graph.kinds, 0, kinds.length);
    for (int[] column : new int[][] {graph.from, graph.to, graph.instruction}) {
      read(in, column.length, Integer.BYTES, (b, i, n) -> b.asIntBuffer().get(column, i, n));
    }
    read(in, kinds.length, Double.BYTES, (b, i, n) -> b.asDoubleBuffer().get(graph.p0, i, n));
    checkBlocks(graph.blocks);
    checkEdges(graph);
    return graph;
  }

  private static void read(DataInput in, int length, int width, Transfer transfer)
      throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate(CHUNK);
    for (int first = 0; first < length; first += CHUNK / width) {
      int count = Math.min(CHUNK / width, length - first);
      in.readFully(buffer.array(), 0, count * width);
      transfer.copy(buffer, first, count);
    }
  }

  /** Grows as bytes arrive, so that a damaged length ends the input and not the heap. */
  private static byte[] readCounted(DataInput in) throws IOException {
    int length = in.readInt();
    check(length >= 0, "a length is negative");
    byte[] bytes = new byte[0];
    while (bytes.length < length) {
      int have = bytes.length;
      bytes = Arrays.copyOf(bytes, (int) Math.min(length, 2L * have + CHUNK));
      in.readFully(bytes, have, bytes.length - have);
    }
    return bytes;
  }

  private static void checkBlocks(Blocks blocks) throws IOException {
    List<String> functions = blocks.functions;
    for (int f = 1; f < functions.size(); f++) {
      check(functions.get(f - 1).compareTo(functions.get(f)) < 0, "functions are out of order");
    }
    long previous = -1;
    for (long place : blocks.places) {
      check(place > previous, "blocks are out of order");
      check(
          Profile.functionOf(place) < functions.size() && Profile.offsetOf(place) >= 0,
          "a block lies in no function");
      previous = place;
    }
  }

  private static void checkEdges(LabelledGraph graph) throws IOException {
    int kinds = Kind.values().length;
    long previous = -1;
    for (int e = 0; e < graph.edges(); e++) {
      long key = LabelledGraph.key(graph.from[e], graph.to[e]);
      check(key > previous, "edges are out of order");
      check(Math.max(graph.from[e], graph.to[e]) < graph.blocks.size(), "an edge has no block");
      check(graph.kinds[e] >= 0 && graph.kinds[e] < kinds, "an edge is of no known kind");
      check(graph.instruction[e] >= 0 || graph.kind(e) == Kind.RETURN, "an offset is negative");
      check(graph.p0[e] > 0 && graph.p0[e] < 1, "a label is not a probability");
      previous = key;
    }
  }

  static void check(boolean sound, String otherwise) throws IOException {
    if (!sound) {
      throw new IOException("the paper model's history is damaged: " + otherwise);
    }
  }
}
