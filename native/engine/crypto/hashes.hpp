// Digests and HMAC. A hash has the name that Web Crypto gives it, such as "SHA-256".
#pragma once

#include <openssl/types.h>

#include <string>
#include <string_view>

namespace vmodkit::engine::crypto {

// It lasts as long as the module, and all threads share it.
const EVP_MD* hash_named(std::string_view name);

std::string digest(std::string_view hash, std::string_view data);
std::string hmac(std::string_view hash, std::string_view key, std::string_view data);

}  // namespace vmodkit::engine::crypto
