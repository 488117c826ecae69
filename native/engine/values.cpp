// Converts between VCL's values and JavaScript's.
#include <algorithm>
#include <charconv>
#include <cmath>

#include "call.hpp"
#include "vcl_engines.hpp"
#include "text.hpp"

namespace vmodkit::engine {
namespace {

constexpr Int exact_limit = Int{1} << 53;
// The limit of VCL's own numbers. It also catches milliseconds in the place of a TIME.
constexpr double most_seconds = 1e12;
constexpr std::size_t most_handles_per_call = 256;
constexpr std::size_t most_addresses_per_call = 16;

constexpr std::string_view http_names[] = {"",    "req",       "req_top", "resp",
                                           "obj", "obj_stale", "bereq",   "beresp"};
constexpr std::string_view header_infix = ".http.";

std::string_view text_in(const js_value& value) noexcept {
  if (value.kind != JS_STRING) return {};
  return {value.text.data, value.text.size};
}

Http http_named(std::string_view name) noexcept {
  const auto found = std::find(std::begin(http_names), std::end(http_names), name);
  return found == std::end(http_names) ? Http::none : Http(found - std::begin(http_names));
}

double to_seconds(const js_value& value) {
  if (value.kind == JS_NUMBER && std::abs(value.number) < most_seconds) return value.number;
  throw WrongValue{value, "a number of seconds with at most 12 digits"};
}

// "192.0.2.1", "192.0.2.1:80", "::1" or "[::1]:80".
Ip parse_address(std::string_view text) noexcept {
  std::uint16_t port = 0;
  const std::size_t colon = text.rfind(':');
  if (colon != text.npos && (text.find(':') == colon || text.substr(0, colon).ends_with(']'))) {
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data() + colon + 1, end, port);
    if (error != std::errc() || rest != end) return {};
    text = text.substr(0, colon);
  }
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  return Ip::parse(text, port);
}

}  // namespace

js_value Call::pass(Int value) noexcept {
  if (value > -exact_limit && value < exact_limit) return pass(static_cast<Real>(value));
  return {JS_BIGINT, {.bigint = value}};
}

js_value Call::pass_text(std::string_view bytes) {
  if (!needs_no_escapes(bytes)) bytes = keep(escaped(bytes));
  return {JS_STRING, {.text = {bytes.data(), bytes.size()}}};
}

js_value Call::pass(Strands value) {
  if (value.size() == 1) return pass_text(value[0].view());
  std::string joined;
  for (String piece : value) joined += piece.view();
  return pass_text(keep(std::move(joined)));
}

js_value Call::pass(Blob value) noexcept {
  return {JS_BYTES, {.text = {value.view().data(), value.size()}}};
}

// Without its port, as VCL writes it. An address with a port would be a wrong key for a client.
js_value Call::pass(const Ip& value) {
  if (!value.has_value()) return {JS_NULL, {}};
  if (addresses_.size() < most_addresses_per_call) addresses_.push_back(value);
  return pass_text(keep(std::string(std::string_view(detail::Written(value)))));
}

js_value Call::pass(Http value) {
  if (value == Http::none) return {JS_NULL, {}};
  return pass_text(http_names[static_cast<int>(value)]);
}

js_value Call::pass(Header value) {
  if (value.http == Http::none) return {JS_NULL, {}};
  std::string name(http_names[static_cast<int>(value.http)]);
  return pass_text(keep(std::move(name.append(header_infix).append(value.name))));
}

js_value Call::pass(Event value) { return pass(value, {"load", "warm", "cold", "discard"}); }

// A handle of vcl_init is a positive number, and lasts as long as the VCL. Any other is negative,
// and ends with the call.
js_value Call::pass_handle(Opaque handle) {
  auto& lasting = engines.handles;
  const auto known = std::find_if(lasting.begin(), lasting.end(),
                                  [&](const auto& entry) { return entry.handle == handle; });
  if (known != lasting.end()) return pass(Int{known - lasting.begin() + 1});
  if (is_init && handle.type != handle_type<Body>) {
    const bool is_backend = handle.type == handle_type<Backend>;
    lasting.push_back(
        {handle, BackendRef(ctx, is_backend ? Abi::from<Backend>(handle.pointer) : Backend())});
    return pass(static_cast<Int>(lasting.size()));
  }
  const std::size_t at = std::find(handles_.begin(), handles_.end(), handle) - handles_.begin();
  if (at == most_handles_per_call) ctx.fail("one call can use at most ", at, " handles");
  if (at == handles_.size()) handles_.push_back(handle);
  return pass(-static_cast<Int>(at + 1));
}

const void* Call::to_handle(const js_value& value, std::string_view type) {
  if (value.kind == JS_NULL) return nullptr;
  const std::string wanted = std::string(type) + " from this call or from vcl_init, or null";
  const js_value shown = value.kind == JS_NUMBER ? js_value{JS_OTHER, {}} : value;
  const double number = value.kind == JS_NUMBER ? value.number : 0;
  if (number >= 1 && number <= static_cast<double>(engines.handles.size())) {
    const auto& [handle, backend] = engines.handles[static_cast<std::size_t>(number) - 1];
    if (handle.type == type) return backend ? Abi::to(ctx, backend.get(ctx)) : handle.pointer;
  }
  const double at = -number - 1;
  if (at >= 0 && at < static_cast<double>(handles_.size())) {
    const Opaque& handle = handles_[static_cast<std::size_t>(at)];
    if (handle.type == type) return handle.pointer;
  }
  throw WrongValue{shown, (type == handle_type<Acl> ? "an " : "a ") + wanted};
}

bool Call::convert(const js_value& value, As<bool>) {
  if (value.kind == JS_BOOLEAN) return value.boolean;
  throw WrongValue{value, "true or false"};
}

Int Call::convert(const js_value& value, As<Int>) {
  if (value.kind == JS_BIGINT) return value.bigint;
  if (value.kind == JS_NUMBER && std::abs(value.number) < static_cast<double>(exact_limit) &&
      value.number == std::trunc(value.number)) {
    return static_cast<Int>(value.number);
  }
  throw WrongValue{value, "a whole number below 2^53, or a bigint within 64 bits"};
}

Real Call::convert(const js_value& value, As<Real>) {
  if (value.kind == JS_NUMBER && std::isfinite(value.number)) return value.number;
  throw WrongValue{value, "a finite number"};
}

Bytes Call::convert(const js_value& value, As<Bytes>) {
  const Int count = to<Int>(value);
  if (count < 0) throw WrongValue{value, "a number of bytes, which is never negative"};
  return {count};
}

Duration Call::convert(const js_value& value, As<Duration>) { return {to_seconds(value)}; }

Time Call::convert(const js_value& value, As<Time>) { return {to_seconds(value)}; }

std::string_view Call::to_bytes(const js_value& value) {
  if (value.kind != JS_STRING && value.kind != JS_BYTES)
    throw WrongValue{value, "a string or a Uint8Array"};
  const std::string_view bytes(value.text.data, value.text.size);
  return value.kind == JS_BYTES || has_no_surrogates(bytes) ? bytes : keep(unescaped(bytes));
}

String Call::convert(const js_value& value, As<String>) {
  if (value.kind == JS_NULL) return {};
  if (value.kind != JS_STRING && value.kind != JS_BYTES)
    throw WrongValue{value, "a string, or null for an unset STRING"};
  const std::string_view bytes = to_bytes(value);
  if (bytes.find('\0') != bytes.npos) throw WrongValue{value, "without NUL; use a BLOB for that"};
  return ctx.concat(bytes);
}

Strands Call::convert(const js_value& value, As<Strands>) {
  return ctx.strands({to<String>(value)});
}

Blob Call::convert(const js_value& value, As<Blob>) {
  if (value.kind == JS_NULL) return {};
  if (value.kind == JS_BYTES) return ctx.blob(value.text.data, value.text.size);
  throw WrongValue{value, "a Uint8Array or null"};
}

// An address that came from VCL in this call gets its port back, unless it came with two ports.
Ip Call::convert(const js_value& value, As<Ip>) {
  if (value.kind == JS_NULL) return {};
  const std::string_view text = text_in(value);
  const auto has_text = [&](const Ip& ip) { return std::string_view(detail::Written(ip)) == text; };
  const auto first = std::find_if(addresses_.begin(), addresses_.end(), has_text);
  const auto has_other_port = [&](const Ip& ip) {
    return ip.port() != first->port() && has_text(ip);
  };
  if (first != addresses_.end() && std::none_of(first, addresses_.end(), has_other_port))
    return *first;
  const Ip ip = parse_address(text);
  if (!ip.has_value()) throw WrongValue{value, "an address such as \"192.0.2.1\" or \"[::1]:80\""};
  return ip;
}

Http Call::convert(const js_value& value, As<Http>) {
  const Http http = http_named(text_in(value));
  if (http == Http::none) throw WrongValue{value, "the name of a message, such as \"req\""};
  return http;
}

Header Call::convert(const js_value& value, As<Header>) {
  const std::string_view text = text_in(value);
  const std::size_t at = text.find(header_infix);
  const Http http = at == text.npos ? Http::none : http_named(text.substr(0, at));
  if (http == Http::none) throw WrongValue{value, "a header's name, such as \"req.http.Host\""};
  return {http, ctx.concat(text.substr(at + header_infix.size())).view()};
}

int Call::to_choice(const js_value& value, Choices choices) {
  const auto found = std::find(choices.begin(), choices.end(), text_in(value));
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  std::string list;
  for (std::string_view choice : choices)
    list.append(list.empty() ? "one of " : ", ").append(choice);
  throw WrongValue{value, list};
}

}  // namespace vmodkit::engine
