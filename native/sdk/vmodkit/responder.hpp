// Backends that make their own response. A module that includes this has a strict ABI.
#pragma once

// vmodkit sees the include by itself, unless it is outside the module's folder and its parts.
#if defined(VMODKIT_HOST_VARNISH) && !defined(VMODKIT_STRICT_ABI)
#error "vmodkit/responder.hpp needs a strict ABI; add abi: 'strict' to the declaration"
#endif

#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "../host/responders.h"
#include "backend.hpp"
#include "response-body.hpp"

namespace vmodkit {

// One fetch from a Responder: the request's body, and the response. It lasts for respond().
// The response is an empty 200 until you change it.
class Exchange {
 public:
  Exchange(const Exchange&) = delete;

  // Calls take(std::string_view) for each piece of the request's body, and may wait for the client.
  // A body that VCL has not cached can be read once, and the fetch cannot be retried after that.
  template <class Take>
  void read_body(Take take) {
    std::exception_ptr error;
    auto guarded = [&](std::string_view piece) {
      try {
        take(piece);
      } catch (...) {
        error = std::current_exception();
      }
      return !error;
    };
    const auto sink = [](void* closure, const char* bytes, std::size_t size) {
      return (*static_cast<decltype(guarded)*>(closure))({bytes, size});
    };
    const bool is_whole = vmk_responder_read_request(Abi::host(ctx_), sink, &guarded);
    if (error) std::rethrow_exception(error);
    if (!is_whole) ctx_.fail("the request body could not be read");
  }

  // The same in one piece. A body over the limit throws.
  std::string body(Bytes limit) {
    std::string whole;
    read_body([&](std::string_view piece) {
      if (static_cast<Int>(whole.size() + piece.size()) > limit.count)
        ctx_.fail("the request body is larger than the limit of ", limit.count, " bytes");
      whole += piece;
    });
    return whole;
  }

  // Without a reason, the response gets the usual one.
  void set_status(Int status, std::string_view reason = {}) {
    if (status < 200 || status > 999) ctx_.fail("the status must be from 200 to 999, not ", status);
    if (detail::has_control_character(reason)) ctx_.fail("the reason holds a control character");
    response_.reason = reason.empty() ? nullptr : ctx_.concat(reason).c_str();
    response_.status = static_cast<int>(status);
  }

  // The value is given in pieces, as for concat(). vmodkit itself writes Content-Length and
  // Transfer-Encoding, and keeps your Content-Length only for a HEAD without a body.
  template <class... Pieces>
  void add_header(std::string_view name, const Pieces&... value) {
    detail::add_response_header(ctx_, name, {detail::piece(value)...});
  }

  void set_body(std::string bytes) {
    const std::size_t length = bytes.size();
    set_body(std::make_unique<detail::TextSource>(std::move(bytes)), length);
  }
  // With a length, any other amount fails the fetch.
  void set_body(std::unique_ptr<BodySource> source, std::optional<std::uint64_t> length = {}) {
    if (!source) ctx_.fail("the source of the body is null");
    if (length > std::uint64_t{INT64_MAX}) ctx_.fail("the length of the body must be below 2^63");
    body_ = std::make_unique<detail::CountedBody>(std::move(source), length);
    length_ = length ? static_cast<std::int64_t>(*length) : -1;
  }

 private:
  friend class Responder;
  Exchange(Context& ctx, vmk_response& response) noexcept : ctx_(ctx), response_(response) {
    response_.status = 200;
  }

  void finish() {
    vmk_ctx* const host = Abi::host(ctx_);
    const auto unset = [&](std::string_view name) {
      vmk_header_unset(host, {name.data(), static_cast<uint32_t>(name.size()), VMK_HTTP_BERESP});
    };
    const bool is_head = ctx_.get(var::bereq_method).view() == "HEAD";
    const bool has_none = response_.status == 204 || response_.status == 304;
    unset("Transfer-Encoding");
    if (body_ || !is_head || has_none) unset("Content-Length");
    if ((body_ || !is_head) && !has_none && length_ >= 0) add_header("Content-Length", length_);
    if (is_head || has_none || !body_) return;
    // varnishd never reads a body of no bytes.
    if (length_ == 0) return static_cast<void>(body_->read({}));
    response_.length = length_;
    response_.body = body_.release();
  }

  Context& ctx_;
  vmk_response& response_;
  std::unique_ptr<detail::CountedBody> body_;
  std::int64_t length_ = 0;
};

// Derive from it, and return backend() to VCL. It is made in vcl_init, and must last until the VCL
// is discarded: make it an object, a member of one, or VCL state. Many threads call it at once.
class Responder {
 public:
  // `name` is what `backend.list` and the log show.
  Responder(Context& ctx, std::string_view name) : name_(name) {
    if (ctx.subroutine() != Subroutine::init) ctx.fail("a backend can be added only in vcl_init");
    detail::require_backend_name(name);
    static constexpr vmk_responder_calls calls{call_respond, call_read, call_close};
    self_ = BackendRef(vmk_responder_add(Abi::host(ctx), name_.c_str(), &calls, this));
    if (!self_) throw std::bad_alloc();
  }
  Responder(Context& ctx, ObjectName name) : Responder(ctx, name.text) {}
  Responder(const Responder&) = delete;
  virtual ~Responder() { vmk_responder_remove(self_.hold_); }

  Backend backend(Context& ctx) const { return self_.peek(ctx); }

  // The context is that of vcl_backend_fetch, so it has `bereq`. An exception fails the fetch.
  virtual void respond(Context& ctx, Exchange& exchange) = 0;

 private:
  template <class Step>
  static bool attempt(vmk_response* response, Step step) noexcept {
    try {
      step();
      return true;
    } catch (...) {
      detail::write_line(response->error, sizeof response->error, {detail::exception_message()});
      return false;
    }
  }

  static bool call_respond(void* self, vmk_ctx* host, vmk_response* response) noexcept {
    return attempt(response, [&] {
      Context ctx(host);
      Exchange exchange(ctx, *response);
      static_cast<Responder*>(self)->respond(ctx, exchange);
      if (vmk_failed(host)) ctx.fail("the task has failed");
      exchange.finish();
    });
  }

  static bool call_read(vmk_response* response, char* buffer, std::size_t* size,
                        bool* is_last) noexcept {
    return attempt(response, [&] {
      const auto piece = static_cast<detail::CountedBody*>(response->body)->read({buffer, *size});
      *size = piece.size;
      *is_last = piece.is_last;
    });
  }

  static void call_close(vmk_response* response) noexcept {
    delete static_cast<detail::CountedBody*>(std::exchange(response->body, nullptr));
  }

  const detail::BackendName name_;
  BackendRef self_;
};

}  // namespace vmodkit
