#include "settings.hpp"

#include <algorithm>
#include <charconv>

#include <vmodkit/error.hpp>

namespace params {

using vmodkit::Error;

double quantity(std::string_view text, std::initializer_list<Unit> units, double most) noexcept {
  double number = 0;
  const char* const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, number, std::chars_format::fixed);
  for (const Unit& unit : units) {
    if (error != std::errc() || unit.suffix != std::string_view(rest, end)) continue;
    const double amount = number * unit.factor;
    return amount > 0 && amount <= most ? amount : 0;
  }
  return 0;
}

const std::string* Settings::ask(const char* name) {
  known_.emplace_back(name);
  return list_.find(name);
}

std::optional<std::string> Settings::text(const char* name) {
  const std::string* value = ask(name);
  return value ? std::optional(*value) : std::nullopt;
}

std::int64_t Settings::integer(const char* name, std::int64_t fallback, std::int64_t least,
                               std::int64_t most) {
  const std::string* value = ask(name);
  if (!value) return fallback;
  std::int64_t number = 0;
  const char* const end = value->data() + value->size();
  const auto [rest, error] = std::from_chars(value->data(), end, number);
  if (error != std::errc() || rest != end || number < least || number > most) {
    throw Error(name, " must be a whole number from ", least, " to ", most);
  }
  return number;
}

double Settings::seconds(const char* name, double fallback) {
  const std::string* value = ask(name);
  if (!value) return fallback;
  const double amount = quantity(
      *value, {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}}, 365 * 86400);
  if (amount == 0) throw Error(name, " must be a time such as 5, 0.5 or 250ms, up to a year");
  return amount;
}

double Settings::seconds_or_zero(const char* name, double fallback) {
  const std::string* value = list_.find(name);
  if (!value || (*value != "0" && *value != "0s")) return seconds(name, fallback);
  ask(name);
  return 0;
}

std::uint64_t Settings::bytes(const char* name, std::uint64_t fallback) {
  const std::string* value = ask(name);
  if (!value) return fallback;
  constexpr double k = 1024;
  const double amount = quantity(
      *value,
      {{"", 1}, {"K", k}, {"k", k}, {"M", k * k}, {"m", k * k}, {"G", k * k * k}, {"g", k * k * k}},
      0x1p53);
  if (amount < 1) throw Error(name, " must be a size such as 4096, 64K, 16M or 1G");
  return static_cast<std::uint64_t>(amount);
}

void Settings::refuse_unknown() const {
  for (const Item& item : list_.items()) {
    if (std::find(known_.begin(), known_.end(), item.name) != known_.end()) continue;
    std::string names;
    for (std::string_view name : known_) names.append(names.empty() ? "" : ", ").append(name);
    throw Error("unknown parameter ", item.name, "; the parameters are ", names);
  }
}

}  // namespace params
