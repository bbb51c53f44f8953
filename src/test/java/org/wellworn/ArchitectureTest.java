package org.wellworn;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.wellworn.app.Workspace;
import org.wellworn.bolt.Bolt;
import org.wellworn.support.Internal;

/** Imports point one way, as docs/architecture.md says. */
class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.wellworn");

  private static final String LAYERS =
      """
      support:
      profile: support
      model: support profile
      layout: support profile model
      elf: support
      code: support profile layout elf
      infer: support profile elf code
      bolt: support profile layout elf code
      formats: support profile layout elf code infer bolt
      match: support profile elf code infer
      sandbox: support
      settings: support model
      store: support profile model
      program: support elf bolt sandbox settings store
      serve: support elf bolt sandbox settings store program
      collect: support profile model elf bolt formats sandbox settings store program serve
      optimize: support profile model layout elf bolt sandbox settings store program serve
      manage: support profile model elf bolt match sandbox settings store program serve collect optimize
      app: support settings store program sandbox serve collect optimize manage
      fleet: support profile model elf bolt sandbox settings store program serve collect optimize app
      worker: support profile model settings store program serve collect optimize manage app fleet \
      experiment tune
      experiment: support profile model layout elf bolt sandbox optimize
      tune: support elf bolt sandbox settings store program serve collect optimize manage app experiment
      report: support profile model layout elf settings store program serve optimize manage experiment
      cli: support profile model layout elf code bolt match sandbox settings store program serve collect \
      optimize manage app fleet worker experiment tune report
      """;

  private static String[] packages(String names) {
    return Stream.of(names.strip().split("[: ]+"))
        .map(name -> "org.wellworn." + name + "..")
        .toArray(String[]::new);
  }

  @Test
  void eachPackageUsesOnlyThoseBelowIt() {
    String[] all = LAYERS.lines().map(line -> packages(line)[0]).toArray(String[]::new);
    classes().should().resideInAnyPackage(all).check(CLASSES);
    LAYERS
        .lines()
        .forEach(
            line -> {
              List<String> allowed = List.of(packages(line));
              String[] barred =
                  Stream.of(all).filter(other -> !allowed.contains(other)).toArray(String[]::new);
              noClasses()
                  .that()
                  .resideInAPackage(allowed.get(0))
                  .should()
                  .dependOnClassesThat()
                  .resideInAnyPackage(barred)
                  .allowEmptyShould(true)
                  .check(CLASSES);
            });
  }

  @Test
  void verificationUsesNothingThatRecoveryFound() {
    noClasses()
        .that()
        .resideInAPackage("org.wellworn.code.verify")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.wellworn.code")
        .check(CLASSES);
  }

  @Test
  void allButTheLibraryIsMarkedInternal() {
    assertThat(CLASSES)
        .filteredOn(type -> !type.getPackageName().matches("org.wellworn.(profile|model).*"))
        .isNotEmpty()
        .allSatisfy(
            type ->
                assertThat(type.getPackage().isAnnotatedWith(Internal.class))
                    .as(type.getPackageName())
                    .isTrue());
  }

  @Test
  void onlyTheCommandLinePrints() {
    noClasses()
        .that()
        .resideOutsideOfPackage("org.wellworn.cli..")
        .should(ACCESS_STANDARD_STREAMS)
        .check(CLASSES);
  }

  @Test
  void modelsAndLayoutsHaveNoFilesAndNoClock() {
    noClasses()
        .that()
        .resideInAnyPackage(packages("model layout"))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("java.nio.file..", "java.time..", "java.sql..")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(CLASSES);
  }

  @Test
  void onePackageKnowsEachLibrary() {
    Map.of(
            "io.github.icedland..",
            "code",
            "net.fornwall.jelf..",
            "elf",
            "picocli..",
            "cli",
            "org.flywaydb..",
            "store",
            "com.github.kagkarlsson..",
            "worker")
        .forEach(
            (library, owner) ->
                noClasses()
                    .that()
                    .resideOutsideOfPackages(packages(owner))
                    .should()
                    .dependOnClassesThat()
                    .resideInAPackage(library)
                    .check(CLASSES));
  }

  @Test
  void onlyTheBoltPackageStartsBolt() {
    noClasses()
        .that()
        .resideOutsideOfPackages(packages("bolt cli"))
        .should()
        .callMethod(Bolt.class, "executable")
        .check(CLASSES);
  }

  @Test
  void onlyCommandsAndTheWorkerAskWhetherThereIsAFleet() {
    noClasses()
        .that()
        .resideOutsideOfPackages(packages("cli worker"))
        .should()
        .callMethod(Workspace.class, "isFleet")
        .check(CLASSES);
  }

  @Test
  void theUseCasesHaveNoCyclesAmongTheirClasses() {
    SliceAssignment byFile =
        new SliceAssignment() {
          @Override
          public SliceIdentifier getIdentifierOf(JavaClass type) {
            return type.getPackageName()
                    .matches("org.wellworn.(program|serve|collect|optimize|manage)")
                ? SliceIdentifier.of(type.getName().replaceFirst("\\$.*", ""))
                : SliceIdentifier.ignore();
          }

          @Override
          public String getDescription() {
            return "source files";
          }
        };
    SlicesRuleDefinition.slices().assignedFrom(byFile).should().beFreeOfCycles().check(CLASSES);
  }
}
