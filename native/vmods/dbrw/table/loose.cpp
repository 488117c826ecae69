#include "loose.hpp"

#include <algorithm>
#include <vector>

namespace vmod::dbrw::redirects {
namespace {

std::vector<std::string_view> items_in(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> items;
  while (!text.empty()) {
    const std::string_view item = text.substr(0, text.find_first_of(separators));
    if (!item.empty()) items.push_back(item);
    text.remove_prefix(std::min(item.size() + 1, text.size()));
  }
  return items;
}

std::uint64_t hash_of_place(std::string_view host, std::string_view path) noexcept {
  return ExactRows::hash_of(host) * 31 + ExactRows::hash_of(path) * 1'000'003;
}

}  // namespace

Loose Loose::parse(std::string_view words) {
  Loose loose;
  for (const std::string_view word : items_in(words, ", ")) {
    if (is_same_word(word, "slash")) {
      loose.slash = true;
    } else if (is_same_word(word, "case")) {
      loose.letter_case = true;
    } else if (is_same_word(word, "query")) {
      loose.query = true;
    } else {
      throw vmodkit::Error("loose takes slash, case and query, joined by commas, and not ", word);
    }
  }
  return loose;
}

void QueryRows::fill(const ExactRows& rows) {
  const auto keys_of = [](const ExactRow& row) {
    std::vector<std::uint64_t> keys;
    for (const std::string_view parameter : items_in(row.query().value_or(""), "&"))
      keys.push_back(hash_of_place(row.host(), row.path()) + ExactRows::hash_of(parameter));
    return keys;
  };
  std::unordered_map<std::uint64_t, std::size_t> uses;
  rows.for_each([&](const ExactRow& row) {
    for (const std::uint64_t key : keys_of(row)) ++uses[key];
  });
  rows.for_each([&](const ExactRow& row) {
    const std::vector<std::uint64_t> keys = keys_of(row);
    if (!keys.empty())
      rows_.emplace(std::ranges::min(keys, {}, [&](auto key) { return uses[key]; }), row);
  });
}

void QueryRows::for_each_match(const Request& request, bool any_case, Effort& effort,
                               const std::function<void(const ExactRow&)>& visit) const {
  if (rows_.empty() || request.query.empty()) return;
  const std::string query = plain_query(request.query);
  const std::vector<std::string_view> given = items_in(query, "&");
  const auto matches = [&](const ExactRow& row, std::string_view host) {
    const auto is_same = [&](std::string_view a, std::string_view b) {
      return any_case || row.ignores_case ? is_same_word(a, b) : a == b;
    };
    return row.host() == host && is_same(row.path(), request.path) &&
           std::ranges::all_of(items_in(*row.query(), "&"), [&](std::string_view wanted) {
             effort.read(query);
             return std::ranges::any_of(given, [&](auto each) { return is_same(each, wanted); });
           });
  };
  for (const std::string_view host : {std::string_view(), std::string_view(request.host)}) {
    const std::uint64_t place = hash_of_place(host, request.path);
    for (const std::string_view parameter : given) {
      const auto [first, last] = rows_.equal_range(place + ExactRows::hash_of(parameter));
      for (auto entry = first; entry != last; ++entry) {
        if (matches(entry->second, host)) visit(entry->second);
      }
    }
  }
}

}  // namespace vmod::dbrw::redirects
