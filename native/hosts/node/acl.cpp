// ACLs on Node.
#include <arpa/inet.h>

#include <charconv>
#include <stdexcept>

#include "request.hpp"

namespace host {
namespace {

bool bit_of(const vmk_ip& ip, unsigned index) noexcept {
  return ip.address[index / 8] & (0x80 >> index % 8);
}

bool is_within(const vmk_ip& ip, const vmk_ip& network, unsigned bits) noexcept {
  if (ip.version != network.version) return false;
  for (unsigned i = 0; i < bits; ++i) {
    if (bit_of(ip, i) != bit_of(network, i)) return false;
  }
  return true;
}

}  // namespace

void Acl::add(std::string_view text) {
  const auto refusal = [whole = std::string(text)](const char* cause) {
    return std::invalid_argument("the ACL entry \"" + whole + "\" " + cause);
  };
  Entry entry{};
  entry.is_excluded = text.starts_with('!');
  if (entry.is_excluded) text.remove_prefix(1);

  const std::size_t slash = text.find('/');
  const std::string address(text.substr(0, slash));
  const bool is_v4 = address.find(':') == address.npos;
  entry.network.version = is_v4 ? 4 : 6;
  if (address.find('\0') != address.npos ||
      inet_pton(is_v4 ? AF_INET : AF_INET6, address.c_str(), entry.network.address) != 1) {
    throw refusal("must look like 192.0.2.0/24, !192.0.2.7 or ::1");
  }

  const unsigned width = is_v4 ? 32 : 128;
  entry.bits = width;
  if (slash != text.npos) {
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data() + slash + 1, end, entry.bits);
    if (error != std::errc() || rest != end || entry.bits > width) {
      throw refusal(is_v4 ? "needs a prefix from 0 to 32" : "needs a prefix from 0 to 128");
    }
  }
  for (unsigned i = entry.bits; i < width; ++i) {
    if (bit_of(entry.network, i)) throw refusal("has bits set after its prefix");
  }
  for (const Entry& other : entries_) {
    const bool is_same =
        other.bits == entry.bits && is_within(entry.network, other.network, other.bits);
    if (is_same && other.is_excluded != entry.is_excluded) throw refusal("contradicts another");
  }
  entries_.push_back(entry);
}

bool Acl::matches(const vmk_ip& ip) const noexcept {
  const Entry* best = nullptr;
  for (const Entry& entry : entries_) {
    if (is_within(ip, entry.network, entry.bits) && (!best || entry.bits > best->bits))
      best = &entry;
  }
  return best && !best->is_excluded;
}

}  // namespace host

bool vmk_acl_match(vmk_ctx*, const void* acl, vmk_ip ip) noexcept {
  return static_cast<const host::Acl*>(acl)->matches(ip);
}
