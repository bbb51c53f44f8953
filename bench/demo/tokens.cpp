#include <algorithm>
#include <cctype>
#include <string>
#include <string_view>
#include <vector>

std::vector<std::string> distinct_words(std::string_view text) {
  std::vector<std::string> words;
  auto is_letter = [](unsigned char each) { return std::isalpha(each) != 0; };
  for (auto end = text.begin(); end != text.end();) {
    auto start = std::find_if(end, text.end(), is_letter);
    end = std::find_if_not(start, text.end(), is_letter);
    if (start != end) words.emplace_back(start, end);
  }
  std::sort(words.begin(), words.end());
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return words;
}
