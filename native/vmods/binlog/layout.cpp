#include "layout.hpp"

namespace vmod::binlog {
namespace {

constexpr std::uint32_t version = 1;
constexpr std::size_t header_size_at = 12, header_checksum_at = 36;

}  // namespace

Layout::Layout(const Format& format, std::string_view names)
    : record_size(data_at + (format.data_size + 3) / 4 * 4), header("VMKBLOG", 8) {
  const auto add = [this](auto... numbers) {
    for (const std::uint32_t word : {static_cast<std::uint32_t>(numbers)...})
      header.append(reinterpret_cast<const char*>(&word), 4);
  };
  const auto set = [this](std::size_t at, std::uint32_t word) {
    std::memcpy(header.data() + at, &word, 4);
  };
  add(version, 0, record_size, format.fields.size(), 0, 0, 0, 0, format.text.size(), names.size());
  for (const Field& field : format.fields) add(field.letter, field.offset, field.size);
  header.append(format.text).append(names);
  header.append(-header.size() % 8, '\0');
  set(header_size_at, static_cast<std::uint32_t>(header.size()));
  set(header_checksum_at, checksum(header.data(), header.size()));
}

bool Layout::is_header(std::string bytes) const {
  return bytes.size() == header.size() &&
         bytes.replace(count_at, changing_size, changing_size, '\0') == header;
}

}  // namespace vmod::binlog
