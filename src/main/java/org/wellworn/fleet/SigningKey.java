package org.wellworn.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;

/** An Ed25519 key pair. Its file holds both halves in PEM form, as OpenSSL writes them. */
record SigningKey(PrivateKey secret, PublicKey open) {
  private static final String ALGORITHM = "Ed25519";

  static SigningKey generate() {
    try {
      KeyPair pair = KeyPairGenerator.getInstance(ALGORITHM).generateKeyPair();
      return new SigningKey(pair.getPrivate(), pair.getPublic());
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every JDK since 15 has Ed25519", e);
    }
  }

  static SigningKey read(Path file) throws IOException {
    String text = new String(Files.readAllBytes(file), UTF_8);
    try {
      KeyFactory factory = KeyFactory.getInstance(ALGORITHM);
      SigningKey key =
          new SigningKey(
              factory.generatePrivate(new PKCS8EncodedKeySpec(block(text, "PRIVATE"))),
              factory.generatePublic(new X509EncodedKeySpec(block(text, "PUBLIC"))));
      if (!verifies(key.open.getEncoded(), "", key.sign(""))) {
        throw new GeneralSecurityException("its public and private keys do not belong together");
      }
      return key;
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new Problem(
          file + " is not a signing key",
          "Copy the file that 'wellworn fleet key' names on a host that publishes.",
          e);
    }
  }

  private static byte[] block(String text, String half) {
    Matcher block = Pattern.compile("-----BEGIN " + half + " KEY-----([^-]*)-----").matcher(text);
    return Base64.getMimeDecoder().decode(block.find() ? block.group(1) : "");
  }

  void write(Path file) throws IOException {
    String text = pem("PRIVATE", secret.getEncoded()) + pem("PUBLIC", open.getEncoded());
    Disk.write(file, Disk.PRIVATE, text.getBytes(UTF_8));
  }

  private static String pem(String half, byte[] key) {
    return String.join(
        "\n",
        "-----BEGIN " + half + " KEY-----",
        Base64.getEncoder().encodeToString(key),
        "-----END " + half + " KEY-----\n");
  }

  String fingerprint() {
    return fingerprint(open.getEncoded());
  }

  static String fingerprint(byte[] publicKey) {
    return "sha256:" + Sha256.of(publicKey);
  }

  /** The signature of a text, in hexadecimal. */
  String sign(String text) {
    try {
      Signature signer = Signature.getInstance(ALGORITHM);
      signer.initSign(secret);
      signer.update(text.getBytes(UTF_8));
      return HexFormat.of().formatHex(signer.sign());
    } catch (GeneralSecurityException e) {
      throw new AssertionError("an Ed25519 key signs any text", e);
    }
  }

  static boolean verifies(byte[] publicKey, String text, String signature) {
    try {
      Signature verifier = Signature.getInstance(ALGORITHM);
      verifier.initVerify(
          KeyFactory.getInstance(ALGORITHM).generatePublic(new X509EncodedKeySpec(publicKey)));
      verifier.update(text.getBytes(UTF_8));
      return verifier.verify(HexFormat.of().parseHex(signature));
    } catch (GeneralSecurityException malformed) {
      return false;
    }
  }

  @Override
  public String toString() {
    return fingerprint();
  }
}
