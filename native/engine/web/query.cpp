#include "query.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "percent.hpp"
#include "utf8.hpp"

namespace vmodkit::engine::web {
namespace {

// Calls `visit` with the decoded name and value of each pair. They last until it returns.
template <class Visit>
void for_each_pair(std::string_view query, Visit visit) {
  const bool is_plain = std::ranges::none_of(
      query, [](char byte) { return byte == '%' || byte == '+' || byte == '\xed'; });
  while (!query.empty()) {
    const std::string_view pair = query.substr(0, query.find('&'));
    query.remove_prefix(std::min(pair.size() + 1, query.size()));
    if (pair.empty()) continue;
    const std::string_view name = pair.substr(0, pair.find('='));
    const std::string_view value = pair.substr(std::min(name.size() + 1, pair.size()));
    if (is_plain) {
      visit(name, value);
    } else {
      visit(decode_form_part(name), decode_form_part(value));
    }
  }
}

void append_pair(std::string& query, std::string_view name, std::string_view value) {
  if (!query.empty()) query += '&';
  append_form_part(query, name);
  query += '=';
  append_form_part(query, value);
}

// In UTF-16, the characters from U+E000 to U+FFFF come after those above U+FFFF.
int rank_in_utf16(unsigned char byte) noexcept {
  return byte == 0xee || byte == 0xef ? byte + 0x10 : byte;
}

}  // namespace

std::vector<std::string> query_fields(std::string_view query) {
  std::vector<std::string> fields;
  fields.reserve(16);
  for_each_pair(query, [&](std::string_view name, std::string_view value) {
    fields.emplace_back(name);
    fields.emplace_back(value);
  });
  return fields;
}

std::optional<std::string> query_value(std::string_view query, std::string_view name) {
  const std::string wanted = without_surrogates(name);
  std::optional<std::string> first;
  for_each_pair(query, [&](std::string_view each, std::string_view value) {
    if (!first && each == wanted) first = value;
  });
  return first;
}

std::string query_encoded(std::string_view query) {
  std::string result;
  for_each_pair(query, [&](std::string_view name, std::string_view value) {
    append_pair(result, name, value);
  });
  return result;
}

std::string query_sorted(std::string_view query) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for_each_pair(query, [&](std::string_view name, std::string_view value) {
    pairs.emplace_back(name, value);
  });
  std::ranges::stable_sort(pairs, [](const auto& left, const auto& right) {
    return std::ranges::lexicographical_compare(left.first, right.first, {}, rank_in_utf16,
                                                rank_in_utf16);
  });
  std::string result;
  result.reserve(query.size());
  for (const auto& [name, value] : pairs) append_pair(result, name, value);
  return result;
}

std::string query_with(std::string_view query, std::string_view name, std::string_view value) {
  const std::string wanted = without_surrogates(name);
  std::string result;
  bool is_set = false;
  for_each_pair(query, [&](std::string_view each, std::string_view old) {
    if (each != wanted) return append_pair(result, each, old);
    if (!std::exchange(is_set, true)) append_pair(result, name, value);
  });
  if (!is_set) append_pair(result, name, value);
  return result;
}

std::string query_without(std::string_view query, std::string_view name,
                          std::optional<std::string_view> value) {
  const std::string wanted_name = without_surrogates(name);
  const std::string wanted_value = without_surrogates(value.value_or(""));
  std::string result;
  result.reserve(query.size());
  for_each_pair(query, [&](std::string_view each, std::string_view old) {
    if (each != wanted_name || (value && old != wanted_value)) append_pair(result, each, old);
  });
  return result;
}

}  // namespace vmodkit::engine::web
