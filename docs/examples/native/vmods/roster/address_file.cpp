#include "address_file.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <string_view>

namespace vmod::roster {
namespace {

using vmodkit::Error;
using vmodkit::Ip;

constexpr std::size_t largest_file = 256 * 1024;
constexpr std::size_t longest_path = 107;

struct OpenFile {
  const int descriptor;
  ~OpenFile() {
    if (descriptor >= 0) close(descriptor);
  }
};

std::string read_bytes(const std::string& path) {
  const auto failure = [&](std::string_view why) { return Error(path, ": ", why); };
  // Opening a named pipe would otherwise wait for a writer.
  const OpenFile file{open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
  struct stat facts;
  if (file.descriptor < 0 || fstat(file.descriptor, &facts) != 0) throw failure(strerror(errno));
  if (!S_ISREG(facts.st_mode)) throw failure("it is not a regular file");

  std::string bytes;
  char block[4096];
  while (const ssize_t size = read(file.descriptor, block, sizeof block)) {
    if (size < 0) throw failure(strerror(errno));
    bytes.append(block, static_cast<std::size_t>(size));
    if (bytes.size() > largest_file) throw failure("it is larger than 256 KiB");
  }
  return bytes;
}

// Editors on Windows write a byte order mark, and PowerShell writes UTF-16. An address is ASCII, so
// any other character of UTF-16 becomes a DEL, which only a comment may hold.
std::string decode(const std::string& bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return bytes.substr(3);
  const bool is_little_endian = bytes.starts_with("\xFF\xFE");
  if (!is_little_endian && !bytes.starts_with("\xFE\xFF")) return bytes;
  std::string text;
  for (std::size_t i = 2; i + 1 < bytes.size(); i += 2) {
    const unsigned char low = bytes[is_little_endian ? i : i + 1];
    const unsigned char high = bytes[is_little_endian ? i + 1 : i];
    text += static_cast<char>(high == 0 && low < 0x80 ? low : 0x7f);
  }
  return text;
}

// Removes the first line from `text`, and returns it without its comment and outer spaces.
std::string_view take_line(std::string_view& text) {
  std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  line = line.substr(0, line.find('#'));
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.substr(0, line.find_last_not_of(" \t") + 1);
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
  const std::string content = decode(read_bytes(file));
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
