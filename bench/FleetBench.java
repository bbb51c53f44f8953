import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jdbi.v3.core.Jdbi;
import org.wellworn.app.Services;
import org.wellworn.fleet.Fleet;
import org.wellworn.fleet.RunDelivery;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.Profile;
import org.wellworn.store.Address;
import org.wellworn.store.Home;
import org.wellworn.store.NewRun;
import org.wellworn.store.Run;
import org.wellworn.support.Progress;
import org.wellworn.support.TextInput;

/**
 * Hosts, each a thread with its own home and recorder's connection, deliver profiles while one
 * worker folds them. The hosts keep the inbox full, so the rate is the most that it can sustain.
 * bench/fleet starts this.
 */
public final class FleetBench {
  private static final String NAME = "p";
  private static final String BUILD = "0".repeat(64);
  private static final int BACKLOG = 400;
  private static final double WARM_UP_SHARE = 0.25;

  private final Path homes;
  private final int port;
  private final List<Profile> profiles = new ArrayList<>();
  private final Semaphore room = new Semaphore(BACKLOG, true);
  private final AtomicLong delivered = new AtomicLong();
  private volatile boolean over;

  private FleetBench(Path homes, int port, List<String> files) {
    this.homes = homes;
    this.port = port;
    for (String file : files) {
      try (TextInput input = TextInput.open(Path.of(file))) {
        profiles.add(((Fdata.Branches) FdataReader.read(input, (name, at, line) -> {})).profile());
      }
    }
  }

  /** HOMES PORT HOSTS SECONDS PROFILE... */
  public static void main(String[] args) throws Exception {
    new FleetBench(
            Path.of(args[0]),
            Integer.parseInt(args[1]),
            Arrays.asList(args).subList(4, args.length))
        .run(Integer.parseInt(args[2]), Double.parseDouble(args[3]));
  }

  private Services open(String home, String role) throws IOException {
    String url = "postgresql://" + role + "@127.0.0.1:" + port + "/postgres";
    Address address = Address.parse(url, System.getenv());
    return new Services(
        Fleet.open(new Home(homes.resolve(home)), address, Duration.ofMinutes(1), Progress.SILENT),
        NAME);
  }

  private void run(int hosts, double seconds) throws Exception {
    Services worker = open("worker", "admin");
    Jdbi sql = Jdbi.create(worker.store().dataSource());
    String password = System.getenv("PGPASSWORD");
    sql.useHandle(
        handle -> handle.execute("CREATE ROLE recorder LOGIN PASSWORD '" + password + "'"));
    worker.store().change(tables -> tables.add(NAME, BUILD));
    worker.store().change(tables -> tables.fleet().grantRecorder("recorder"));
    List<Services> recorders = new ArrayList<>();
    for (int i = 0; i < hosts; i++) {
      recorders.add(open("host" + i, "recorder"));
      recorders.get(i).history().program();
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    List<Future<Boolean>> results = new ArrayList<>();
    for (Services recorder : recorders) {
      int number = results.size();
      results.add(threads.submit(() -> record(recorder, number)));
    }
    threads.shutdown();
    Pace pace;
    try {
      foldFor(worker, WARM_UP_SHARE * seconds);
      pace = foldFor(worker, (1 - WARM_UP_SHARE) * seconds);
    } finally {
      over = true;
    }
    for (Future<Boolean> result : results) {
      result.get();
    }
    worker.deployment().mergeDelivered();
    long folded = worker.history().program().runs();
    if (folded != delivered.get()) {
      throw new IllegalStateException(
          delivered + " runs were delivered, but " + folded + " folded");
    }
    System.out.printf(
        Locale.ROOT,
        "%d hosts, %.0f edges and %d bytes a run: %.1f folds per second, %.0f ms of this JVM's processor time each; all %d runs folded once%n",
        hosts,
        profiles.stream().mapToInt(Profile::size).average().orElseThrow(),
        worker.store().read(tables -> tables.runs(NAME).profileBytes()) / folded,
        pace.perSecond,
        pace.cpuMillis,
        folded);
  }

  private record Pace(double perSecond, double cpuMillis) {}

  private static long cpuMillis() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis();
  }

  private Pace foldFor(Services worker, double seconds) throws IOException, InterruptedException {
    long start = System.nanoTime();
    long cpu = cpuMillis();
    long folded = 0;
    while (System.nanoTime() - start < seconds * 1e9) {
      int more = new RunDelivery(worker.history(), worker.folder(), Progress.SILENT).mergeSome();
      folded += more;
      room.release(more);
      if (more == 0) {
        Thread.sleep(10);
      }
    }
    return new Pace(
        folded / ((System.nanoTime() - start) / 1e9), (cpuMillis() - cpu) / (double) folded);
  }

  private boolean record(Services host, int number) throws IOException, InterruptedException {
    Random random = new Random(number);
    double secondsPerBranch = 1e-9 * (1 + 3 * random.nextDouble());
    while (!over) {
      if (room.tryAcquire(1, TimeUnit.SECONDS)) {
        Profile profile = profiles.get(random.nextInt(profiles.size()));
        String id = number + "-" + delivered.incrementAndGet();
        Run.Origin origin =
            new Run.Origin(id, "twin", "exit 0", profile.total() * secondsPerBranch, false, 0, "");
        host.deployment().submit(BUILD, List.of(new NewRun(origin, () -> profile)));
      }
    }
    return true;
  }
}
