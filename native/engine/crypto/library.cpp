#include "library.hpp"

#include <openssl/crypto.h>
#include <openssl/err.h>

#include <algorithm>

#include "../native.hpp"

namespace vmodkit::engine::crypto {

LibraryUse::LibraryUse() {
  // libcrypto would free itself in exit(), where workers may still run. Its first user decides.
  static const bool has_started = OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr) == 1;
  if (!has_started) throw Thrown{"OperationError", "libcrypto did not start"};
}

LibraryUse::~LibraryUse() { ERR_clear_error(); }

void require(bool succeeded) {
  if (succeeded) return;
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  throw Thrown{"OperationError",
               std::string("libcrypto failed: ") + (reason ? reason : "no reason given")};
}

Number number_from(std::string_view bytes) {
  if (bytes.size() > 4096) throw Thrown{"DataError", "a number of the key is too long"};
  Number number(BN_bin2bn(data_of(bytes), static_cast<int>(bytes.size()), nullptr));
  require(number != nullptr);
  return number;
}

std::string bytes_of(const BIGNUM* number, size_t size) {
  std::string bytes(std::max(size, static_cast<size_t>(BN_num_bytes(number))), '\0');
  require(BN_bn2binpad(number, room_of(bytes), static_cast<int>(bytes.size())) >= 0);
  return bytes;
}

}  // namespace vmodkit::engine::crypto
