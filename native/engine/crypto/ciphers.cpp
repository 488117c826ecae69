#include "ciphers.hpp"

#include <openssl/kdf.h>

#include "../native.hpp"
#include "hashes.hpp"
#include "library.hpp"

namespace vmodkit::engine::crypto {
namespace {

using CipherContext = Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free>;

// An engine has less memory than an int can count.
int size_of(std::string_view bytes) noexcept { return static_cast<int>(bytes.size()); }

CipherContext start_aes(const AesWork& work, const char* mode) {
  const std::string name = "AES-" + std::to_string(work.key.size() * 8) + "-" + mode;
  const EVP_CIPHER* const cipher = EVP_get_cipherbyname(name.c_str());
  CipherContext context(EVP_CIPHER_CTX_new());
  require(cipher && context &&
          EVP_CipherInit_ex(context.get(), cipher, nullptr, nullptr, nullptr, work.encrypts));
  if (EVP_CIPHER_get_mode(cipher) == EVP_CIPH_GCM_MODE) {
    require(!work.iv.empty() && EVP_CIPHER_CTX_ctrl(context.get(), EVP_CTRL_AEAD_SET_IVLEN,
                                                    size_of(work.iv), nullptr) > 0);
  } else if (work.iv.size() != 16) {
    throw Thrown{"OperationError", "the iv of AES-CBC must have 16 bytes"};
  }
  require(
      EVP_CipherInit_ex(context.get(), nullptr, nullptr, data_of(work.key), data_of(work.iv), -1));
  return context;
}

// The message is the same for each cause, since a client must not learn about the padding.
[[noreturn]] void refuse_to_decrypt() {
  throw Thrown{"OperationError", "the data cannot be decrypted with this key"};
}

std::string run_cipher(EVP_CIPHER_CTX* context, std::string_view data) {
  std::string result(data.size() + EVP_MAX_BLOCK_LENGTH, '\0');
  int size = 0, rest = 0;
  require(EVP_CipherUpdate(context, room_of(result), &size, data_of(data), size_of(data)));
  if (!EVP_CipherFinal_ex(context, room_of(result) + size, &rest)) refuse_to_decrypt();
  result.resize(static_cast<std::size_t>(size + rest));
  return result;
}

}  // namespace

std::string aes_cbc(const AesWork& work) {
  return run_cipher(start_aes(work, "CBC").get(), work.data);
}

std::string aes_gcm(const AesWork& work, std::string_view additional, std::size_t tag_size) {
  if (tag_size < 4 || tag_size > 16) throw Thrown{"OperationError", "there is no such tagLength"};
  const CipherContext context = start_aes(work, "GCM");
  int ignored = 0;
  require(
      EVP_CipherUpdate(context.get(), nullptr, &ignored, data_of(additional), size_of(additional)));
  const auto control = [&](int what, std::string& tag) {
    require(EVP_CIPHER_CTX_ctrl(context.get(), what, size_of(tag), tag.data()) > 0);
  };
  if (work.encrypts) {
    std::string result = run_cipher(context.get(), work.data), tag(tag_size, '\0');
    control(EVP_CTRL_AEAD_GET_TAG, tag);
    return result += tag;
  }
  if (work.data.size() < tag_size) refuse_to_decrypt();
  const std::size_t size = work.data.size() - tag_size;
  std::string tag(work.data.substr(size));
  control(EVP_CTRL_AEAD_SET_TAG, tag);
  return run_cipher(context.get(), work.data.substr(0, size));
}

std::string hkdf(const Derivation& derivation, std::string_view info) {
  const auto& [hash, secret, salt, wanted] = derivation;
  const EVP_MD* const digest = hash_named(hash);
  if (wanted > 255 * static_cast<std::size_t>(EVP_MD_get_size(digest)))
    throw Thrown{"OperationError", "HKDF gives at most 255 blocks of its hash"};
  // libcrypto takes no empty secret, but the first step is only an HMAC.
  const std::string key = hmac(hash, salt, secret);
  const KeyContext context(EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, nullptr));
  std::string result(wanted, '\0');
  std::size_t size = wanted;
  require(context && EVP_PKEY_derive_init(context.get()) > 0 &&
          EVP_PKEY_CTX_set_hkdf_mode(context.get(), EVP_PKEY_HKDEF_MODE_EXPAND_ONLY) > 0 &&
          EVP_PKEY_CTX_set_hkdf_md(context.get(), digest) > 0 &&
          EVP_PKEY_CTX_set1_hkdf_key(context.get(), data_of(key), size_of(key)) > 0 &&
          EVP_PKEY_CTX_add1_hkdf_info(context.get(), data_of(info), size_of(info)) > 0 &&
          (wanted == 0 || EVP_PKEY_derive(context.get(), room_of(result), &size) > 0));
  return result;
}

std::string pbkdf2(const Derivation& derivation, std::size_t iterations, std::size_t most_rounds) {
  const auto& [hash, secret, salt, wanted] = derivation;
  const EVP_MD* const digest = hash_named(hash);
  const auto block = static_cast<std::size_t>(EVP_MD_get_size(digest));
  if (iterations == 0) throw Thrown{"OperationError", "PBKDF2 needs at least one iteration"};
  // Each block also hashes the salt.
  if ((wanted + block - 1) / block * (iterations + salt.size() / 1024) > most_rounds) {
    throw Thrown{"NotSupportedError",
                 "PBKDF2 cannot be interrupted, so here its iterations, times the blocks of the "
                 "result, must be at most " +
                     std::to_string(most_rounds)};
  }
  std::string result(wanted, '\0');
  require(wanted == 0 || PKCS5_PBKDF2_HMAC(secret.data(), size_of(secret), data_of(salt),
                                           size_of(salt), static_cast<int>(iterations), digest,
                                           size_of(result), room_of(result)));
  return result;
}

}  // namespace vmodkit::engine::crypto
