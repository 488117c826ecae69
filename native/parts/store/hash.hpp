#pragma once

#include <cstdint>
#include <string_view>

namespace store {

struct Secret {
  std::uint64_t words[2];
};

// From the kernel. Throws if it gives none.
Secret random_secret();

// SipHash-1-3. A client that does not know the secret cannot choose keys that collide.
std::uint64_t keyed_hash(const Secret& secret, std::string_view bytes) noexcept;

}  // namespace store
