#include "values.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <chrono>
#include <cmath>
#include <optional>

#include <vmodkit/ascii.hpp>
#include <vmodkit/utf8.hpp>

namespace vmod::binlog {
namespace {

template <class Number>
Stored parse(std::string_view text, Number& number) noexcept {
  const char* const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, number);
  if (rest != end || error == std::errc::invalid_argument) return Stored::not_a_number;
  return error == std::errc() ? Stored::ok : Stored::out_of_range;
}

Stored parse_real(std::string_view text, double& number) noexcept {
  const Stored status = parse(text, number);
  return std::isfinite(number) && !text.starts_with('-') ? status : Stored::not_a_number;
}

// As in Perl, a fraction is cut off. VCL writes every REAL and DURATION with one.
Stored parse_whole(std::string_view text, std::uint64_t& number) noexcept {
  Stored status = parse(text, number);
  if (status != Stored::not_a_number) return status;
  double real = 0;
  if ((status = parse_real(text, real)) != Stored::ok) return status;
  if (real >= 1 && text.find_first_of("eE") == text.npos)
    return parse(text.substr(0, text.find('.')), number);
  if (real >= 0x1p64) return Stored::out_of_range;
  number = static_cast<std::uint64_t>(real);
  return Stored::ok;
}

Stored bits_of(const Field& field, std::string_view digits, bool negative,
               std::uint64_t& bits) noexcept {
  if (field.letter == 'f' || field.letter == 'd') {
    double real = 0;
    const Stored status = parse_real(digits, real);
    if (negative) real = -real;
    const auto single = static_cast<float>(real);
    bits = field.letter == 'd' ? std::bit_cast<std::uint64_t>(real)
                               : std::bit_cast<std::uint32_t>(single);
    return status == Stored::ok && field.letter == 'f' && std::isinf(single) ? Stored::out_of_range
                                                                             : status;
  }
  if (const Stored status = parse_whole(digits, bits); status != Stored::ok) return status;
  const bool is_signed = field.letter >= 'a' && field.letter != 'n' && field.letter != 'v';
  const std::uint64_t largest = UINT64_MAX >> (64 - 8 * field.size + is_signed);
  if (bits > (!negative ? largest : is_signed ? largest + 1 : 0)) return Stored::out_of_range;
  if (negative) bits = -bits;
  return Stored::ok;
}

// As VCL writes a TIME: Sun, 06 Nov 1994 08:49:37 GMT.
std::optional<std::int64_t> seconds_of_date(std::string_view text) noexcept {
  constexpr std::string_view months = "JanFebMarAprMayJunJulAugSepOctNovDec";
  if (text.size() != 29 || !text.ends_with(" GMT") || text[3] != ',') return std::nullopt;
  bool is_valid = true;
  const auto number = [&](std::size_t at, std::size_t size, unsigned most) {
    unsigned value = 0;
    is_valid &= parse(text.substr(at, size), value) == Stored::ok && value <= most;
    return value;
  };
  const std::size_t month = months.find(text.substr(8, 3));
  const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(number(12, 4, 9999))),
                                         std::chrono::month(static_cast<unsigned>(month / 3 + 1)),
                                         std::chrono::day(number(5, 2, 31)));
  const unsigned seconds = number(17, 2, 23) * 3600 + number(20, 2, 59) * 60 + number(23, 2, 60);
  if (!is_valid || month == months.npos || month % 3 != 0 || !date.ok()) return std::nullopt;
  return std::int64_t{86400} * std::chrono::sys_days(date).time_since_epoch().count() + seconds;
}

bool is_continuation(char byte) noexcept { return (byte & 0xc0) == 0x80; }

}  // namespace

std::string_view cut_to_fit(std::string_view text, std::size_t room) noexcept {
  if (text.size() <= room) return text;
  std::size_t start = room;
  while (start > 0 && room - start < 3 && is_continuation(text[start])) --start;
  const bool splits_character =
      start < room && start + vmodkit::utf8::character_size(text.substr(start)) > room;
  return text.substr(0, splits_character ? start : room);
}

Stored store(const Field& field, std::string_view text, char* data) noexcept {
  data += field.offset;
  if (field.letter == 'Z') {
    if (field.size > 0)
      cut_to_fit(text, std::min(field.size - 1, field.kept)).copy(data, field.size);
    return !text.empty() && text.size() >= field.size ? Stored::cut : Stored::ok;
  }
  text = vmodkit::ascii::trimmed(text, {" "});
  // As VCL writes a BOOL.
  if (text == "true") text = "1";
  if (text == "false") text = "0";
  char digits[24];
  if (const std::optional<std::int64_t> seconds = seconds_of_date(text))
    text = {digits, std::to_chars(digits, std::end(digits), *seconds).ptr};
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  std::uint64_t bits = 0;
  if (const Stored status = bits_of(field, text, negative, bits); status != Stored::ok)
    return status;
  const bool big_endian = field.letter == 'n' || field.letter == 'N';
  for (std::uint32_t i = 0; i < field.kept; ++i)
    data[i] = static_cast<char>(bits >> 8 * (big_endian ? field.size - 1 - i : i));
  return Stored::ok;
}

}  // namespace vmod::binlog
