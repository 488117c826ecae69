// The headers that the filters and the calls both change. Each function takes a Context or a
// FilterContext.
#pragma once

#include <string>
#include <string_view>

#include <vmodkit/ascii.hpp>
#include <vmodkit/context.hpp>

namespace vmod::ece {

inline constexpr std::string_view coding = "aes128gcm";

inline std::string_view bare_list(std::string_view list) noexcept {
  return vmodkit::ascii::trimmed(list, {" ", "\t", ","});
}

// The values of all headers of one name, as one list.
template <class Context>
std::string list_of(Context& ctx, vmodkit::Header header) {
  std::string list;
  ctx.for_each_header(header.http, [&](std::string_view name, vmodkit::String value) {
    if (vmodkit::ascii::is_same_word(name, header.name))
      list.append(", ").append(bare_list(value.view()));
  });
  return std::string(bare_list(list));
}

template <class Context>
void set_list(Context& ctx, vmodkit::Header header, std::string_view list) {
  ctx.unset(header);
  if (!bare_list(list).empty()) ctx.set(header, bare_list(list));
}

// Removes the last item from a list, and returns the item.
inline std::string_view take_last(std::string_view& list) noexcept {
  const std::size_t start = list.rfind(',') + 1;
  const std::string_view item = bare_list(list.substr(start));
  list = bare_list(list.substr(0, start));
  return item;
}

// varnishd reads only the first Vary header, so they become one.
template <class Context>
void add_vary(Context& ctx, vmodkit::Http response, std::string_view name) {
  const std::string list = list_of(ctx, {response, "Vary"});
  bool is_listed = false;
  for (std::string_view rest = list; !rest.empty();) {
    const std::string_view item = take_last(rest);
    is_listed |= item == "*" || vmodkit::ascii::is_same_word(item, name);
  }
  set_list(ctx, {response, "Vary"},
           is_listed     ? list
           : name == "*" ? "*"
                         : list + ", " + std::string(name));
}

}  // namespace vmod::ece
