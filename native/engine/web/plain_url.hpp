// The URLs that a cache usually sees: HTTP or HTTPS, with an ASCII name or an IPv4 address.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace vmodkit::engine::web {

// As the WHATWG URL Standard writes them. `query` and `fragment` begin with their mark, or are
// empty.
struct PlainUrl {
  std::string origin, path, query, fragment;
};

// None for every other text, valid or not. That is left to the full parser, which is far slower.
std::optional<PlainUrl> parse_plain_url(std::string_view text,
                                        std::optional<std::string_view> base);

}  // namespace vmodkit::engine::web
