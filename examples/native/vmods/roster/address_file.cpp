#include "address_file.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>
#include <string_view>

#include <vmodkit/ascii.hpp>

#include "files/read.hpp"

namespace vmod::roster {
namespace {

using vmodkit::Error;
using vmodkit::Ip;

constexpr std::size_t largest_file = 256 * 1024;
constexpr std::size_t longest_path = 107;

// Removes the first line from `text`, and returns it without its comment and outer spaces.
std::string_view take_line(std::string_view& text) {
  std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return vmodkit::ascii::trimmed(line.substr(0, line.find('#')));
}

// None if it is not an address.
Ip parse_ip(std::string_view line) {
  std::string_view host = line;
  std::uint16_t port = 80;
  const std::size_t colon = line.rfind(':');
  // The last colon of an IPv6 address without brackets is part of the address.
  if (colon != line.npos && (colon == line.find(':') || line[colon - 1] == ']')) {
    const char* const end = line.data() + line.size();
    const auto [rest, error] = std::from_chars(line.data() + colon + 1, end, port);
    if (error != std::errc() || rest != end || port == 0) return {};
    host = line.substr(0, colon);
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return Ip::parse(host, port);
}

// Its text is empty if the line is not an address.
Address parse_address(std::string_view line) {
  const auto is_control = [](unsigned char c) { return c < ' ' || c == 0x7f; };
  if (std::ranges::any_of(line, is_control)) return {};
  if (line.starts_with('/')) return {std::string(line.size() <= longest_path ? line : ""), Ip()};
  const Ip ip = parse_ip(line);
  if (!ip.has_value()) return {};
  char host[INET6_ADDRSTRLEN];
  inet_ntop(ip.version() == 6 ? AF_INET6 : AF_INET, ip.data(), host, sizeof host);
  const std::string text = ip.version() == 6 ? '[' + std::string(host) + ']' : host;
  return {text + ':' + std::to_string(ip.port()), ip};
}

}  // namespace

std::vector<Address> read_addresses(const std::string& file) {
  const std::string content = files::read_text(file, largest_file, "the list").data;
  std::vector<Address> addresses;
  std::string_view rest = content;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = take_line(rest);
    if (line.empty()) continue;
    const Address address = parse_address(line);
    if (address.text.empty()) {
      throw Error(file, ':', number,
                  ": expected an address such as 192.0.2.1:8080 or [2001:db8::1]:8080, or the path "
                  "of a socket");
    }
    if (std::ranges::find(addresses, address) == addresses.end()) addresses.push_back(address);
  }
  if (addresses.empty()) throw Error(file, ": it lists no address");
  return addresses;
}

}  // namespace vmod::roster
