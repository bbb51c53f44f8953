package org.wellworn;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.GeneralCodingRules.ACCESS_STANDARD_STREAMS;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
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
      store: support profile model
      serve: support elf bolt store
      release: support profile model layout elf code infer bolt formats match sandbox store serve
      fleet: support profile model layout elf code infer bolt formats match sandbox store serve release
      worker: support profile model layout elf code infer bolt formats match sandbox store serve release fleet
      experiment: support profile model layout elf code infer bolt formats match sandbox store serve release
      report: support profile model layout elf code infer bolt formats match sandbox store serve release experiment
      cli: support profile model layout elf code infer bolt formats match sandbox store serve release fleet worker experiment report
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
}
