// A callback at the end of a client request.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "../host/request_end.h"
#include "context.hpp"

namespace vmodkit {

// A hit-for-miss is a miss, and a hit-for-pass is a pass.
enum class Handling { unknown, hit, miss, pass, pipe, synth };

// A client request, after its last byte. It lasts as long as the callback runs.
class EndedRequest {
 public:
  // As the client sent them, whatever VCL has made of them since.
  String client() const noexcept { return String::borrow(facts_.client); }
  String method() const noexcept { return String::borrow(facts_.method); }
  String url() const noexcept { return String::borrow(facts_.url); }
  String protocol() const noexcept { return String::borrow(facts_.protocol); }
  // The last header of that name.
  String header(std::string_view name) const noexcept;

  // These are empty where they cannot be known, as for a pipe's status and bytes.
  std::optional<Int> status() const noexcept {
    return facts_.status > 0 ? std::optional<Int>(facts_.status) : std::nullopt;
  }
  // Of the body.
  std::optional<Int> bytes() const noexcept {
    return facts_.bytes >= 0 ? std::optional<Int>(facts_.bytes) : std::nullopt;
  }
  // From the request's first byte, through all restarts.
  std::optional<Duration> duration() const noexcept {
    return facts_.seconds >= 0 ? std::optional(Duration{facts_.seconds}) : std::nullopt;
  }
  Handling handling() const noexcept { return Handling(facts_.handled); }

  template <class... Pieces>
  void log(const Pieces&... pieces) const noexcept {
    if (ctx_) Context(ctx_).log(pieces...);
  }
  template <class... Pieces>
  void log_error(const Pieces&... pieces) const noexcept {
    if (ctx_) Context(ctx_).log_error(pieces...);
  }

 private:
  friend class RequestEnd;
  EndedRequest(vmk_ctx* ctx, const vmk_ended_request& facts) noexcept : ctx_(ctx), facts_(facts) {}

  vmk_ctx* const ctx_;
  const vmk_ended_request& facts_;
};

// Make it in vcl_init or the load event, and keep it in an object or in VCL state.
class RequestEnd : vmk_watcher {
 public:
  // Many threads call it at once. An exception becomes an Error record.
  using Callback = std::function<void(const EndedRequest&)>;

  // Of all that have one `name` in this module, only one calls back for a request. That also holds
  // between the two VCLs of a `return (vcl(...))`.
  RequestEnd(Context& ctx, std::string_view name, Callback callback);
  RequestEnd(const RequestEnd&) = delete;
  ~RequestEnd();

  // Asks for exactly one callback for this client request, however often it is called. An ESI
  // include gets none. Call it in vcl_recv, and again in vcl_deliver and vcl_synth.
  void watch(Context& ctx);

 private:
  struct Lost;
  static void on_end(vmk_watcher* self, vmk_ctx* ctx, const vmk_ended_request* request) noexcept;
  // Those of the context's VCL. At the exit of the process there is none, and all VCLs are meant.
  static void end_lost_requests(Context* ctx, bool are_all_over);
  void call_back(vmk_ctx* ctx, const vmk_ended_request& request) const noexcept;

  const Callback callback_;
  const void* const vcl_;
};

}  // namespace vmodkit
