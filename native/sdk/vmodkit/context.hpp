#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <new>
#include <span>
#include <string_view>
#include <type_traits>

#include "../host.h"
#include "error.hpp"
#include "header-lines.hpp"
#include "pieces.hpp"
#include "state.hpp"
#include "string.hpp"
#include "timer.hpp"
#include "values.hpp"
#include "variable-list.hpp"
#include "variables.hpp"

namespace vmodkit {

namespace detail {

struct SyntheticPart;

struct OptionalArgument {
  const char* name;
  bool is_given;
};

}  // namespace detail

// A module's way to the task that called it. It lasts for one call, on one thread: never keep it.
// Whatever cannot be done throws, and the shim turns that into a failure of the task.
class Context {
 public:
  explicit Context(vmk_ctx* ctx) noexcept : ctx_(ctx) {}
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() {
    if (unsent_) [[unlikely]]
      send_synthetic();
  }

  // ---- The workspace: memory that lasts as long as the task ----

  // Joins strings, characters, numbers and addresses. An unset string adds nothing.
  template <class... Pieces>
  String concat(const Pieces&... pieces) {
    return join(detail::piece(pieces)...);
  }
  String concat(Strands strands);

  Strands strands(std::initializer_list<String> pieces);

  Blob blob(const void* data, std::size_t size);
  // Copies a std::string, std::vector, std::span or the like.
  template <class Range>
  Blob blob(const Range& bytes) {
    return blob(bytes.data(), bytes.size() * sizeof(*bytes.data()));
  }

  // `count` zeroed objects. No destructor runs; for a type that needs one, use task().
  template <class T>
  T* allocate(std::size_t count = 1) {
    T* const objects = try_allocate<T>(count);
    if (!objects) detail::throw_out_of_workspace();
    return objects;
  }
  // The same, but null if there is no room.
  template <class T>
  T* try_allocate(std::size_t count = 1) {
    static_assert(std::is_trivially_destructible_v<T>, "the workspace runs no destructor");
    T* objects = static_cast<T*>(allocate_aligned(count, sizeof(T), alignof(T)));
    for (std::size_t i = 0; objects && i < count; ++i) ::new (objects + i) T();
    return objects;
  }

  // ---- VCL's variables, such as var::req_url ----

  template <detail::IsVariable Variable>
  [[gnu::always_inline]] auto get(Variable variable) const {
    return variable.read(*this);
  }
  // A text may be given in pieces, as for concat().
  template <detail::IsVariable Variable, class... Values>
  void set(Variable variable, const Values&... value) {
    variable.write(*this, value...);
  }
  template <detail::IsVariable Variable>
  void unset(Variable variable) {
    variable.unset(*this);
  }

  // ---- Headers ----

  // `req` on the client side, and `bereq` on the backend side.
  Http request() const;

  String get(Header header) const;
  // Replaces every header of that name. A control character in the value fails the task.
  template <class... Pieces>
  void set(Header header, const Pieces&... value) {
    write_header(header, {detail::piece(value)...}, true);
  }
  // Adds one more header of that name.
  template <class... Pieces>
  void append(Header header, const Pieces&... value) {
    write_header(header, {detail::piece(value)...}, false);
  }
  void unset(Header header);

  // Calls visit(std::string_view name, String value) for each header that is there now, in order.
  // It may set and unset headers.
  template <class Visit>
  void for_each_header(Http http, Visit&& visit) const {
    for (const char* line : detail::HeaderLines(*this, http, false)) {
      const auto [name, value] = detail::HeaderLines::split(line);
      visit(name, value);
    }
  }
  // Removes each line for which test(name, value) is true. Other lines of that name stay.
  template <class Test>
  void unset_if(Http http, Test&& test) {
    for (const char* line : detail::HeaderLines(*this, http, true)) {
      const auto [name, value] = detail::HeaderLines::split(line);
      if (test(name, value)) vmk_header_remove(ctx_, static_cast<vmk_http>(http), line);
    }
  }

  // ---- The request body, the hash and the cache ----

  // The whole body, which is empty if there is none. The bytes are on the heap, and the backend
  // still gets them all. vcl_recv caches the body; anywhere else it must be cached already. A body
  // over the limit fails the task.
  Blob request_body(Bytes limit) { return read_body(limit, subroutine() == Subroutine::recv); }
  // The same, but it never caches the body, and so never waits for the client.
  Blob cached_request_body(Bytes limit) { return read_body(limit, false); }
  // False also for a request without a body.
  bool is_request_body_cached() const;

  // In vcl_hash: joins the pieces, and adds them to the cache key. Any bytes will do.
  template <class... Pieces>
  void hash_data(const Pieces&... pieces) {
    write_hash({detail::piece(pieces)...});
  }

  // In vcl_hit or vcl_miss: removes all variants of the object, and returns their number.
  Int purge() { return soft_purge({0}, {0}, {0}); }
  // Sets the periods of all variants instead. A negative grace or keep stays as it is.
  Int soft_purge(Duration ttl = {0}, Duration grace = {-1}, Duration keep = {-1});

  // ---- The log, failure and synthetic bodies ----

  // A VCL_Log record.
  template <class... Pieces>
  void log(const Pieces&... pieces) const noexcept {
    write_log(VMK_LOG_INFO, {detail::piece(pieces)...});
  }
  // An Error record. The task goes on.
  template <class... Pieces>
  void log_error(const Pieces&... pieces) const noexcept {
    write_log(VMK_LOG_ERROR, {detail::piece(pieces)...});
  }
  // A Debug record, which varnishd writes only with `vsl_mask=+Debug`.
  template <class... Pieces>
  void log_debug(const Pieces&... pieces) const noexcept {
    write_log(VMK_LOG_DEBUG, {detail::piece(pieces)...});
  }

  // A VCL_Error record. The task goes on.
  template <class... Pieces>
  void log_vcl_error(const Pieces&... pieces) const noexcept {
    write_vcl_error({detail::piece(pieces)...});
  }
  // A Timestamp record, as std.timestamp() writes it. The label is one word.
  void log_timestamp(String label) const;

  // Ends the call and fails the task: a 503 in a request, a refused VCL in vcl_init.
  template <class... Pieces>
  [[noreturn]] void fail(const Pieces&... pieces) const {
    detail::throw_error({detail::piece(pieces)...});
  }

  // Adds to the body in vcl_synth or vcl_backend_error. Any bytes will do. They are copied to the
  // heap, so the workspace does not limit their size.
  template <class... Pieces>
  void synthetic(const Pieces&... pieces) {
    write_synthetic({detail::piece(pieces)...});
  }

  // ---- Background work ----

  // Calls `callback` in another thread, again and again while the VCL is warm. See timer.hpp.
  template <class Callback>
  auto every(Duration period, Callback callback) {
    return detail::Every<Callback>::start(*this, period, static_cast<Callback&&>(callback));
  }

  // ---- Facts ----

  Subroutine subroutine() const noexcept { return Subroutine(vmk_current_subroutine(ctx_)); }
  // VCL's `now`.
  Time now() const noexcept { return {vmk_now(ctx_)}; }
  String vcl_name() const noexcept { return String::borrow(vmk_vcl_name(ctx_)); }
  // The load of this VCL. A change to process state should wait until that has succeeded.
  Load load() const;
  // How long this call may wait, if it wants to wait for `wanted`. varnishd ends a cache process
  // whose load takes too long, so in vcl_init and the warm event, the waits of all modules together
  // stay under 20 s.
  Duration wait_limit(Duration wanted) const noexcept;
  // True for a literal in the VCL's text; false for a header, a URL or anything computed.
  bool is_literal(String text) const noexcept { return vmk_is_literal(ctx_, text.c_str()); }
  // Whether the VCL gave this argument, which must be declared as optional. It may have a default.
  bool is_given(std::string_view name) const;
  // The descriptor of the client's connection, or -1 if that is closed. It is for options and
  // facts: never read from it, write to it, close it or keep it.
  int client_socket() const;

  // ---- ACLs, SUBs, regular expressions and backends ----

  // No address matches no ACL.
  bool matches(Acl acl, const Ip& ip) const;

  // Runs a subroutine of the VCL, from a function that returns VOID. If it returns an action, your
  // function ends there too, by an exception that you must not stop.
  void call(Sub sub);

  bool matches(Regex regex, String text) const;
  bool matches(Regex regex, Blob bytes) const;
  String regsub(String text, Regex regex, String replacement);
  String regsuball(String text, Regex regex, String replacement);

  // Unset for no backend.
  String name(Backend backend) const noexcept;
  bool healthy(Backend backend) const noexcept;
  // When its health last changed, or else when it was made. 0 for no backend.
  Time health_changed(Backend backend) const noexcept;
  // The backend that a director would pick now, if any.
  Backend resolve(Backend backend) const;

  // ---- State: one T per scope and module, made from `args` at its first use ----

  // For this client request, backend fetch, vcl_init or vcl_fini. It lives in the workspace,
  // survives a restart or a retry, and ends at std.rollback().
  template <class T, class... Args>
  T& task(Args&&... args) {
    return TaskState(ctx_).get<T>(static_cast<Args&&>(args)...);
  }

  // For a client request and all its ESI subrequests.
  template <class T, class... Args>
  T& top(Args&&... args) {
    return TopState(ctx_).get<T>(static_cast<Args&&>(args)...);
  }

  // Until this VCL is discarded. It is made once, but then all threads share it.
  template <class T, class... Args>
  T& vcl(Args&&... args) {
    return VclState(ctx_).get<T>(static_cast<Args&&>(args)...);
  }

  // Until the process ends, and the same for every VCL and every build of this module. T has a
  // `static constexpr Layout layout`. It outlives the code that made it, so it must not point into
  // that code: no virtual function, function pointer or literal.
  template <class T>
  T& process() const noexcept {
    static_assert(std::is_standard_layout_v<T> && std::is_trivially_destructible_v<T>,
                  "process state must be plain data");
    return *static_cast<T*>(detail::process_state<T>.data);
  }

 private:
  friend struct Abi;
  friend struct detail::VariableAccess;

  template <class... Views>
  String join(const Views&... views) {
    (require_no_nul(views), ...);
    const std::size_t size = (std::string_view(views).size() + ... + 0);
    char* const text = static_cast<char*>(vmk_alloc(ctx_, size + 1));
    if (!text) detail::throw_out_of_workspace();
    char* end = text;
    ((end = copy(end, views)), ...);
    *end = '\0';
    return String::borrow(text);
  }

  static char* copy(char* to, std::string_view view) noexcept {
    return std::char_traits<char>::copy(to, view.data(), view.size()) + view.size();
  }

  static void require_no_nul(const Text&) noexcept {}
  static void require_no_nul(const detail::Written&) noexcept {}
  static void require_no_nul(std::string_view view);

  void* allocate_aligned(std::size_t count, std::size_t size, std::size_t alignment) noexcept;
  void write_header(Header header, detail::Pieces value, bool replace);
  void write_log(vmk_level level, detail::Pieces pieces) const noexcept;
  void write_vcl_error(detail::Pieces pieces) const noexcept;
  void write_hash(detail::Pieces pieces);
  Blob read_body(Bytes limit, bool may_cache);
  void write_synthetic(detail::Pieces pieces);
  void send_synthetic() const noexcept;
  String substitute(String text, Regex regex, String replacement, bool all);

  vmk_ctx* const ctx_;
  // What this call has added to the synthetic body. The host gets it when the call ends.
  mutable detail::SyntheticPart* unsent_ = nullptr;
  // The module has Varnish's own context and may write to the body itself, so nothing may wait.
  mutable bool is_exposed_ = false;
  // The function returns nothing, so VCL's statement ends with it.
  bool is_statement_ = false;
  // A change to a header would come too late.
  bool is_sealed_ = false;
  std::span<const detail::OptionalArgument> optional_;
};

}  // namespace vmodkit

// It needs the whole class.
#include "request.hpp"
