// The parts of a URL, and the one spelling by which URLs are compared. For any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace vmod::dbrw::redirects {

// A URL or a path, as it was written. The parts point into that text.
struct Url {
  static Url split(std::string_view text) noexcept;

  bool has_web_scheme() const noexcept;

  std::string_view scheme;
  std::optional<std::string_view> authority;
  std::string_view path;
  std::optional<std::string_view> query, fragment;
};

// In lower case, without a port or a final dot.
std::string plain_host(std::string_view authority);

// Decodes each %XX, except where that would make two different paths equal. So a slash stays %2F,
// and a percent sign stays %25 before two hexadecimal digits. Control characters are encoded.
std::string plain_path(std::string_view path);
// The same for a query, in which + is a space, and %26, %2B and %3D stay.
std::string plain_query(std::string_view query);

// The byte that the %XX at the start of `text` stands for.
std::optional<char> escaped_byte(std::string_view text) noexcept;

// Encodes what a URL cannot hold, and also the characters in `reserved`. Each %XX stays as it is.
void append_encoded(std::string& url, std::string_view text, std::string_view reserved = {});

// What a client asks for. It lasts for one lookup, and points into the client's URL.
struct Request {
  Request(std::string_view host, std::string_view path_and_query);

  // Whether a client that follows this Location sends the same request again.
  bool is_repeated_by(std::string_view location) const;

  // The URL as a web server reads it: without //, /./ and /../, and with %2F as a slash. None if
  // that changes nothing.
  std::optional<std::string> resolved_url() const;

  std::string host;
  std::string path;
  // These three are as the client has spelled them.
  std::string_view url, raw_path, query;
  // If it is false, the rows that redirect are passed over.
  bool takes_redirects = true;
};

}  // namespace vmod::dbrw::redirects
