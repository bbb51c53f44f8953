package org.wellworn.report.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.wellworn.elf.ReadableNames;
import org.wellworn.support.Problem;

class FunctionNamesTest {
  private static final List<String> FUNCTIONS =
      List.of(
          "main",
          "helper/1",
          "twice/1",
          "twice/2",
          "_ZN4shop4Cart3addEi",
          "_ZN4shop4Cart3addEPKc",
          "_ZN4shop5totalIiEET_S1_/1",
          "_ZN4core3fmt5write17h0123456789abcdefE",
          "_RNvCs1234_7mycrate5parse");

  @ParameterizedTest
  @CsvSource({
    "helper, helper/1",
    "twice/2, twice/2",
    "shop::Cart::add(int), _ZN4shop4Cart3addEi",
    "shop::Cart::add(char const *), _ZN4shop4Cart3addEPKc",
    "total, _ZN4shop5totalIiEET_S1_/1",
    "_ZN4shop5totalIiEET_S1_, _ZN4shop5totalIiEET_S1_/1",
    "core::fmt::write, _ZN4core3fmt5write17h0123456789abcdefE",
    "mycrate::parse, _RNvCs1234_7mycrate5parse"
  })
  void aFunctionHasManyNames(String given, String meant) throws IOException {
    assertThat(FunctionNames.resolve(given, FUNCTIONS, ReadableNames.WITHOUT_DEBUG_FILE))
        .isEqualTo(meant);
  }

  @ParameterizedTest
  @CsvSource({"twice, twice/2", "Cart::add, shop::Cart::add(int)", "helpr, helper/1"})
  void anUnclearNameGetsSuggestions(String given, String suggested) {
    assertThatThrownBy(
            () -> FunctionNames.resolve(given, FUNCTIONS, ReadableNames.WITHOUT_DEBUG_FILE))
        .isInstanceOfSatisfying(
            Problem.class,
            problem -> assertThat(problem.mend()).contains(suggested).doesNotContain("main"));
  }
}
