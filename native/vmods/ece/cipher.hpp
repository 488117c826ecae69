// The cryptography of RFC 8188: a message's keys, and AES-128-GCM over its records.
#pragma once

#include <openssl/types.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

namespace vmod::ece {

inline constexpr std::size_t salt_size = 16;
inline constexpr std::size_t tag_size = 16;

struct Free {
  void operator()(EVP_CIPHER*) const noexcept;
  void operator()(EVP_CIPHER_CTX*) const noexcept;
  void operator()(EVP_KDF*) const noexcept;
  void operator()(EVP_KDF_CTX*) const noexcept;
};

// Looking an algorithm up takes a lock, so it is done once. All threads share this.
struct Algorithms {
  Algorithms();

  std::unique_ptr<EVP_CIPHER, Free> aes;
  std::unique_ptr<EVP_KDF, Free> hkdf;
};

std::array<char, salt_size> random_salt();

// For one message in one direction. It keeps only what it derived from the key.
class Cipher {
 public:
  enum class Direction { decrypt, encrypt };

  Cipher(const Algorithms& algorithms, Direction direction, std::string_view key,
         std::string_view salt);
  Cipher(Cipher&&) noexcept = default;
  ~Cipher();

  void begin_record(std::uint64_t sequence);
  // Writes as many bytes as it reads.
  void update(std::string_view input, char* output);
  // Ends an encrypted record.
  void write_tag(char* tag);
  // Ends a decrypted record. If it is false, nothing that update() wrote may be used.
  bool has_tag(std::string_view tag);

 private:
  std::unique_ptr<EVP_CIPHER_CTX, Free> context_;
  std::array<unsigned char, 12> nonce_;
};

}  // namespace vmod::ece
