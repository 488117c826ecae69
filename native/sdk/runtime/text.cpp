// Values as text, and back.
#include <arpa/inet.h>

#include <cstdio>
#include <cstring>

#include "runtime.hpp"

namespace vmodkit {
namespace detail {

Written::Written(unsigned long long number) noexcept {
  size_ = 1;
  for (unsigned long long rest = number; rest >= 10; rest /= 10) ++size_;
  for (std::size_t i = size_; i-- > 0; number /= 10)
    text_[i] = static_cast<char>('0' + number % 10);
}

Written::Written(long long number) noexcept
    : Written(number < 0 ? 0ULL - static_cast<unsigned long long>(number)
                         : static_cast<unsigned long long>(number)) {
  if (number >= 0) return;
  std::memmove(text_ + 1, text_, size_++);
  text_[0] = '-';
}

Written::Written(double number) noexcept {
  const bool fits = number > -1e30 && number < 1e30;
  size_ =
      static_cast<std::size_t>(std::snprintf(text_, sizeof text_, fits ? "%.3f" : "%g", number));
}

Written::Written(const Ip& ip) noexcept {
  static_assert(sizeof text_ >= INET6_ADDRSTRLEN);
  const int family = ip.version() == 4 ? AF_INET : AF_INET6;
  if (ip.has_value() && inet_ntop(family, ip.data(), text_, sizeof text_))
    size_ = std::strlen(text_);
}

void write_line(char* line, std::size_t capacity, Pieces pieces) noexcept {
  constexpr char cut[] = "...";
  std::size_t size = 0;
  for (std::string_view piece : pieces) {
    for (char c : piece) {
      const char escape = c == '\0' ? '0' : c == '\n' ? 'n' : c == '\r' ? 'r' : '\0';
      if (size + 2 + sizeof cut > capacity) {
        std::memcpy(line + size, cut, sizeof cut);
        return;
      }
      if (escape) line[size++] = '\\';
      line[size++] = escape ? escape : c;
    }
  }
  line[size] = '\0';
}

}  // namespace detail

Text String::value() const {
  if (!text_) throw Error("a string is unset");
  return view();
}

Ip Ip::from_bytes(const void* address, std::size_t size, std::uint16_t port) noexcept {
  Ip ip;
  if (size != 4 && size != 16) return ip;
  ip.ip_.version = size == 4 ? 4 : 6;
  ip.ip_.port = port;
  std::memcpy(ip.ip_.address, address, size);
  return ip;
}

Ip Ip::parse(std::string_view text, std::uint16_t port) noexcept {
  char terminated[INET6_ADDRSTRLEN] = {};
  if (text.size() >= sizeof terminated || text.find('\0') != text.npos) return {};
  text.copy(terminated, text.size());
  unsigned char address[16];
  if (inet_pton(AF_INET, terminated, address) == 1) return from_bytes(address, 4, port);
  if (inet_pton(AF_INET6, terminated, address) == 1) return from_bytes(address, 16, port);
  return {};
}

}  // namespace vmodkit
