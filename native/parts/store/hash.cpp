#include "hash.hpp"

#include <endian.h>
#include <sys/random.h>

#include <bit>
#include <cerrno>
#include <cstring>

#include <vmodkit/error.hpp>

namespace store {
namespace {

struct Mixer {
  std::uint64_t a, b, c, d;

  void round() noexcept {
    a += b;
    c += d;
    b = std::rotl(b, 13) ^ a;
    d = std::rotl(d, 16) ^ c;
    a = std::rotl(a, 32) + d;
    c += b;
    b = std::rotl(b, 17) ^ c;
    d = std::rotl(d, 21) ^ a;
    c = std::rotl(c, 32);
  }

  void absorb(std::uint64_t word) noexcept {
    d ^= word;
    round();
    a ^= word;
  }
};

std::uint64_t word_of(const char* bytes, std::size_t count) noexcept {
  std::uint64_t word = 0;
  if (count > 0) std::memcpy(&word, bytes, count);
  return le64toh(word);
}

}  // namespace

Secret random_secret() {
  Secret secret;
  while (getrandom(&secret, sizeof secret, 0) != sizeof secret) {
    if (errno == EINTR) continue;
    throw vmodkit::Error("a store needs random bytes from getrandom: ", std::strerror(errno));
  }
  return secret;
}

std::uint64_t keyed_hash(const Secret& secret, std::string_view bytes) noexcept {
  const auto [first, second] = secret.words;
  Mixer mixer{first ^ 0x736f6d6570736575, second ^ 0x646f72616e646f6d, first ^ 0x6c7967656e657261,
              second ^ 0x7465646279746573};
  const std::uint64_t length = bytes.size();
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) mixer.absorb(word_of(bytes.data(), 8));
  mixer.absorb(word_of(bytes.data(), bytes.size()) | length << 56);
  mixer.c ^= 0xff;
  for (int i = 0; i < 3; ++i) mixer.round();
  return mixer.a ^ mixer.b ^ mixer.c ^ mixer.d;
}

}  // namespace store
