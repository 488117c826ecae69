// What each use of libcrypto needs: its start, its handles and its errors.
#pragma once

#include <openssl/evp.h>

#include <memory>
#include <string>
#include <string_view>

namespace vmodkit::engine::crypto {

template <auto free>
struct Free {
  void operator()(auto* handle) const noexcept { free(handle); }
};

template <typename Type, auto free>
using Owned = std::unique_ptr<Type, Free<free>>;

using Number = Owned<BIGNUM, BN_clear_free>;
using KeyContext = Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;

// Lasts for one native call. libcrypto's errors pile up in each thread unless they are taken, and
// other modules would read them as their own.
class LibraryUse {
 public:
  LibraryUse();
  LibraryUse(const LibraryUse&) = delete;
  ~LibraryUse();
};

// Throws an OperationError with libcrypto's reason.
void require(bool succeeded);

inline const unsigned char* data_of(std::string_view bytes) noexcept {
  // Some of libcrypto's functions give a null pointer a meaning of its own.
  return reinterpret_cast<const unsigned char*>(bytes.empty() ? "" : bytes.data());
}

inline unsigned char* room_of(std::string& bytes) noexcept {
  return reinterpret_cast<unsigned char*>(bytes.data());
}

// Numbers are big-endian. Zeros in front fill the result up to `size`.
Number number_from(std::string_view bytes);
std::string bytes_of(const BIGNUM* number, size_t size = 0);

// Takes one of libcrypto's i2d functions.
template <typename Type>
std::string der_from(int (*write)(const Type*, unsigned char**), const Type* value) {
  const int size = write(value, nullptr);
  require(size > 0);
  std::string der(static_cast<size_t>(size), '\0');
  unsigned char* cursor = room_of(der);
  require(write(value, &cursor) == size);
  return der;
}

}  // namespace vmodkit::engine::crypto
