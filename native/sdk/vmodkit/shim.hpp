// What the generated shims are made of. A module's own code has no use for it.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <type_traits>

#include "context.hpp"

#if defined(__SANITIZE_ADDRESS__)
#define VMODKIT_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define VMODKIT_ADDRESS_SANITIZER
#endif
#endif

namespace vmodkit {

// Converts between the SDK's types and those of host.h.
struct Abi {
  template <class T, class Raw>
  static T from(Raw raw) noexcept {
    if constexpr (std::is_same_v<T, String>) {
      return String::borrow(raw);
    } else if constexpr (std::is_same_v<T, Strands>) {
      return Strands(raw.pieces, raw.count);
    } else if constexpr (std::is_same_v<T, Blob>) {
      return Blob::borrow(raw.data, raw.size);
    } else if constexpr (std::is_same_v<T, Header>) {
      return {Http(raw.http), {raw.name, raw.length}};
    } else if constexpr (std::is_same_v<T, Ip>) {
      Ip ip;
      ip.ip_ = raw;
      return ip;
    } else if constexpr (std::is_enum_v<T>) {
      return static_cast<T>(raw);
    } else {
      return T{raw};
    }
  }

  template <class T>
  static T state(Context& ctx, void** cell = nullptr) noexcept {
    return T(ctx.ctx_, cell);
  }

  static bool to(Context&, bool value) noexcept { return value; }
  static Int to(Context&, Int value) noexcept { return value; }
  static Real to(Context&, Real value) noexcept { return value; }
  static Int to(Context&, Bytes value) noexcept { return value.count; }
  static Real to(Context&, Duration value) noexcept { return value.seconds; }
  static Real to(Context&, Time value) noexcept { return value.seconds; }
  static const char* to(Context&, String value) noexcept { return value.c_str(); }
  static vmk_strands to(Context&, Strands value) noexcept { return {value.pieces_, value.count_}; }
  static vmk_blob to(Context&, Blob value) noexcept { return {value.data(), value.size()}; }
  static vmk_ip to(Context&, const Ip& value) noexcept { return value.ip_; }
  template <class Kind>
  static const void* to(Context&, Handle<Kind> value) noexcept {
    return value.pointer_;
  }
  // These fail the task where varnishd would panic at its next use of the result.
  static vmk_header to(Context& ctx, Header value);
  static vmk_http to(Context& ctx, Http value);
  static const void* to(Context& ctx, Regex value);
  static const void* to(Context& ctx, Sub value);
  static int to_index(int value, int count);

  static vmk_ctx* host(const Context& ctx) noexcept { return ctx.ctx_; }

  static void mark_as_statement(Context& ctx) noexcept { ctx.is_statement_ = true; }

  // For a context whose response has already left, or been stored.
  static void seal(Context& ctx) noexcept { ctx.is_sealed_ = true; }
  static bool is_sealed(const Context& ctx) noexcept { return ctx.is_sealed_; }

  static void note_given(Context& ctx, std::span<const detail::OptionalArgument> all) noexcept {
    ctx.optional_ = all;
  }

  // The host's context, for code that goes around the SDK.
  static vmk_ctx* expose(const Context& ctx) noexcept {
    ctx.send_synthetic();
    ctx.is_exposed_ = true;
    return ctx.ctx_;
  }
};

namespace detail {

// Like fail_with_exception(), but the action that a SUB has returned is no failure.
[[gnu::cold]] void end_statement(vmk_ctx* ctx, const char* where) noexcept;

// Runs the body of a shim. No exception passes: it fails the task, and the result is all zeroes.
template <class Result, class Body>
[[gnu::always_inline]] inline Result guarded(vmk_ctx* host, const char* where, Body body) noexcept {
  try {
    Context ctx(host);
    if constexpr (std::is_void_v<Result>) Abi::mark_as_statement(ctx);
    return body(ctx);
  } catch (...) {
    if constexpr (std::is_void_v<Result>) {
      end_statement(host, where);
    } else {
      fail_with_exception(host, where);
    }
    return Result();
  }
}

// Other than a tab.
bool has_control_character(std::string_view text) noexcept;
// For a Responder, whose subroutine has no beresp yet.
void add_response_header(Context& ctx, std::string_view name, Pieces value);

void restrict_to(const Context& ctx, std::initializer_list<Subroutine> allowed, const char* scopes);

// Throws if `address` is in this thread's stack, below the frame of the shim's caller.
void refuse_if_in_stack(std::uintptr_t address, std::uintptr_t caller);

// One comparison settles most results. The heap may be near a stack too, so the rest get an exact
// test. These functions are always inlined, so that the frame is the one that called the body.
[[gnu::always_inline]] inline void require_lasting(const void* pointer) {
#ifdef VMODKIT_ADDRESS_SANITIZER
  constexpr std::uintptr_t reach = UINTPTR_MAX;
#else
  constexpr std::uintptr_t reach = 1024 * 1024;
#endif
  const auto caller = reinterpret_cast<std::uintptr_t>(__builtin_dwarf_cfa());
  const auto address = reinterpret_cast<std::uintptr_t>(pointer);
  if (caller - address <= reach) [[unlikely]]
    refuse_if_in_stack(address, caller);
}

[[gnu::always_inline]] inline void require_lasting(String result) {
  require_lasting(result.c_str());
}

[[gnu::always_inline]] inline void require_lasting(Strands result) {
  for (String piece : result) require_lasting(piece);
}

[[gnu::always_inline]] inline void require_lasting(Blob result) {
  if (!result.empty()) require_lasting(result.data());
}

[[gnu::always_inline]] inline void require_lasting(const Header& result) {
  require_lasting(result.name.data());
}

// vcl_fini also runs after a vcl_init that failed halfway, when some objects were never made.
template <class Object>
Object& self(void* object) {
  if (!object) throw_error({"the object was not initialized in vcl_init"});
  return *static_cast<Object*>(object);
}

template <class Object>
concept Complete = requires {
  sizeof(Object);
};

// Braces, so that a parameter of a narrower type does not pass.
template <class Object, class... Args>
concept BuiltFrom = requires(Context& ctx, Args... args) {
  new Object{ctx, args...};
};

template <class Object, class... Args>
concept Constructible = BuiltFrom<Object, ObjectName, Args...> || BuiltFrom<Object, Args...>;

template <class Object, class... Args>
void* construct(Context& ctx, [[maybe_unused]] const char* name, Args... args) {
  if constexpr (BuiltFrom<Object, ObjectName, Args...>) {
    return new Object{ctx, ObjectName{String::borrow(name).view()}, args...};
  } else {
    return new Object{ctx, args...};
  }
}

template <class Object>
void destroy(void* object) noexcept {
  static_assert(std::is_nothrow_destructible_v<Object>, "an object's destructor must not throw");
  delete static_cast<Object*>(object);
}

// match(&Class::method) compiles only if the method has exactly this signature.
template <class Result, class... Args>
struct Signature {
  template <class Object>
  static void match(Result (Object::*)(Context&, Args...));
  template <class Object>
  static void match(Result (Object::*)(Context&, Args...) const);
  static void match(Result (*)(Context&, Args...));
};

}  // namespace detail
}  // namespace vmodkit
