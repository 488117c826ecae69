#include "backtracking.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <algorithm>
#include <new>
#include <string>

#include "stack/stack.hpp"
#include "syntax.hpp"

namespace vmod::dbrw {
namespace {

constexpr std::size_t steps_per_match = 500'000, steps_per_lookup = 2'000'000;
// Passing over this many bytes takes about as long as one step.
constexpr std::size_t bytes_per_step = 16;
constexpr std::uint32_t most_heap_in_kib = 8 * 1024;
// PCRE2's compiler recurses over a pattern. Its matcher uses the heap, since there is no JIT here.
constexpr std::size_t compiler_stack_size = 4 << 20;

template <class Object>
auto owned(Object* object, void (*release)(Object*)) {
  if (!object) throw std::bad_alloc();
  return std::unique_ptr<Object, void (*)(Object*)>(object, release);
}

std::string message_of(int error) {
  PCRE2_UCHAR message[160] = {};
  pcre2_get_error_message(error, message, sizeof message);
  return reinterpret_cast<const char*>(message);
}

PCRE2_SPTR bytes_of(std::string_view text) noexcept {
  return reinterpret_cast<PCRE2_SPTR>(text.empty() ? "" : text.data());
}

// PCRE2's own match limit begins again at each start in the value, and does not count the bytes
// that a repeat passes over. So a long URL could take minutes under it. This counts all the work.
struct Meter {
  std::size_t limit;
  // A back-reference, or an item such as a{900}, may read many bytes and fail without moving.
  bool has_back_references;
  std::size_t largest_count;
  std::size_t steps = 0;
  std::size_t position = 0;

  static int on_step(pcre2_callout_block* block, void* self) noexcept {
    Meter& meter = *static_cast<Meter*>(self);
    const auto [from, to] = std::minmax(meter.position, block->current_position);
    std::size_t bytes = std::max(to - from, meter.largest_count);
    for (std::size_t i = 1; meter.has_back_references && i < block->capture_top; ++i)
      bytes = std::max(bytes, (block->offset_vector[2 * i + 1] - block->offset_vector[2 * i]) / 8);
    meter.steps += 1 + std::min(bytes, block->subject_length) / bytes_per_step;
    meter.position = block->current_position;
    return meter.steps > meter.limit ? PCRE2_ERROR_MATCHLIMIT : 0;
  }
};

std::uint32_t fact_of(const pcre2_code* code, std::uint32_t what) noexcept {
  std::uint32_t fact = 0;
  pcre2_pattern_info(code, what, &fact);
  return fact;
}

}  // namespace

Backtracking::Backtracking(std::string_view pattern, bool ignore_case)
    : code_(nullptr, pcre2_code_free) {
  const std::uint32_t options = PCRE2_DOTALL | PCRE2_DOLLAR_ENDONLY | PCRE2_DUPNAMES |
                                PCRE2_NEVER_UTF | PCRE2_AUTO_CALLOUT |
                                (ignore_case ? PCRE2_CASELESS : 0);
  int error = 0;
  PCRE2_SIZE offset = 0;
  stack::Stack(compiler_stack_size).run([&] {
    code_.reset(
        pcre2_compile(bytes_of(pattern), pattern.size(), options, &error, &offset, nullptr));
  });
  if (!code_) throw vmodkit::Error("the pattern is broken: ", message_of(error));
  while (!pattern.empty())
    largest_count_ = std::max<std::size_t>(largest_count_, take_item(pattern, Dialect::perl).least);
}

std::optional<Groups> Backtracking::match(std::string_view value, Effort& effort) const {
  Groups groups;
  const auto data = owned(pcre2_match_data_create(groups.size(), nullptr), pcre2_match_data_free);
  const auto context = owned(pcre2_match_context_create(nullptr), pcre2_match_context_free);
  const std::size_t steps_left = steps_per_lookup - std::min(effort.steps, steps_per_lookup);
  Meter meter{std::min(steps_per_match, steps_left),
              fact_of(code_.get(), PCRE2_INFO_BACKREFMAX) > 0, largest_count_};
  pcre2_set_callout(context.get(), Meter::on_step, &meter);
  pcre2_set_match_limit(context.get(), steps_per_match);
  pcre2_set_depth_limit(context.get(), steps_per_match);
  pcre2_set_heap_limit(context.get(), most_heap_in_kib);

  const int result =
      pcre2_match(code_.get(), bytes_of(value), value.size(), 0, 0, data.get(), context.get());
  effort.steps += meter.steps;
  if (result == PCRE2_ERROR_NOMATCH) return std::nullopt;
  if (result < 0)
    throw MatchLimit("the pattern is too expensive for this value: ", message_of(result));

  // 0 says that the pattern has more groups than these.
  const std::size_t count = result == 0 ? groups.size() : static_cast<std::size_t>(result);
  const PCRE2_SIZE* const offsets = pcre2_get_ovector_pointer(data.get());
  for (std::size_t i = 0; i < count; ++i) {
    const PCRE2_SIZE begin = offsets[2 * i], end = offsets[2 * i + 1];
    if (begin <= end && end <= value.size()) groups[i] = value.substr(begin, end - begin);
  }
  return groups;
}

}  // namespace vmod::dbrw
