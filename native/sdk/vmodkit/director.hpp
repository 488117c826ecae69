// Directors: backends that choose another backend for each fetch.
#pragma once

#include <exception>
#include <memory>
#include <mutex>
#include <string_view>
#include <vector>

#include "backend.hpp"
#include "director-call.hpp"

namespace vmodkit {

// A director's members, for all threads. Readers get a list that never changes, so they call
// backends without holding a lock. `Member` is a BackendRef, or a struct that has one.
template <class Member = BackendRef>
class Members {
 public:
  using List = std::vector<Member>;

  // Keep the result in a variable while you use the list.
  [[nodiscard]] std::shared_ptr<const List> snapshot() const {
    const std::lock_guard lock(pointer_mutex_);
    return list_;
  }

  // Calls change(List&) on a copy, which then replaces the list. If it throws, nothing changes.
  // Updates run one at a time, and readers do not wait for them. It may call make_backend().
  template <class Change>
  void update(Change&& change) {
    const std::lock_guard updating(update_mutex_);
    auto changed = std::make_shared<List>(*list_);
    change(*changed);
    std::shared_ptr<const List> swapped = std::move(changed);
    const std::lock_guard lock(pointer_mutex_);
    list_.swap(swapped);
  }

 private:
  std::mutex update_mutex_;
  mutable std::mutex pointer_mutex_;
  std::shared_ptr<const List> list_ = std::make_shared<List>();
};

// What `backend.list` shows of a director's members.
class Listing {
 public:
  void add(const BackendRef& member) { add(member, -1); }
  void add(const BackendRef& member, double weight) {
    const std::string_view name = member.name(ctx_);
    if (name.empty()) return;
    // JSON has no number for infinity.
    const double shown = weight >= 0 && weight < 1e300 ? weight : -1;
    listing_->add(listing_, name.data(), member.healthy(ctx_), shown);
  }

 private:
  friend class Director;
  Listing(Context& ctx, vmk_listing* listing) noexcept : ctx_(ctx), listing_(listing) {}

  Context& ctx_;
  vmk_listing* const listing_;
};

// Derive from it, and return backend() to VCL. It is made in vcl_init, and must last until the VCL
// is discarded: make it an object, a member of one, or VCL state. Many threads call it at once.
//
// An exception from a callback fails the task that asked. Without a task, it is logged.
class Director {
 public:
  // `name` is what `backend.list` shows.
  Director(Context& ctx, std::string_view name) : name_(name) {
    if (ctx.subroutine() != Subroutine::init) ctx.fail("a director can be made only in vcl_init");
    detail::require_backend_name(name);
    static constexpr vmk_director_calls calls{call_resolve, call_healthy, call_list};
    self_ = BackendRef(vmk_director_add(Abi::host(ctx), name_.c_str(), &calls, this));
    if (!self_) throw std::bad_alloc();
  }
  Director(Context& ctx, ObjectName name) : Director(ctx, name.text) {}
  Director(const Director&) = delete;
  virtual ~Director() { vmk_director_remove(self_.hold_); }

  // The director as a BACKEND.
  Backend backend(Context& ctx) const { return self_.peek(ctx); }

  // Chooses a backend or another director, or none. At a fetch, the context is that of
  // vcl_backend_fetch, or of vcl_pipe.
  virtual Backend resolve(Context& ctx) = 0;
  // Whether resolve() would find a healthy backend. `backend.list` and timers also ask, and then
  // there is no request.
  virtual bool healthy(Context& ctx) = 0;
  // Adds the members, for `backend.list`.
  virtual void list(Context&, Listing&) {}

 private:
  using Call = detail::DirectorCall;

  static const void* call_resolve(void* self, vmk_ctx* host) noexcept {
    return run<const void*>(self, host, Call::Kind::resolve, [&](Director& director, Context& ctx) {
      const Backend chosen = director.resolve(ctx);
      // The rest of the way is inside this call, since varnishd would go round a cycle for ever.
      const void* const backend =
          chosen ? vmk_backend_resolve(host, Abi::to(ctx, chosen)) : nullptr;
      return vmk_failed(host) ? nullptr : backend;
    });
  }

  static bool call_healthy(void* self, vmk_ctx* host) noexcept {
    return run<bool>(self, host, Call::Kind::healthy,
                     [](Director& director, Context& ctx) { return director.healthy(ctx); });
  }

  static void call_list(void* self, vmk_ctx* host, vmk_listing* members) noexcept {
    run<bool>(self, host, Call::Kind::list, [&](Director& director, Context& ctx) {
      Listing listing(ctx, members);
      director.list(ctx, listing);
      return true;
    });
  }

  template <class Result, class Body>
  static Result run(void* self, vmk_ctx* host, Call::Kind kind, Body body) noexcept {
    Director& director = *static_cast<Director*>(self);
    Call call(self, kind);
    if (call.has_failed()) return Result();
    try {
      if (const char* obstacle = call.obstacle()) {
        director.report(host, call, obstacle);
        return Result();
      }
      Context ctx(host);
      const Result result = body(director, ctx);
      return call.has_failed() ? Result() : result;
    } catch (const std::bad_alloc&) {
      director.report(host, call, "out of memory");
    } catch (const std::exception& error) {
      director.report(host, call, error.what());
    } catch (...) {
      director.report(host, call, "an exception of an unknown type");
    }
    return Result();
  }

  // Not inlined, so that its buffer is not on the stack of every nested call.
  [[gnu::cold, gnu::noinline]] void report(vmk_ctx* host, Call& call,
                                           const char* what) const noexcept {
    if (call.has_failed()) return;
    call.fail();
    const Error line(std::string_view(vmk_this_module.name), ": director ",
                     std::string_view(name_.c_str()), ": ", String::borrow(what));
    if (vmk_current_subroutine(host) == VMK_SUB_NONE)
      return vmk_log(host, VMK_LOG_ERROR, line.what());
    vmk_fail(host, line.what());
  }

  const detail::BackendName name_;
  BackendRef self_;
};

}  // namespace vmodkit
