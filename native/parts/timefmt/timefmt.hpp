// Times as text. A format is strftime's, and also has %N for the nine digits of the nanoseconds and
// %1N to %9N for the first of them. Any thread may call any of this.
#pragma once

#include <cstddef>
#include <ctime>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace timefmt {

inline constexpr std::size_t max_length = 64 * 1024;

enum class Zone { utc, local };
// `user` is what LC_ALL, LC_TIME or LANG names, or C where that is not installed.
enum class Locale { c, user };

// A time in one zone. `fields` has tm_gmtoff and tm_zone set.
struct BrokenDown {
  std::tm fields{};
  long nanoseconds = 0;
};

// None if the year does not fit an int, or `seconds` is not a number. A double is rounded to
// microseconds, which is all that it holds of today's times.
std::optional<BrokenDown> break_down(std::timespec time, Zone zone) noexcept;
std::optional<BrokenDown> break_down(double seconds, Zone zone) noexcept;

enum class Status {
  ok,
  buffer_too_small,
  bad_time,    // none was given, or a field is out of range
  bad_format,  // it ends in the middle of a conversion, holds NUL, or gives more than max_length
};

struct Written {
  Status status;
  // Without the NUL. If the buffer was too small, this is what the text would have had.
  std::size_t length;
};

// The buffer ends up terminated, and empty unless the status is ok.
Written format_into(std::span<char> buffer, std::string_view format,
                    const std::optional<BrokenDown>& time, Locale locale = Locale::c);

// Throws std::invalid_argument for a bad time or format.
std::string format(std::string_view format, const std::optional<BrokenDown>& time,
                   Locale locale = Locale::c);

inline std::string format(std::string_view text, double seconds, Zone zone,
                          Locale locale = Locale::c) {
  return format(text, break_down(seconds, zone), locale);
}

}  // namespace timefmt
