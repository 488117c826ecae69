// Keys as their separate numbers, which is how JWK and the raw format hold them.
#pragma once

#include <optional>
#include <span>

#include "key.hpp"

namespace vmodkit::engine::crypto {

// These two give DER, which parse_key has yet to check.
// The numbers are n and e, and for a private key also d, p, q, dp, dq and qi.
std::string rsa_key_from(std::span<const std::string_view> numbers);
std::string curve_key_from(const KeyKind& kind, std::string_view point,
                           std::optional<std::string_view> secret);

// The name is that of a JWK's member.
std::string key_part(const Key& key, std::string_view name);

}  // namespace vmodkit::engine::crypto
