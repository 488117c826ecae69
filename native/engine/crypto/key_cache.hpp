// libcrypto needs far longer to parse a key than to verify a signature with it.
#pragma once

#include "key.hpp"

namespace vmodkit::engine::crypto {

// Like parse_key, but remembers the keys that were used last. Any thread may call it.
std::shared_ptr<const Key> cached_key(Visibility visibility, std::string_view der);

}  // namespace vmodkit::engine::crypto
