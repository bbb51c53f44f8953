package org.wellworn.store;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.Socket;
import java.net.SocketImpl;
import java.net.SocketTimeoutException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;

/**
 * The JDK's channel to a Unix socket, as the {@link Socket} that the driver needs. junixsocket does
 * the same with a native library, which it unpacks into a folder that may be mounted noexec.
 */
@SuppressWarnings(
    "UnsynchronizedOverridesSynchronized") // Socket's locks guard state that is unused here
final class UnixSocket extends Socket {
  private static final int BUFFER_BYTES = 1 << 16;

  private final SocketChannel channel;
  private final Selector readable = Selector.open();
  private final Selector writable = Selector.open();
  private volatile int timeout;

  private UnixSocket(SocketChannel channel) throws IOException {
    super((SocketImpl) null);
    this.channel = channel;
    channel.register(readable, SelectionKey.OP_READ);
    channel.register(writable, SelectionKey.OP_WRITE);
  }

  /** Connects without waiting, so a server whose queue is full counts as away. */
  static Socket connect(Path file) throws IOException {
    SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      channel.configureBlocking(false);
      if (!channel.connect(UnixDomainSocketAddress.of(file)) && !channel.finishConnect()) {
        throw new ConnectException("the server is busy");
      }
      return new UnixSocket(channel);
    } catch (IOException e) {
      channel.close();
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }

  private void await(Selector selector) throws IOException {
    try {
      if (selector.select(key -> {}, timeout) == 0 && channel.isOpen()) {
        throw Thread.currentThread().isInterrupted()
            ? new InterruptedIOException("interrupted while waiting for the server")
            : new SocketTimeoutException("the server did not answer in time");
      }
    } catch (ClosedSelectorException e) {
      throw new IOException("the connection was closed", e);
    }
  }

  @Override
  public InputStream getInputStream() {
    return new InputStream() {
      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] bytes, int start, int length) throws IOException {
        int count;
        while ((count = channel.read(ByteBuffer.wrap(bytes, start, length))) == 0 && length > 0) {
          await(readable);
        }
        return count;
      }
    };
  }

  @Override
  public OutputStream getOutputStream() {
    return new OutputStream() {
      @Override
      public void write(int one) throws IOException {
        write(new byte[] {(byte) one}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int start, int length) throws IOException {
        for (ByteBuffer rest = ByteBuffer.wrap(bytes, start, length); rest.hasRemaining(); ) {
          if (channel.write(rest) == 0) {
            await(writable);
          }
        }
      }
    };
  }

  @Override
  public void setSoTimeout(int milliseconds) {
    timeout = milliseconds;
  }

  @Override
  public int getSoTimeout() {
    return timeout;
  }

  @Override
  public boolean isConnected() {
    return true;
  }

  @Override
  public boolean isClosed() {
    return !channel.isOpen();
  }

  @Override
  public void close() throws IOException {
    try (readable;
        writable) {
      channel.close();
    }
  }

  // The driver reads and sets these options, which mean nothing without TCP.

  @Override
  public void setTcpNoDelay(boolean on) {}

  @Override
  public boolean getTcpNoDelay() {
    return true;
  }

  @Override
  public void setKeepAlive(boolean on) {}

  @Override
  public boolean getKeepAlive() {
    return false;
  }

  @Override
  public void setSendBufferSize(int size) {}

  @Override
  public int getSendBufferSize() {
    return BUFFER_BYTES;
  }

  @Override
  public void setReceiveBufferSize(int size) {}

  @Override
  public int getReceiveBufferSize() {
    return BUFFER_BYTES;
  }
}
