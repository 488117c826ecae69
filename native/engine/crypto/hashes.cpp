#include "hashes.hpp"

#include <openssl/core_names.h>

#include "../native.hpp"
#include "library.hpp"

namespace vmodkit::engine::crypto {
namespace {

using MacContext = Owned<EVP_MAC_CTX, EVP_MAC_CTX_free>;

// Looking an algorithm up takes a lock, so it is done once. All threads read this.
struct Hash {
  explicit Hash(const char* name) : name(name), digest(EVP_MD_fetch(nullptr, name, nullptr)) {}

  std::string_view name;
  Owned<EVP_MD, EVP_MD_free> digest;
};

}  // namespace

const EVP_MD* hash_named(std::string_view name) {
  static const Hash hashes[] = {Hash("SHA-256"), Hash("SHA-384"), Hash("SHA-512"), Hash("SHA-1")};
  for (const Hash& hash : hashes) {
    if (hash.name == name && hash.digest) return hash.digest.get();
  }
  throw Thrown{"NotSupportedError", "libcrypto does not offer this hash"};
}

std::string digest(std::string_view hash, std::string_view data) {
  std::string result(EVP_MAX_MD_SIZE, '\0');
  unsigned size = 0;
  require(
      EVP_Digest(data_of(data), data.size(), room_of(result), &size, hash_named(hash), nullptr));
  result.resize(size);
  return result;
}

std::string hmac(std::string_view hash, std::string_view key, std::string_view data) {
  static const Owned<EVP_MAC, EVP_MAC_free> algorithm(EVP_MAC_fetch(nullptr, "HMAC", nullptr));
  require(algorithm != nullptr);
  std::string name = EVP_MD_get0_name(hash_named(hash));
  const OSSL_PARAM parameters[] = {
      OSSL_PARAM_utf8_string(OSSL_MAC_PARAM_DIGEST, name.data(), name.size()), OSSL_PARAM_END};
  const MacContext context(EVP_MAC_CTX_new(algorithm.get()));
  std::string result(EVP_MAX_MD_SIZE, '\0');
  size_t size = 0;
  require(context && EVP_MAC_init(context.get(), data_of(key), key.size(), parameters) &&
          EVP_MAC_update(context.get(), data_of(data), data.size()) &&
          EVP_MAC_final(context.get(), room_of(result), &size, result.size()));
  result.resize(size);
  return result;
}

}  // namespace vmodkit::engine::crypto
