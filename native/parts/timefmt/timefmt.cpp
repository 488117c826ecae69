#include "timefmt.hpp"

#include <locale.h>

#include <cmath>
#include <memory>
#include <stdexcept>
#include <type_traits>

namespace timefmt {
namespace {

constexpr long billion = 1'000'000'000;

using OwnedLocale = std::unique_ptr<std::remove_pointer_t<locale_t>, decltype(&freelocale)>;

// The process's own locale is neither read nor changed.
locale_t locale_for(Locale locale) {
  static const OwnedLocale c(newlocale(LC_TIME_MASK, "C", nullptr), freelocale);
  static const OwnedLocale user(newlocale(LC_TIME_MASK, "", nullptr), freelocale);
  if (!c) throw std::bad_alloc();
  return locale == Locale::user && user ? user.get() : c.get();
}

// strftime uses some fields as indexes.
bool is_in_range(const BrokenDown& time) noexcept {
  const auto within = [](long value, long least, long most) {
    return value >= least && value <= most;
  };
  const std::tm& f = time.fields;
  return within(time.nanoseconds, 0, billion - 1) && within(f.tm_sec, 0, 60) &&
         within(f.tm_min, 0, 59) && within(f.tm_hour, 0, 23) && within(f.tm_mday, 1, 31) &&
         within(f.tm_mon, 0, 11) && within(f.tm_wday, 0, 6) && within(f.tm_yday, 0, 365) &&
         f.tm_year <= INT32_MAX - 1901;
}

// Writes out the conversions that strftime lacks, or gets wrong: its %s assumes local time.
std::optional<std::string> with_own_conversions(std::string_view format, const BrokenDown& time) {
  if (format.find('\0') != format.npos) return std::nullopt;
  std::string result;
  for (std::size_t at; (at = format.find('%')) != format.npos;) {
    const std::size_t end = format.find_first_not_of("_-^#+0123456789EO", at + 1);
    if (end == format.npos) return std::nullopt;
    const std::string_view modifiers = format.substr(at + 1, end - at - 1);
    result += format.substr(0, at);
    if (format[end] == 'N') {
      if (modifiers.size() > 1 || modifiers.find_first_not_of("123456789") != format.npos)
        return std::nullopt;
      result.append(std::to_string(billion + time.nanoseconds), 1,
                    modifiers.empty() ? 9 : modifiers[0] - '0');
    } else if (format[end] == 's') {
      std::tm fields = time.fields;
      result += std::to_string(timegm(&fields) - time.fields.tm_gmtoff);
    } else {
      result += format.substr(at, end + 1 - at);
    }
    format.remove_prefix(end + 1);
  }
  return result.append(format);
}

Status render(std::string& text, std::string_view format, const std::optional<BrokenDown>& time,
              Locale locale) {
  if (!time || !is_in_range(*time)) return Status::bad_time;
  std::optional<std::string> plain = with_own_conversions(format, *time);
  if (!plain) return Status::bad_format;
  // strftime returns 0 for too little room and for an empty text alike. This one is never empty.
  *plain += '.';
  for (std::size_t room = 128; room <= 2 * max_length; room *= 2) {
    text.resize(room);
    const std::size_t size =
        strftime_l(text.data(), room, plain->c_str(), &time->fields, locale_for(locale));
    if (size == 0 || size - 1 > max_length) continue;
    text.resize(size - 1);
    return Status::ok;
  }
  return Status::bad_format;
}

}  // namespace

std::optional<BrokenDown> break_down(std::timespec time, Zone zone) noexcept {
  BrokenDown result{.nanoseconds = time.tv_nsec};
  if (zone == Zone::local) tzset();
  if (!(zone == Zone::local ? localtime_r : gmtime_r)(&time.tv_sec, &result.fields))
    return std::nullopt;
  if (zone == Zone::utc) result.fields.tm_zone = "UTC";
  return result;
}

std::optional<BrokenDown> break_down(double seconds, Zone zone) noexcept {
  if (!(std::fabs(seconds) < 0x1p62)) return std::nullopt;
  const double whole = std::floor(seconds);
  const long nanoseconds = std::lround((seconds - whole) * 1e6) * 1000;
  return break_down(
      std::timespec{static_cast<std::time_t>(whole) + nanoseconds / billion, nanoseconds % billion},
      zone);
}

Written format_into(std::span<char> buffer, std::string_view format,
                    const std::optional<BrokenDown>& time, Locale locale) {
  if (!buffer.empty()) buffer[0] = '\0';
  std::string text;
  if (const Status status = render(text, format, time, locale); status != Status::ok)
    return {status, 0};
  if (text.size() >= buffer.size()) return {Status::buffer_too_small, text.size()};
  buffer[text.copy(buffer.data(), text.size())] = '\0';
  return {Status::ok, text.size()};
}

std::string format(std::string_view format, const std::optional<BrokenDown>& time, Locale locale) {
  std::string text;
  const Status status = render(text, format, time, locale);
  if (status == Status::ok) return text;
  throw std::invalid_argument(status == Status::bad_time ? "the time is out of range"
                                                         : "the time format is malformed");
}

}  // namespace timefmt
