// The functions that src/engine/web calls, except those that need libcrypto.
#include <sys/random.h>

#include <cerrno>
#include <system_error>

#include <vmodkit/utf8.hpp>

#include "../native.hpp"
#include "percent.hpp"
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

void encode_url_part(NativeCall& call) {
  call.return_text(web::encode_url_part(call.text(0), call.text(1)));
}

void encode_form_part(NativeCall& call) { call.return_text(web::encode_form_part(call.text(0))); }
void decode_form_part(NativeCall& call) { call.return_text(web::decode_form_part(call.text(0))); }

constexpr Native natives[] = {
    {"web.randomBytes", random_bytes, true},  {"web.encodeUtf8", encode_utf8},
    {"web.decodeUtf8", decode_utf8},          {"web.unfinishedUtf8", unfinished_utf8},
    {"web.encodeUrlPart", encode_url_part},   {"web.encodeFormPart", encode_form_part},
    {"web.decodeFormPart", decode_form_part},
};

}  // namespace

std::span<const Native> web_natives() noexcept { return natives; }

}  // namespace vmodkit::engine
