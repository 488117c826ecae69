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
void find_bytes(NativeCall& call) {
  const std::string_view bytes = call.bytes(0), wanted = call.text(1);
  const void* const found = memmem(bytes.data(), bytes.size(), wanted.data(), wanted.size());
  call.return_number(found ? static_cast<double>(static_cast<const char*>(found) - bytes.data())
                           : -1);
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
