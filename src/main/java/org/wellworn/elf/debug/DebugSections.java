package org.wellworn.elf.debug;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.wellworn.elf.DwarfOutput;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.Section;

/** The debug sections of a file. Those that are read are unpacked, and those changed are copied. */
final class DebugSections {
  private static final long COMPRESSED = 0x800;
  private static final int ZLIB = 1;
  private static final int ZSTD = 2;
  private static final int HEADER_SIZE = 24;

  /** The sections that Binutils before 2.26 compressed have other names, and another header. */
  private static final String OLD_PREFIX = ".zdebug_";

  private static final int OLD_HEADER_SIZE = 12;

  /** Its table of addresses would be stale. GDB does without it. */
  private static final String GDB_INDEX = ".gdb_index";

  private static final String LINK = ".gnu_debuglink";

  private final Elf file;
  private final Map<String, Section> headers = new LinkedHashMap<>();
  private final Map<String, ByteBuffer> unpacked = new HashMap<>();
  private final Map<String, DwarfOutput> changed = new LinkedHashMap<>();

  DebugSections(Elf file) {
    this.file = file;
    file.sections().stream()
        .filter(each -> each.isDebugInfo() && each.fileSize() > 0)
        .filter(each -> !each.name().equals(GDB_INDEX) && !each.name().equals(LINK))
        .forEach(each -> headers.putIfAbsent(each.name().replace(OLD_PREFIX, ".debug_"), each));
  }

  /** The size of all sections once they are unpacked. */
  long size() {
    return headers.values().stream().mapToLong(this::unpackedSize).sum();
  }

  private static boolean isPacked(Section section) {
    return (section.flags() & COMPRESSED) != 0 || section.name().startsWith(OLD_PREFIX);
  }

  private long unpackedSize(Section section) {
    ByteBuffer bytes = file.contents(section.name());
    if (!isPacked(section)) {
      return section.size();
    }
    long size =
        section.name().startsWith(OLD_PREFIX)
            ? Long.reverseBytes(bytes.getLong(Integer.BYTES))
            : bytes.getLong(Long.BYTES);
    return size < 0 || size > Integer.MAX_VALUE ? Integer.MAX_VALUE : size;
  }

  /** A section as the original has it; empty if there is none. */
  ByteBuffer read(String name) {
    return unpacked.computeIfAbsent(name, any -> unpack(headers.getOrDefault(name, Section.NONE)));
  }

  private ByteBuffer unpack(Section section) {
    ByteBuffer bytes = section.size() == 0 ? Elf.buffer(0) : file.contents(section.name());
    if (!isPacked(section)) {
      return bytes;
    }
    boolean isOld = section.name().startsWith(OLD_PREFIX);
    int method = isOld ? ZLIB : bytes.getInt(0);
    byte[] packed = new byte[bytes.limit() - (isOld ? OLD_HEADER_SIZE : HEADER_SIZE)];
    bytes.get(bytes.limit() - packed.length, packed);
    byte[] plain = new byte[(int) unpackedSize(section)];
    InputStream source = new ByteArrayInputStream(packed);
    try (InputStream in =
        method == ZSTD ? new ZstdInputStreamNoFinalizer(source) : new InflaterInputStream(source)) {
      if (in.readNBytes(plain, 0, plain.length) < plain.length) {
        throw new IllegalArgumentException(section.name() + " is shorter than it says");
      }
    } catch (IOException damaged) {
      throw new IllegalArgumentException(section.name() + " cannot be unpacked", damaged);
    }
    return ByteBuffer.wrap(plain).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The section as it will be written, which starts as the original's. */
  DwarfOutput edit(String name) {
    return changed.computeIfAbsent(name, any -> new DwarfOutput().put(read(name)));
  }

  /** Sets all that a section will hold. */
  void replace(String name, DwarfOutput contents) {
    changed.put(name, contents);
  }

  /** Adds all sections to a file. Those that were compressed stay so. */
  void addTo(ElfWriter writer) throws IOException {
    Set<String> names = new LinkedHashSet<>(headers.keySet());
    names.addAll(changed.keySet());
    for (String name : names) {
      Section old = headers.getOrDefault(name, Section.NONE);
      DwarfOutput contents = changed.get(name);
      if (contents == null && !old.name().startsWith(OLD_PREFIX)) {
        writer.copy(file, old);
        continue;
      }
      ByteBuffer bytes = contents == null ? read(name) : contents.bytes();
      if (isPacked(old)) {
        writer.add(new Section(name, 1, COMPRESSED, 0, 0, 0, 0, 0, Long.BYTES, 0), pack(bytes));
      } else if (bytes.hasRemaining()) {
        writer.add(name, bytes);
      }
    }
  }

  private static ByteBuffer pack(ByteBuffer plain) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    packed.writeBytes(
        Elf.buffer(HEADER_SIZE).putLong(ZLIB).putLong(plain.limit()).putLong(1).array());
    Deflater deflater = new Deflater(Deflater.BEST_SPEED);
    try (OutputStream out = new DeflaterOutputStream(packed, deflater, 1 << 16)) {
      out.write(plain.array(), plain.arrayOffset(), plain.limit());
    } finally {
      deflater.end();
    }
    return ByteBuffer.wrap(packed.toByteArray());
  }
}
