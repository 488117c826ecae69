// Public and private keys. JavaScript holds each as DER: SPKI if public, PKCS #8 if private.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "library.hpp"

namespace vmodkit::engine::crypto {

enum class Visibility { public_key, private_key };
enum class Family { rsa, ecdsa, ed25519 };

struct KeyKind {
  // "RSA", or the curve's name in Web Crypto.
  const char* name;
  Family family;
  // libcrypto's number for the curve, or for the algorithm if that has no choice of curves.
  int nid;
  // The bytes in a coordinate or in a private value. RSA has none.
  size_t size;
};

const KeyKind& kind_named(std::string_view name);

// A key that is small enough for each operation to end soon. Many threads may use it at once.
struct Key {
  const KeyKind& kind;
  Owned<EVP_PKEY, EVP_PKEY_free> handle;
};

// Throws a DataError or a NotSupportedError for a key that it does not accept.
Key parse_key(Visibility visibility, std::string_view der);

std::string der_of(Visibility visibility, const EVP_PKEY* key);

// Is null if the key has no such number.
Number number_of(const Key& key, const char* name);

}  // namespace vmodkit::engine::crypto
