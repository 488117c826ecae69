// The RFC 8188 decoder. A fuzzer cannot guess a tag, so besides the raw input the decoder gets it
// sealed, as records with any content, and that with one byte changed.
#include "ece/decoder.hpp"

#include <vector>

#include "input.hpp"

namespace {

using namespace vmod::ece;

constexpr std::string_view salt = "0123456789abcdef";

Cipher cipher_for(Cipher::Direction direction, std::string_view its_salt) {
  static const Algorithms algorithms;
  return Cipher(algorithms, direction, "a key of 16 byte", its_salt);
}

struct Collected final : Sink {
  char* reserve(std::size_t size) override { return (room = std::vector<char>(size)).data(); }
  void commit(std::size_t size) override { bytes.append(room.data(), size); }

  std::vector<char> room;
  std::string bytes;
  bool is_whole = false;
};

Collected decode(std::string_view body, std::size_t chunk) {
  Collected plain;
  Decoder decoder([](auto, auto its) { return cipher_for(Cipher::Direction::decrypt, its); }, 4096);
  try {
    for (std::size_t at = 0; at < body.size(); at += chunk)
      decoder.data(body.substr(at, chunk), plain);
    decoder.finish(plain);
    plain.is_whole = true;
  } catch (const Refusal&) {
  }
  return plain;
}

std::string seal(std::string_view records, std::size_t size) {
  std::string body = std::string(salt).append(3, '\0').append(1, char(size + tag_size)) + '\0';
  Cipher cipher = cipher_for(Cipher::Direction::encrypt, salt);
  for (std::size_t at = 0; at < records.size(); at += size) {
    const std::string_view record = records.substr(at, size);
    body.append(record.size() + tag_size, '\0');
    char* const tag = body.data() + body.size() - tag_size;
    cipher.begin_record(at / size);
    cipher.update(record, tag - record.size());
    cipher.write_tag(tag);
  }
  return body;
}

// Section 2 of the RFC.
std::optional<std::string> content_of(std::string_view records, std::size_t size) {
  std::string content;
  for (std::size_t at = 0; at < records.size(); at += size) {
    std::string_view record = records.substr(at, size);
    while (record.ends_with('\0')) record.remove_suffix(1);
    if (!record.ends_with(at + size >= records.size() ? '\2' : '\1')) return std::nullopt;
    content += record.substr(0, record.size() - 1);
  }
  return records.empty() ? std::nullopt : std::optional(content);
}

}  // namespace

void fuzz(Input input) {
  const std::size_t size = 2 + input.byte() % 32, chunk = 1 + input.byte(), place = input.byte();
  const Collected forged = decode(input.rest(), chunk);
  REQUIRE(!forged.is_whole && forged.bytes.empty());

  std::string body = seal(input.rest(), size);
  const Collected plain = decode(body, chunk);
  const std::optional<std::string> content = content_of(input.rest(), size);
  REQUIRE(plain.is_whole == content.has_value() && (!content || plain.bytes == *content));
  if (!content) return;

  body[fixed_header_size + place % (body.size() - fixed_header_size)] ^= 1;
  const Collected damaged = decode(body, chunk);
  REQUIRE(!damaged.is_whole && content->starts_with(damaged.bytes));
}
