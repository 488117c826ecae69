// RSA, ECDSA and Ed25519 signatures, in the forms of Web Crypto.
#pragma once

#include <optional>

#include "key.hpp"

namespace vmodkit::engine::crypto {

struct Scheme {
  const Key& key;
  // Ed25519 ignores it.
  std::string_view hash;
  // With a length, RSA pads as PSS. Without, it pads as PKCS #1 v1.5.
  std::optional<int> salt_length;
};

std::string sign(const Scheme& scheme, std::string_view data);
bool verify(const Scheme& scheme, std::string_view data, std::string_view signature);

}  // namespace vmodkit::engine::crypto
