// AES, and keys that are derived from a secret.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace vmodkit::engine::crypto {

struct AesWork {
  bool encrypts;
  std::string_view key, iv, data;
};

// With the padding of PKCS #7.
std::string aes_cbc(const AesWork& work);
// The tag follows the encrypted data.
std::string aes_gcm(const AesWork& work, std::string_view additional, std::size_t tag_size);

struct Derivation {
  std::string_view hash, secret, salt;
  std::size_t size;
};

std::string hkdf(const Derivation& derivation, std::string_view info);
// It refuses more than `most_rounds`, which are the iterations for each block of the result.
std::string pbkdf2(const Derivation& derivation, std::size_t iterations, std::size_t most_rounds);

}  // namespace vmodkit::engine::crypto
