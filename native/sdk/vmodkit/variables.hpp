// VCL's variables, for Context::get, Context::set and Context::unset. variable-list.hpp names them.
#pragma once

#include <cstdint>
#include <type_traits>

#include "../host/variables.h"
#include "string.hpp"
#include "values.hpp"
#include "variable-checks.hpp"

namespace vmodkit::detail {

template <class T>
concept IsVariable = T::is_variable;

inline constexpr unsigned readable_variable = 1, writable_variable = 2, unsettable_variable = 4;

// Context is not complete here, so what touches it is a template.
struct VariableAccess {
  template <class Ctx>
  static vmk_ctx* host(const Ctx& ctx) noexcept {
    return ctx.ctx_;
  }
  template <class Ctx>
  static void send_synthetic(const Ctx& ctx) noexcept {
    ctx.send_synthetic();
  }
};

template <class T>
inline constexpr bool is_handle_variable =
    std::is_same_v<T, Backend> || std::is_same_v<T, Stevedore>;

template <class T>
T from_datum(const vmk_datum& datum) noexcept {
  if constexpr (std::is_same_v<T, String>) {
    return String::borrow(datum.text);
  } else if constexpr (std::is_same_v<T, bool>) {
    return datum.boolean;
  } else if constexpr (std::is_same_v<T, Int> || std::is_same_v<T, Bytes>) {
    return T{datum.integer};
  } else if constexpr (std::is_same_v<T, Blob>) {
    return Blob::borrow(datum.blob.data, datum.blob.size);
  } else if constexpr (std::is_same_v<T, Ip>) {
    const vmk_ip& ip = datum.ip;
    return Ip::from_bytes(ip.address, ip.version == 6 ? 16 : ip.version, ip.port);
  } else if constexpr (is_handle_variable<T>) {
    return __builtin_bit_cast(T, datum.handle);
  } else {
    return T{datum.real};
  }
}

template <class T>
vmk_datum to_datum(T value) noexcept {
  if constexpr (std::is_same_v<T, String>) {
    return {.text = value.c_str()};
  } else if constexpr (std::is_same_v<T, bool>) {
    return {.boolean = value};
  } else if constexpr (std::is_same_v<T, Int>) {
    return {.integer = value};
  } else if constexpr (std::is_same_v<T, Bytes>) {
    return {.integer = value.count};
  } else if constexpr (is_handle_variable<T>) {
    return {.handle = __builtin_bit_cast(const void*, value)};
  } else {
    return {.real = value.seconds};
  }
}

// See vmk_variable::direct.
template <class T>
T read_directly(vmk_ctx* host, void (*call)()) noexcept {
  const auto as = [&]<class Raw>(Raw) { return reinterpret_cast<Raw (*)(vmk_ctx*)>(call)(host); };
  if constexpr (std::is_same_v<T, String>) {
    return String::borrow(as(static_cast<const char*>(nullptr)));
  } else if constexpr (std::is_same_v<T, bool>) {
    return as(0U) != 0;
  } else if constexpr (std::is_same_v<T, Int> || std::is_same_v<T, Bytes>) {
    return T{as(Int{})};
  } else if constexpr (is_handle_variable<T>) {
    return __builtin_bit_cast(T, as(static_cast<const void*>(nullptr)));
  } else {
    return T{as(0.0)};
  }
}

// Any whole number is an Int. Nothing else converts: a Duration is not a plain number.
template <class T, class Value>
concept ValueFor = std::is_same_v<T, Value> ||
    (std::is_same_v<T, Int>&& std::is_integral_v<Value> && sizeof(Value) > 1);

template <class T, unsigned abilities>
struct Variable {
  static constexpr bool is_variable = true;
  const vmk_variable* facts;

  template <class Ctx>
  [[gnu::always_inline]] T read(const Ctx& ctx) const {
    static_assert(abilities & readable_variable, "VCL cannot read this variable");
    vmk_ctx* const host = VariableAccess::host(ctx);
    if constexpr (!std::is_same_v<T, Ip> && !std::is_same_v<T, Blob> && !std::is_same_v<T, Body>) {
      std::uint32_t place;
      __builtin_memcpy(&place, reinterpret_cast<char*>(host) + facts->place_offset, sizeof place);
      if (place & facts->direct) [[likely]]
        return read_directly<T>(host, facts->read.call);
    }
    if constexpr (std::is_same_v<T, Body>) {
      return {};
    } else {
      return from_datum<T>(read_variable(host, *facts, nullptr));
    }
  }

  template <class Ctx, class... Values>
  void write(Ctx& ctx, const Values&... value) const {
    constexpr bool takes_pieces = std::is_same_v<T, String> || std::is_same_v<T, Body>;
    constexpr bool fits = takes_pieces || (sizeof...(Values) == 1 && (ValueFor<T, Values> && ...));
    static_assert(abilities & writable_variable, "VCL cannot set this variable");
    static_assert(fits, "the value does not have the type of this variable");
    vmk_ctx* const host = VariableAccess::host(ctx);
    require_change(host, *facts, facts->write, "set");
    if constexpr (std::is_same_v<T, Body>) {
      VariableAccess::send_synthetic(ctx);
      write_variable(host, *facts, {});
      ctx.synthetic(value...);
    } else if constexpr (std::is_same_v<T, String>) {
      write_variable(host, *facts, to_datum(ctx.concat(value...)));
    } else if constexpr (fits && abilities & writable_variable) {
      write_variable(host, *facts, to_datum(static_cast<T>(value)...));
    }
  }

  template <class Ctx>
  void unset(Ctx& ctx) const {
    static_assert(abilities & unsettable_variable, "VCL cannot unset this variable");
    vmk_ctx* const host = VariableAccess::host(ctx);
    require_change(host, *facts, facts->unset, "unset");
    require_done(vmk_variable_unset(host, facts), *facts);
  }
};

// storage.<name> and its members: var::storage_free_space.of("s0").
template <class T>
struct StorageVariable {
  struct Named {
    static constexpr bool is_variable = true;
    const vmk_variable* facts;
    String storage;

    template <class Ctx>
    T read(const Ctx& ctx) const {
      return from_datum<T>(
          read_variable(VariableAccess::host(ctx), *facts, storage.view().c_str()));
    }
  };

  const vmk_variable* facts;

  constexpr Named of(String storage) const noexcept { return {facts, storage}; }
};

}  // namespace vmodkit::detail
