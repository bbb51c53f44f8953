package org.wellworn.store;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import javax.net.SocketFactory;

/**
 * Gives the driver connections that it cannot make itself: to a Unix socket, or to an IP address
 * other than that of the host whose certificate it checks. The driver makes it by its name.
 */
public final class ServerSockets extends SocketFactory {
  private final int port;
  private final int seconds;
  private final String place;

  /** Takes what {@link #argument} returns. */
  public ServerSockets(String argument) {
    String[] words = argument.split(" ", 3);
    port = Integer.parseInt(words[0]);
    seconds = Integer.parseInt(words[1]);
    place = words[2];
  }

  static String argument(Address.Server server, int seconds) {
    return server.port() + " " + seconds + " " + (server.isSocket() ? server.host() : server.ip());
  }

  @Override
  public Socket createSocket() throws IOException {
    if (place.startsWith("/")) {
      return UnixSocket.connect(Path.of(place, ".s.PGSQL." + port));
    }
    Socket socket = new Socket();
    try {
      socket.connect(new InetSocketAddress(place, port), seconds * 1000);
      return socket;
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }

  @Override
  public Socket createSocket(String host, int ignored) throws IOException {
    return createSocket();
  }

  @Override
  public Socket createSocket(InetAddress host, int ignored) throws IOException {
    return createSocket();
  }

  @Override
  public Socket createSocket(String host, int ignored, InetAddress local, int localPort)
      throws IOException {
    return createSocket();
  }

  @Override
  public Socket createSocket(InetAddress host, int ignored, InetAddress local, int localPort)
      throws IOException {
    return createSocket();
  }
}
