// Headers. varnishd panics on a message that the subroutine does not have.
#include <strings.h>

#include "runtime.hpp"

namespace vmodkit {
namespace {

const char* http_name(Http http) noexcept {
  static constexpr const char* names[] = {"no HTTP message", "req",   "req_top", "resp", "obj",
                                          "obj_stale",       "bereq", "beresp"};
  const auto index = static_cast<unsigned>(http);
  return names[index <= VMK_HTTP_BERESP ? index : 0];
}

bool exists(Http http, Subroutine in) noexcept {
  switch (http) {
    case Http::req:
    case Http::req_top:
      return detail::is_client_side(in);
    case Http::resp:
      return in == Subroutine::deliver || in == Subroutine::synth;
    case Http::obj:
      return in == Subroutine::hit || in == Subroutine::deliver;
    case Http::obj_stale:
      return in == Subroutine::backend_refresh;
    case Http::bereq:
      return detail::is_backend_side(in) || in == Subroutine::pipe;
    case Http::beresp:
      return detail::is_backend_side(in) && in != Subroutine::backend_fetch;
    default:
      return false;
  }
}

bool is_cached(Http http) noexcept { return http == Http::obj || http == Http::obj_stale; }

vmk_http readable(const Context& ctx, Http http) {
  if (http == Http::none) ctx.fail("no header or HTTP message was given");
  if (!exists(http, ctx.subroutine())) {
    ctx.fail(http_name(http), " is not available in ", detail::subroutine_name(ctx.subroutine()));
  }
  return static_cast<vmk_http>(http);
}

// RFC 9110, section 5.6.2.
bool is_token(std::string_view name) noexcept {
  for (char c : name) {
    if (c <= ' ' || c >= 0x7f || std::string_view("\"(),/:;<=>?@[\\]{}").find(c) != name.npos) {
      return false;
    }
  }
  return !name.empty();
}

vmk_header named(const Context& ctx, vmk_http http, std::string_view name) {
  if (!is_header_name(name)) ctx.fail("\"", name, "\" is not a valid header name");
  return {name.data(), static_cast<std::uint32_t>(name.size()), http};
}

vmk_header readable(const Context& ctx, Header header) {
  return named(ctx, readable(ctx, header.http), header.name);
}

vmk_header writable(const Context& ctx, Header header) {
  const vmk_header checked = readable(ctx, header);
  if (header.http == Http::req_top || is_cached(header.http)) {
    ctx.fail(http_name(header.http), " is read-only");
  }
  if (Abi::is_sealed(ctx))
    ctx.fail("a header cannot be changed at the end of a body, which is too late; do it in VCL");
  return checked;
}

// VCL cannot write Content-Length, so varnishd asserts that it is a number.
bool is_harmless(const char* line) noexcept {
  constexpr char name[] = "Content-Length: ";
  if (strncasecmp(line, name, sizeof name - 1) != 0) return true;
  const std::string_view digits = line + sizeof name - 1;
  return !digits.empty() && digits.find_first_not_of("0123456789") == digits.npos &&
         (digits.size() < 19 || (digits.size() == 19 && digits <= "9223372036854775807"));
}

void add_line(Context& ctx, vmk_header header, detail::Pieces value, bool replace) {
  const std::string_view name(header.name, header.length);
  std::size_t size = name.size() + sizeof ": ";
  for (std::string_view piece : value) {
    size += piece.size();
    if (detail::has_control_character(piece))
      ctx.fail("the value for the header ", name, " holds a control character");
  }
  vmk_ctx* const host = Abi::host(ctx);
  char* const line = static_cast<char*>(detail::workspace(host, size));
  char* end = line;
  const auto write = [&](std::string_view piece) { end += piece.copy(end, piece.size()); };
  write(name);
  write(": ");
  for (std::string_view piece : value) write(piece);
  *end = '\0';
  if (!is_harmless(line)) ctx.fail("Content-Length must be a whole number below 2^63");

  if (replace) vmk_header_unset(host, header);
  if (!vmk_header_add(host, header.http, line))
    ctx.fail("no room for the header ", name, "; raise http_max_hdr");
}

}  // namespace

bool detail::has_control_character(std::string_view text) noexcept {
  for (char c : text) {
    if ((static_cast<unsigned char>(c) < ' ' && c != '\t') || c == 0x7f) return true;
  }
  return false;
}

bool is_header_name(std::string_view name) noexcept {
  return name.size() <= VMK_MAX_HEADER_NAME && is_token(name);
}

Http Context::request() const {
  const Http http = detail::is_backend_side(subroutine()) ? Http::bereq : Http::req;
  return static_cast<Http>(readable(*this, http));
}

String Context::get(Header header) const {
  return String::borrow(vmk_header_get(ctx_, readable(*this, header)));
}

void Context::unset(Header header) { vmk_header_unset(ctx_, writable(*this, header)); }

void Context::write_header(Header header, detail::Pieces value, bool replace) {
  add_line(*this, writable(*this, header), value, replace);
}

void detail::add_response_header(Context& ctx, std::string_view name, Pieces value) {
  add_line(ctx, named(ctx, VMK_HTTP_BERESP, name), value, false);
}

detail::HeaderLines::HeaderLines(const Context& ctx, Http http, bool will_change) {
  if (is_cached(http)) ctx.fail("the headers of ", http_name(http), " can be read only by name");
  const vmk_http message = will_change ? writable(ctx, {http, "any"}).http : readable(ctx, http);
  vmk_ctx* const host = Abi::host(ctx);
  while (vmk_header_line(host, message, count_)) ++count_;
  if (count_ > std::size(few_)) lines_ = new const char*[count_];
  for (std::size_t i = 0; i < count_; ++i) lines_[i] = vmk_header_line(host, message, i);
}

detail::HeaderLines::Parts detail::HeaderLines::split(const char* line) noexcept {
  const char* value = line;
  while (*value && *value != ':') ++value;
  const std::string_view name(line, static_cast<std::size_t>(value - line));
  if (*value) ++value;
  while (*value == ' ' || *value == '\t') ++value;
  return {name, String::borrow(value)};
}

vmk_header Abi::to(Context& ctx, Header value) { return readable(ctx, value); }

vmk_http Abi::to(Context& ctx, Http value) {
  if (is_cached(value)) ctx.fail(http_name(value), " cannot be returned as HTTP");
  return readable(ctx, value);
}

}  // namespace vmodkit
