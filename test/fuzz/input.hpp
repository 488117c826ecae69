// What every fuzz target has: a way to split its input, and a check that no build turns off.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#define REQUIRE(condition) \
  ((condition) ? void() : (std::fprintf(stderr, "%d: %s\n", __LINE__, #condition), std::abort()))

// Fields joined by "~", so that the seeds and the findings can be read.
class Input {
 public:
  explicit Input(std::string_view bytes) noexcept : rest_(bytes) {}

  bool empty() const noexcept { return rest_.empty(); }
  std::string_view rest() const noexcept { return rest_; }

  std::string_view field() noexcept {
    const std::string_view first = rest_.substr(0, rest_.find('~'));
    rest_.remove_prefix(std::min(rest_.size(), first.size() + 1));
    return first;
  }

  unsigned byte() noexcept {
    if (rest_.empty()) return 0;
    const auto first = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    return first;
  }

 private:
  std::string_view rest_;
};

void fuzz(Input input);

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  fuzz(Input({reinterpret_cast<const char*>(bytes), size}));
  return 0;
}
