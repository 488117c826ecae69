// Backends that a module keeps, and backends that it makes at run time.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <string_view>
#include <utility>

#include "../host/backends.h"
#include "director-call.hpp"
#include "shim.hpp"

extern "C" {
// It is not const, so that it has one definition however many files include this header.
[[gnu::used, gnu::visibility("hidden")]] inline vmk_backends_listener* vmk_this_backends_listener =
    vmk_backends_event;
}

namespace vmodkit {

// What a `backend` declaration in VCL says. Give an `address` with a port, or a `path`. What you
// leave out has varnishd's default. The texts are copied.
struct BackendOptions {
  // A letter, and then letters, digits, _ and -.
  std::string_view name{};
  Ip address{};
  // Of a Unix socket.
  std::string_view path{};
  std::string_view host_header{};
  Duration connect_timeout{};
  Duration first_byte_timeout{};
  Duration between_bytes_timeout{};
  Int max_connections = 0;
  // The version of the PROXY protocol to send: 1 or 2.
  Int proxy_header = 0;
  Probe probe{};
};

namespace detail {

inline void add_count(vmk_hold* hold) noexcept {
  __atomic_add_fetch(&hold->count, 1, __ATOMIC_RELAXED);
}

inline void drop_count(vmk_hold* hold) noexcept {
  if (__atomic_sub_fetch(&hold->count, 1, __ATOMIC_ACQ_REL) == 0) vmk_hold_release(hold);
}

// Task state: the backends that must not be freed before the task ends.
class TaskBackends {
 public:
  explicit TaskBackends(Subroutine subroutine) noexcept
      : can_free_(subroutine != Subroutine::none && subroutine != Subroutine::fini) {}
  TaskBackends(const TaskBackends&) = delete;
  ~TaskBackends() {
    if (first_) end(first_);
    for (std::size_t i = 0; i < size_; ++i) end(others_[i]);
    std::free(others_);
  }

  static void keep(Context& ctx, vmk_hold* hold) {
    ctx.task<TaskBackends>(ctx.subroutine()).add(hold);
  }

 private:
  void add(vmk_hold* hold) {
    if (hold == first_) return;
    if (!first_) {
      first_ = hold;
    } else {
      if (size_ == capacity_) grow();
      others_[size_++] = hold;
    }
    add_count(hold);
  }

  void grow() {
    const std::size_t capacity = 2 * capacity_ + 8;
    void* const grown = std::realloc(others_, capacity * sizeof *others_);
    if (!grown) throw std::bad_alloc();
    others_ = static_cast<vmk_hold**>(grown);
    capacity_ = capacity;
  }

  void end(vmk_hold* hold) const noexcept {
    if (can_free_) return vmk_hold_end_task(hold);
    drop_count(hold);
  }

  // Most tasks use one backend, and so need no heap.
  vmk_hold* first_ = nullptr;
  vmk_hold** others_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  const bool can_free_;
};

// A text as C wants it. An empty one is null.
template <std::size_t longest>
class Terminated {
 public:
  static bool fits(std::string_view text) noexcept { return text.size() <= longest; }
  explicit Terminated(std::string_view text) noexcept { text_[text.copy(text_, longest)] = '\0'; }
  const char* c_str() const noexcept { return *text_ ? text_ : nullptr; }

 private:
  char text_[longest + 1];
};

using BackendName = Terminated<127>;
using SocketPath = Terminated<107>;
using HostHeader = Terminated<255>;

// The name becomes a word of the CLI, of the log, and of the index of varnishd's counters.
inline void require_backend_name(std::string_view name) {
  constexpr std::string_view allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  constexpr std::string_view letters = allowed.substr(0, 52);
  if (BackendName::fits(name) && name.find_first_of(letters) == 0 &&
      name.find_first_not_of(allowed) == name.npos) {
    return;
  }
  throw Error(
      "\"", name.substr(0, 200),
      "\" cannot name a backend; use a letter, and then up to 126 letters, digits, _ and -");
}

inline void require_valid(const BackendOptions& options) {
  require_backend_name(options.name);
  const auto require = [&](bool holds, const auto&... what) {
    if (!holds) throw Error("backend ", options.name, ": ", what...);
  };
  const std::string_view path = options.path;
  require(options.address.has_value() == path.empty(), "give either an address or a path");
  if (path.empty()) {
    require(options.address.port() != 0, "the address has no port");
  } else {
    require(path.front() == '/' && SocketPath::fits(path) && path.find('\0') == path.npos,
            "the path must begin with / and have at most 107 bytes");
  }

  bool is_host = HostHeader::fits(options.host_header);
  for (char c : options.host_header) is_host = is_host && c > ' ' && c < 0x7f;
  require(is_host, "host_header must be at most 255 ASCII characters, without spaces");

  // varnishd turns a timeout into an int of milliseconds.
  const auto require_timeout = [&](std::string_view field, Duration timeout) {
    require(timeout.seconds == 0 || (timeout.seconds >= 0.001 && timeout.seconds <= 20 * 86400),
            field, " must be from 1 ms to 20 days, or 0 for the default");
  };
  require_timeout("connect_timeout", options.connect_timeout);
  require_timeout("first_byte_timeout", options.first_byte_timeout);
  require_timeout("between_bytes_timeout", options.between_bytes_timeout);
  require(options.max_connections >= 0 && options.max_connections <= INT32_MAX,
          "max_connections must be from 0 to ", INT32_MAX);
  require(options.proxy_header >= 0 && options.proxy_header <= 2, "proxy_header must be 0, 1 or 2");
}

}  // namespace detail

// A backend that stays for as long as a copy of this reference does, or none. Keep it in an object
// or in VCL state. Like std::shared_ptr, any thread may copy it or destroy a copy.
class BackendRef {
 public:
  BackendRef() noexcept = default;
  BackendRef(Context& ctx, Backend backend) {
    if (!backend) return;
    hold_ = vmk_backend_hold(Abi::host(ctx), Abi::to(ctx, backend));
    if (!hold_) throw std::bad_alloc();
  }
  BackendRef(const BackendRef& other) noexcept : hold_(other.hold_) {
    if (hold_) detail::add_count(hold_);
  }
  BackendRef(BackendRef&& other) noexcept : hold_(std::exchange(other.hold_, nullptr)) {}
  BackendRef& operator=(BackendRef other) noexcept {
    std::swap(hold_, other.hold_);
    return *this;
  }
  ~BackendRef() {
    if (hold_) detail::drop_count(hold_);
  }

  bool has_value() const noexcept { return hold_ != nullptr; }
  explicit operator bool() const noexcept { return has_value(); }

  // The backend, to return to VCL or from Director::resolve(). It lasts as long as the task, even
  // if another thread drops the last reference.
  Backend get(Context& ctx) const {
    const Backend backend = peek(ctx);
    if (backend) detail::TaskBackends::keep(ctx, hold_);
    return backend;
  }

  bool healthy(Context& ctx) const { return ctx.healthy(peek(ctx)); }
  // It lasts as long as this reference. Empty for no backend.
  std::string_view name(Context& ctx) const { return ctx.name(peek(ctx)).view(); }
  bool is(Context& ctx, Backend backend) const { return peek(ctx) == backend; }

 private:
  friend class Director;
  friend class Responder;
  friend BackendRef make_backend(Context&, const BackendOptions&);
  explicit BackendRef(vmk_hold* hold) noexcept : hold_(hold) {}

  Backend peek(Context& ctx) const {
    if (!hold_) return {};
    const void* const backend = vmk_hold_backend(Abi::host(ctx), hold_);
    // In vcl_fini, a director of another module may be gone already.
    if (!backend && ctx.subroutine() != Subroutine::fini)
      ctx.fail("this backend belongs to another VCL");
    return Abi::from<Backend>(backend);
  }

  vmk_hold* hold_ = nullptr;
};

// Makes a backend in vcl_init, in a request or in a timer's callback. It is deleted when its last
// reference is dropped and the tasks that use it have ended.
//
// It is refused inside a director's healthy() and list(). Do not call it while you hold a lock that
// they take: `backend.list` calls them under a lock of varnishd's that this function needs. Members
// has no such lock.
[[nodiscard]] inline BackendRef make_backend(Context& ctx, const BackendOptions& options) {
  detail::require_valid(options);
  constexpr std::string_view only_here =
      ": a backend can be made only in vcl_init, in a request or in a timer";
  if (detail::DirectorCall::may_be_under_lock())
    ctx.fail("backend ", options.name, only_here, ", and not in a director's healthy() or list()");
  const detail::BackendName name(options.name);
  const detail::SocketPath path(options.path);
  const detail::HostHeader host_header(options.host_header);
  const vmk_backend_options raw{
      .name = name.c_str(),
      .address = Abi::to(ctx, options.address),
      .path = path.c_str(),
      .host_header = host_header.c_str(),
      .connect_timeout = options.connect_timeout.seconds,
      .first_byte_timeout = options.first_byte_timeout.seconds,
      .between_bytes_timeout = options.between_bytes_timeout.seconds,
      .max_connections = static_cast<unsigned>(options.max_connections),
      .proxy_header = static_cast<unsigned>(options.proxy_header),
      .probe = Abi::to(ctx, options.probe),
  };
  vmk_making outcome = VMK_MAKING_NO_TASK;
  BackendRef made;
  if (ctx.subroutine() != Subroutine::fini)
    made = BackendRef(vmk_backend_make(Abi::host(ctx), &raw, &outcome));
  if (outcome == VMK_MAKING_NO_MEMORY) throw std::bad_alloc();
  if (outcome == VMK_MAKING_COOLING) ctx.fail("backend ", options.name, ": the VCL is going cold");
  if (outcome == VMK_MAKING_NO_TASK) ctx.fail("backend ", options.name, only_here);
  // The end of this task then frees what was dropped, so that backends cannot pile up.
  if (ctx.subroutine() != Subroutine::none) detail::TaskBackends::keep(ctx, made.hold_);
  return made;
}

}  // namespace vmodkit
