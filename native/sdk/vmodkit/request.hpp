// The bodies of Context's calls on a request. They are inline, so that only a module that uses them
// compiles them. context.hpp includes this file.
#pragma once

#include "../host/request.h"
#include "context.hpp"

namespace vmodkit {
namespace detail {

// Throws "WHAT is not available in vcl_init", followed by the advice.
[[noreturn, gnu::cold]] void refuse_here(const Context& ctx, const char* what,
                                         const char* advice = "");
// Throws the same unless this is a client request or a fetch.
void require_transaction(const Context& ctx, const char* what);
void require_client_side(const Context& ctx, const char* what);

// Zeroed room on the heap for a text and its NUL. It lasts for one call.
struct HashText {
  explicit HashText(std::size_t size) : text(new char[size + 1]()) {}
  HashText(const HashText&) = delete;
  ~HashText() { delete[] text; }
  char* const text;
};

// Not a std::exception, so that a module's handlers for errors let it pass.
struct SubReturned {};

// Task state, and so destroyed by std.rollback().
struct RollbackWatch {
  bool* rolled_back = nullptr;
  ~RollbackWatch() {
    if (rolled_back) *rolled_back = true;
  }
};

}  // namespace detail

inline Blob Context::read_body(Bytes limit, bool may_cache) {
  detail::require_transaction(*this, "the request body");
  if (limit.count < 0) fail("the limit for the request body is negative");
  std::uint64_t size = 0;
  vmk_body state = vmk_body_state(ctx_, &size);
  if (state == VMK_BODY_UNCACHED && may_cache) state = vmk_body_cache(ctx_, limit.count, &size);
  if (size > static_cast<std::uint64_t>(limit.count)) state = VMK_BODY_TOO_LARGE;
  const void* bytes = "";
  if (state == VMK_BODY_CACHED && size > 0) state = vmk_body_bytes(ctx_, &bytes);

  switch (state) {
    case VMK_BODY_NONE:
    case VMK_BODY_CACHED:
      return Blob::borrow(bytes, size);
    case VMK_BODY_TOO_LARGE:
      fail("the request body is larger than the limit of ", limit.count, " bytes");
    case VMK_BODY_BROKEN:
      fail("the request body could not be read");
    case VMK_BODY_NO_WORKSPACE:
      detail::throw_out_of_workspace();
    default:
      fail(
          "the request body is not cached; cache it in vcl_recv, before any restart, for example "
          "with std.cache_req_body()");
  }
}

inline bool Context::is_request_body_cached() const {
  detail::require_transaction(*this, "the request body");
  std::uint64_t size;
  return vmk_body_state(ctx_, &size) == VMK_BODY_CACHED;
}

// varnishd ends each text with NUL, so bytes that hold NUL would pass for several texts. Such bytes
// go in as two texts: a mark, and then the bytes with 0 and 1 escaped. The mark itself is treated
// in the same way, so no two series of calls give the same input. No header or URL can hold it.
inline void Context::write_hash(detail::Pieces pieces) {
  if (subroutine() != Subroutine::hash) detail::refuse_here(*this, "the hash", "; use vcl_hash");
  constexpr std::string_view mark = "\1bytes\1";
  std::size_t size = 0;
  for (std::string_view piece : pieces) size += piece.size();
  const detail::HashText joined(size);
  char* end = joined.text;
  for (std::string_view piece : pieces) end = copy(end, piece);
  const std::string_view bytes(joined.text, size);
  if (bytes.find('\0') == bytes.npos && bytes != mark) return vmk_hash_text(ctx_, joined.text);

  const detail::HashText escaped(2 * size);
  end = escaped.text;
  for (char byte : bytes) {
    const bool is_special = byte == 0 || byte == 1;
    if (is_special) *end++ = '\1';
    *end++ = is_special ? static_cast<char>('0' + byte) : byte;
  }
  vmk_hash_text(ctx_, mark.data());
  vmk_hash_text(ctx_, escaped.text);
}

inline Int Context::soft_purge(Duration ttl, Duration grace, Duration keep) {
  if (subroutine() != Subroutine::hit && subroutine() != Subroutine::miss) {
    detail::refuse_here(*this, "a purge", "; use vcl_hit and vcl_miss");
  }
  if (!__builtin_isfinite(ttl.seconds + grace.seconds + keep.seconds)) {
    fail("the periods of a purge must be finite");
  }
  const auto period = [](Duration given) {
    return given.seconds < 0 ? __builtin_nan("") : given.seconds;
  };
  return vmk_purge(ctx_, ttl.seconds, period(grace), period(keep));
}

inline void Context::log_timestamp(String label) const {
  detail::require_transaction(*this, "a timestamp");
  // Readers of the log split the record at the colon and at spaces.
  if (!is_header_name(label.view())) {
    fail("the label of a timestamp must be one word without a colon, not \"", label, "\"");
  }
  vmk_log_timestamp(ctx_, label.c_str());
}

inline void Context::write_vcl_error(detail::Pieces pieces) const noexcept {
  char line[4096];
  detail::write_line(line, sizeof line, pieces);
  vmk_log_vcl_error(ctx_, line);
}

inline int Context::client_socket() const {
  // A fetch can outlive the connection, whose number may then belong to another client.
  detail::require_client_side(*this, "the client's socket");
  return vmk_client_socket(ctx_);
}

inline bool Context::matches(Regex regex, Blob bytes) const {
  if (!regex) fail("the REGEX is missing");
  vmk_regex_error error{};
  const bool found = vmk_regex_match_bytes(regex.pointer_, {bytes.data(), bytes.size()}, &error);
  if (error.message[0]) fail("the regex could not be matched: ", std::string_view(error.message));
  return found;
}

inline bool Context::matches(Acl acl, const Ip& ip) const {
  if (!acl) fail("the ACL is missing");
  return ip.has_value() && vmk_acl_match(ctx_, acl.pointer_, ip.ip_);
}

// After a SUB has returned an action, varnishd panics if anything fails the task. So
// the module's function ends at once, and it must have no result for VCL to go on working with.
inline void Context::call(Sub sub) {
  if (!sub) fail("the SUB is missing");
  detail::require_transaction(*this, "calling a SUB");
  if (!is_statement_) fail("only a function or method that returns VOID can call a SUB");
  if (const char* refusal = vmk_sub_refusal(ctx_, sub.pointer_)) fail(refusal);

  auto& watch = task<detail::RollbackWatch>();
  bool* const outer = watch.rolled_back;
  bool rolled_back = false;
  watch.rolled_back = &rolled_back;
  send_synthetic();
  const bool goes_on = vmk_sub_call(ctx_, sub.pointer_);
  if (!rolled_back) watch.rolled_back = outer;
  if (rolled_back && outer) *outer = true;

  if (!goes_on) throw detail::SubReturned();
  if (rolled_back)
    fail("the SUB rolled the task back, which freed this call's arguments and state");
}

}  // namespace vmodkit
