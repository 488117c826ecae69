// The arguments are ctx, the message's name, and then the header's name and value.
#include <strings.h>

#include "../text.hpp"
#include "natives.hpp"

namespace vmodkit::engine {
namespace {

Header header_of(NativeCall& native) {
  const std::string_view name = native.text(2);
  if (!is_header_name(name)) throw Thrown{"TypeError", "that is not a valid name for a header"};
  return {call_of(native).to<Http>(native.value(1)), name};
}

bool is_named(std::string_view name, std::string_view wanted) noexcept {
  return name.size() == wanted.size() && strncasecmp(name.data(), wanted.data(), name.size()) == 0;
}

// As on the web, it joins all headers of the name. A cached object gives only its first.
void get_header(NativeCall& native) {
  const Header header = header_of(native);
  Call& call = native.call();
  if (header.http == Http::obj || header.http == Http::obj_stale)
    return native.return_value(call.pass(call.ctx.get(header)));
  String first;
  std::string joined;
  call.ctx.for_each_header(header.http, [&](std::string_view name, String value) {
    if (!is_named(name, header.name)) return;
    if (first) {
      if (joined.empty()) joined = first.view();
      joined.append(is_named(name, "cookie") ? "; " : ", ").append(value.view());
    } else {
      first = value;
    }
  });
  native.return_value(joined.empty() ? call.pass(first)
                                     : call.pass_text(call.keep(std::move(joined))));
}

// The name and the value of each header, in turn.
void list(NativeCall& native) {
  Call& call = call_of(native);
  std::vector<std::string> fields;
  call.ctx.for_each_header(call.to<Http>(native.value(1)),
                           [&](std::string_view name, String value) {
                             fields.push_back(escaped(name));
                             fields.push_back(escaped(value.view()));
                           });
  native.return_texts(std::move(fields));
}

std::string_view value_of(NativeCall& native) {
  constexpr std::string_view space = " \t\r\n";
  std::string_view value = native.call().to_bytes(native.value(3));
  value.remove_prefix(std::min(value.size(), value.find_first_not_of(space)));
  return value.substr(0, value.find_last_not_of(space) + 1);
}

void set_header(NativeCall& native) {
  call_of(native).ctx.set(header_of(native), value_of(native));
}

void append(NativeCall& native) { call_of(native).ctx.append(header_of(native), value_of(native)); }

void remove(NativeCall& native) { call_of(native).ctx.unset(header_of(native)); }

}  // namespace

std::span<const Native> header_natives() noexcept {
  static constexpr Native natives[] = {
      {"header.get", get_header}, {"header.list", list},     {"header.set", set_header},
      {"header.append", append},  {"header.delete", remove},
  };
  return natives;
}

}  // namespace vmodkit::engine
