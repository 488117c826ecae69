#include "cipher.hpp"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include <span>
#include <stdexcept>
#include <string>

namespace vmod::ece {
namespace {

using namespace std::string_view_literals;

// libcrypto's errors pile up in each thread unless they are taken.
[[noreturn]] void throw_library_error() {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  const std::string message =
      std::string("libcrypto failed: ") + (reason ? reason : "no reason given");
  ERR_clear_error();
  throw std::runtime_error(message);
}

void require(bool succeeded) {
  if (!succeeded) throw_library_error();
}

OSSL_PARAM octets(const char* name, std::string_view bytes) noexcept {
  return OSSL_PARAM_octet_string(name, const_cast<char*>(bytes.data()), bytes.size());
}

// A context of its own each time: some releases add a second `info` to the first.
void derive(const Algorithms& algorithms, std::string_view key, std::string_view salt,
            std::string_view info, std::span<unsigned char> result) {
  char digest[] = "SHA256";
  const OSSL_PARAM parameters[] = {
      OSSL_PARAM_utf8_string(OSSL_KDF_PARAM_DIGEST, digest, sizeof digest - 1),
      octets(OSSL_KDF_PARAM_KEY, key), octets(OSSL_KDF_PARAM_SALT, salt),
      octets(OSSL_KDF_PARAM_INFO, info), OSSL_PARAM_END};
  const std::unique_ptr<EVP_KDF_CTX, Free> context(EVP_KDF_CTX_new(algorithms.hkdf.get()));
  require(context && EVP_KDF_derive(context.get(), result.data(), result.size(), parameters) > 0);
}

struct ContentKey {
  ~ContentKey() { OPENSSL_cleanse(bytes, sizeof bytes); }

  unsigned char bytes[16];
};

}  // namespace

void Free::operator()(EVP_CIPHER* cipher) const noexcept { EVP_CIPHER_free(cipher); }
void Free::operator()(EVP_CIPHER_CTX* context) const noexcept { EVP_CIPHER_CTX_free(context); }
void Free::operator()(EVP_KDF* kdf) const noexcept { EVP_KDF_free(kdf); }
void Free::operator()(EVP_KDF_CTX* context) const noexcept { EVP_KDF_CTX_free(context); }

Algorithms::Algorithms() {
  // libcrypto would free itself in exit(), where workers may still run. Its first user decides.
  require(OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr));
  aes.reset(EVP_CIPHER_fetch(nullptr, "AES-128-GCM", nullptr));
  hkdf.reset(EVP_KDF_fetch(nullptr, "HKDF", nullptr));
  require(aes && hkdf);
}

std::array<char, salt_size> random_salt() {
  std::array<char, salt_size> salt;
  require(RAND_bytes(reinterpret_cast<unsigned char*>(salt.data()), salt_size) == 1);
  return salt;
}

Cipher::Cipher(const Algorithms& algorithms, Direction direction, std::string_view key,
               std::string_view salt)
    : context_(EVP_CIPHER_CTX_new()) {
  ContentKey content_key;
  derive(algorithms, key, salt, "Content-Encoding: aes128gcm\0"sv, content_key.bytes);
  derive(algorithms, key, salt, "Content-Encoding: nonce\0"sv, nonce_);
  require(context_ && EVP_CipherInit_ex2(context_.get(), algorithms.aes.get(), content_key.bytes,
                                         nullptr, direction == Direction::encrypt, nullptr));
}

Cipher::~Cipher() { OPENSSL_cleanse(nonce_.data(), nonce_.size()); }

void Cipher::begin_record(std::uint64_t sequence) {
  std::array<unsigned char, 12> nonce = nonce_;
  for (std::size_t i = nonce.size(); sequence != 0; sequence >>= 8) nonce[--i] ^= sequence & 0xff;
  require(EVP_CipherInit_ex2(context_.get(), nullptr, nullptr, nonce.data(), -1, nullptr));
}

void Cipher::update(std::string_view input, char* output) {
  while (!input.empty()) {
    // libcrypto counts in int, and a record can have 4 GiB.
    const std::string_view piece = input.substr(0, 1 << 30);
    int written = 0;
    require(EVP_CipherUpdate(context_.get(), reinterpret_cast<unsigned char*>(output), &written,
                             reinterpret_cast<const unsigned char*>(piece.data()),
                             static_cast<int>(piece.size())));
    input.remove_prefix(piece.size());
    output += written;
  }
}

void Cipher::write_tag(char* tag) {
  unsigned char nothing[1];
  int written = 0;
  OSSL_PARAM parameters[] = {OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, tag, tag_size),
                             OSSL_PARAM_END};
  require(EVP_CipherFinal_ex(context_.get(), nothing, &written) &&
          EVP_CIPHER_CTX_get_params(context_.get(), parameters));
}

bool Cipher::has_tag(std::string_view tag) {
  unsigned char nothing[1];
  int written = 0;
  const OSSL_PARAM parameters[] = {octets(OSSL_CIPHER_PARAM_AEAD_TAG, tag), OSSL_PARAM_END};
  require(EVP_CIPHER_CTX_set_params(context_.get(), parameters));
  if (EVP_CipherFinal_ex(context_.get(), nothing, &written) > 0) return true;
  ERR_clear_error();
  return false;
}

}  // namespace vmod::ece
