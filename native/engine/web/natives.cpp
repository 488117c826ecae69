// The functions that src/engine/web calls, except those that need libcrypto.
#include <sys/random.h>

#include <cerrno>
#include <cstring>
#include <system_error>

#include <vmodkit/utf8.hpp>

#include "../native.hpp"
#include "percent.hpp"
#include "plain_url.hpp"
#include "query.hpp"
#include "utf8.hpp"

namespace vmodkit::engine {
namespace {

// An engine's memory is copied, so no generator may keep its state there.
void random_bytes(NativeCall& call) {
  const double size = call.number(0);
  if (!(size >= 0 && size <= 65536))
    throw Thrown{"QuotaExceededError", "getRandomValues fills at most 65536 bytes"};
  std::string bytes(static_cast<size_t>(size), '\0');
  for (size_t filled = 0; filled < bytes.size();) {
    const ssize_t count = getrandom(&bytes[filled], bytes.size() - filled, 0);
    if (count < 0 && errno != EINTR)
      throw std::system_error(errno, std::generic_category(), "getrandom failed");
    if (count > 0) filled += static_cast<size_t>(count);
  }
  call.return_bytes(std::move(bytes));
}

void encode_utf8(NativeCall& call) { call.return_bytes(web::without_surrogates(call.text(0))); }

void decode_utf8(NativeCall& call) {
  const std::string_view bytes = call.bytes(0);
  const bool is_fatal = call.boolean(1);
  if (is_fatal && !utf8::is_valid(bytes)) throw Thrown{"TypeError", "the data is not valid UTF-8"};
  call.return_text(is_fatal ? std::string(bytes) : web::repaired_utf8(bytes));
}

void unfinished_utf8(NativeCall& call) {
  call.return_number(static_cast<double>(web::unfinished_size(call.bytes(0))));
}

// memmem takes linear time, whatever a client has put into the two.
std::size_t place_of(std::string_view wanted, std::string_view bytes) noexcept {
  const void* const found = memmem(bytes.data(), bytes.size(), wanted.data(), wanted.size());
  return found ? static_cast<const char*>(found) - bytes.data() : bytes.npos;
}

void find_bytes(NativeCall& call) {
  const std::size_t at = place_of(call.text(1), call.bytes(0));
  call.return_number(at == std::string_view::npos ? -1 : static_cast<double>(at));
}

// As JavaScript counts it.
std::uint32_t length_of(std::string_view text) noexcept {
  std::uint32_t length = 0;
  for (const unsigned char byte : text) length += ((byte & 0xc0) != 0x80) + (byte >= 0xf0);
  return length;
}

// (text, its length, separator). The list lies outside the engine's limit on memory, so it has a
// bound.
void measure_pieces(NativeCall& call) {
  std::string_view rest = call.text(0);
  const std::string_view separator = call.text(2);
  const bool is_ascii = call.number(1) == static_cast<double>(rest.size());
  for (std::string lengths; lengths.size() < 256 * 1024;) {
    const std::size_t at = place_of(separator, rest);
    const std::string_view piece = rest.substr(0, at);
    const auto length = is_ascii ? static_cast<std::uint32_t>(piece.size()) : length_of(piece);
    lengths.append(reinterpret_cast<const char*>(&length), sizeof length);
    if (at == rest.npos) return call.return_bytes(std::move(lengths));
    rest.remove_prefix(at + separator.size());
  }
}

void encode_path(NativeCall& call) {
  call.return_text(web::encode_url_part(call.text(0), web::reserved_in_path));
}

void encode_query(NativeCall& call) {
  const auto reserved = call.boolean(1) ? web::reserved_in_special_query : web::reserved_in_query;
  call.return_text(web::encode_url_part(call.text(0), reserved));
}

void encode_fragment(NativeCall& call) {
  call.return_text(web::encode_url_part(call.text(0), web::reserved_in_fragment));
}

void parse_plain_url(NativeCall& call) {
  if (const auto url = web::parse_plain_url(call.text(0), call.optional_text(1)))
    call.return_texts({url->origin, url->path, url->query, url->fragment});
}

void query_fields(NativeCall& call) { call.return_texts(web::query_fields(call.text(0))); }

template <std::string (*change)(std::string_view)>
void text_to_text(NativeCall& call) {
  call.return_text(change(call.text(0)));
}

void query_value(NativeCall& call) {
  auto value = web::query_value(call.text(0), call.text(1));
  if (!value) return call.return_null();
  call.return_text(std::move(*value));
}

void query_with(NativeCall& call) {
  call.return_text(web::query_with(call.text(0), call.text(1), call.text(2)));
}

void query_without(NativeCall& call) {
  call.return_text(web::query_without(call.text(0), call.text(1), call.optional_text(2)));
}

constexpr Native natives[] = {
    {"web.randomBytes", random_bytes, true},
    {"web.encodeUtf8", encode_utf8},
    {"web.decodeUtf8", decode_utf8},
    {"web.unfinishedUtf8", unfinished_utf8},
    {"web.findBytes", find_bytes},
    {"web.measurePieces", measure_pieces},
    {"web.encodePath", encode_path},
    {"web.encodeQuery", encode_query},
    {"web.encodeFragment", encode_fragment},
    {"web.parsePlainUrl", parse_plain_url},
    {"web.queryFields", query_fields},
    {"web.queryEncoded", text_to_text<web::query_encoded>},
    {"web.querySorted", text_to_text<web::query_sorted>},
    {"web.queryValue", query_value},
    {"web.queryWith", query_with},
    {"web.queryWithout", query_without},
};

}  // namespace

std::span<const Native> web_natives() noexcept { return natives; }

}  // namespace vmodkit::engine
