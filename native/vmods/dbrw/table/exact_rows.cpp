#include "exact_rows.hpp"

#include <array>
#include <limits>

#include <vmodkit/error.hpp>

namespace vmod::dbrw::redirects {
namespace {

// Such rows share one hash, so each search for one of them reads them all.
constexpr std::size_t most_alike = 1000;

constexpr std::size_t rounded_up(std::size_t size, std::size_t unit) noexcept {
  return (size + unit - 1) / unit * unit;
}

// Changes A to Z to lower case in eight bytes at once.
constexpr std::uint64_t lower_word(std::uint64_t word) noexcept {
  constexpr std::uint64_t each = 0x0101010101010101;
  const std::uint64_t low = word & 0x7f * each;
  const std::uint64_t is_upper = (low + (0x80 - 'A') * each) & ~(low + (0x7f - 'Z') * each) & ~word;
  return word | (is_upper & 0x80 * each) >> 2;
}

bool always_comes_before(const ExactRow& earlier, const ExactRow& row) noexcept {
  const bool covers = earlier.ignores_case ? is_same_word(earlier.key, row.key)
                                           : !row.ignores_case && earlier.key == row.key;
  // A row does not match a URL that it would send to itself, and a later row then gets its turn.
  return covers &&
         (!earlier.may_repeat_request ||
          (earlier.target == row.target && earlier.action.passes_query == row.action.passes_query));
}

}  // namespace

std::string_view ExactRow::path() const noexcept { return key.substr(0, key.find('\n')); }

std::string_view ExactRow::host() const noexcept {
  const std::string_view rest = key.substr(path().size() + 1);
  return rest.substr(0, rest.find('\n'));
}

std::optional<std::string_view> ExactRow::query() const noexcept {
  const std::size_t end_of_host = path().size() + 1 + host().size();
  return end_of_host == key.size() ? std::nullopt : std::optional(key.substr(end_of_host + 1));
}

Row ExactRow::as_row() const {
  Row row;
  row.place = place;
  row.flags.ignore_case = ignores_case;
  row.host = host();
  row.source = path();
  row.query = query();
  row.target = target;
  row.action = action;
  row.may_repeat_request = may_repeat_request;
  return row;
}

void ExactRows::add(const Row& row) {
  if (block_.size() / alignof(Head) >= std::numeric_limits<std::uint32_t>::max())
    throw vmodkit::Error("the table is larger than 16 GiB");
  const std::size_t key_size =
      row.source.size() + 1 + row.host.size() + (row.query ? 1 + row.query->size() : 0);
  const Head head{row.place,
                  row.action,
                  static_cast<std::uint16_t>(key_size),
                  static_cast<std::uint16_t>(row.target.size()),
                  row.flags.ignore_case,
                  row.may_repeat_request};
  block_.append(reinterpret_cast<const char*>(&head), sizeof head);
  block_.append(row.source).append(1, '\n').append(row.host);
  if (row.query) block_.append(1, '\n').append(*row.query);
  block_.append(row.target);
  block_.resize(rounded_up(block_.size(), alignof(Head)));
  ++count_;
  (row.host.empty() ? has_any_host_ : has_hosts_) = true;
  has_queries_ |= row.query.has_value();
}

void ExactRows::index(const OnDuplicate& on_duplicate) {
  slots_.resize(count_ + count_ / 2 + 1);
  // Each slot is far from the last one, so the processor is told of several at a time.
  std::array<std::pair<std::size_t, std::uint64_t>, 16> batch;
  for (std::size_t offset = 0; offset < block_.size();) {
    std::size_t size = 0;
    for (; size < batch.size() && offset < block_.size(); offset = end_of(offset)) {
      const std::uint64_t hash = hash_of(at(offset).key);
      __builtin_prefetch(&slots_[first_slot(hash)]);
      batch[size++] = {offset, hash};
    }
    for (std::size_t i = 0; i < size; ++i) insert(batch[i].first, batch[i].second, on_duplicate);
  }
}

void ExactRows::insert(std::size_t offset, std::uint64_t hash, const OnDuplicate& on_duplicate) {
  std::size_t slot = first_slot(hash);
  for (std::size_t alike = 0; slots_[slot].tag; slot = next_slot(slot)) {
    if (slots_[slot].tag != tag_of(hash)) continue;
    const ExactRow earlier = at(slots_[slot].offset * alignof(Head)), row = at(offset);
    if (always_comes_before(earlier, row)) return on_duplicate(row, earlier.place);
    if (++alike == most_alike) {
      throw vmodkit::Error("more than ", most_alike, " rows have the source ",
                           row.path().substr(0, 80), ", in some letter case");
    }
  }
  slots_[slot] = {tag_of(hash), static_cast<std::uint32_t>(offset / alignof(Head))};
}

std::uint64_t ExactRows::hash_of(std::string_view key) noexcept {
  std::uint64_t hash = key.size();
  const auto mix = [&hash](std::uint64_t word) {
    hash = (hash ^ lower_word(word)) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  };
  std::uint64_t word;
  for (; key.size() >= sizeof word; key.remove_prefix(sizeof word)) {
    std::memcpy(&word, key.data(), sizeof word);
    mix(word);
  }
  word = 0;
  for (const char c : key) word = word << 8 | static_cast<unsigned char>(c);
  mix(word);
  mix(0);
  return hash;
}

ExactRow ExactRows::at(std::size_t offset) const noexcept {
  Head head;
  std::memcpy(&head, block_.data() + offset, sizeof head);
  const char* const key = block_.data() + offset + sizeof head;
  return {head.place,           head.action,
          head.ignores_case,    head.may_repeat_request,
          {key, head.key_size}, {key + head.key_size, head.target_size}};
}

std::size_t ExactRows::end_of(std::size_t offset) const noexcept {
  const ExactRow row = at(offset);
  return rounded_up(offset + sizeof(Head) + row.key.size() + row.target.size(), alignof(Head));
}

}  // namespace vmod::dbrw::redirects
