// VCL's variables, by their numbers in variable-table.hpp.
#include "natives.hpp"
#include "variable-table.hpp"

namespace vmodkit::engine {
namespace {

const vmk_variable& variable_at(NativeCall& native, std::size_t at) {
  return *variable_table[index_in(native, at, std::size(variable_table))];
}

// Calls `visit` with a value of the variable's type.
template <class Visit>
void with_type(const vmk_variable& variable, Visit visit) {
  switch (variable.type) {
    case VMK_TYPE_BACKEND:
      return visit(Backend());
    case VMK_TYPE_BLOB:
      return visit(Blob());
    case VMK_TYPE_BODY:
      return visit(Body());
    case VMK_TYPE_BOOL:
      return visit(false);
    case VMK_TYPE_BYTES:
      return visit(Bytes());
    case VMK_TYPE_DURATION:
      return visit(Duration());
    case VMK_TYPE_INT:
      return visit(Int());
    case VMK_TYPE_IP:
      return visit(Ip());
    case VMK_TYPE_STEVEDORE:
      return visit(Stevedore());
    case VMK_TYPE_STRING:
      return visit(String());
    case VMK_TYPE_TIME:
      return visit(Time());
  }
}

// The SDK refuses at run time what VCL cannot do with a variable.
template <class T>
using Any = detail::Variable<T, detail::readable_variable | detail::writable_variable |
                                    detail::unsettable_variable>;

// "req.url", or "req.backend_hint BACKEND" for a handle, or null after the last variable.
void describe(NativeCall& native) {
  if (native.number(0) >= std::size(variable_table)) return native.return_null();
  const vmk_variable& variable = variable_at(native, 0);
  with_type(variable, [&]<class T>(T) {
    const std::string_view type = std::is_same_v<T, Ip> ? "IP" : handle_type<T>;
    native.return_text(std::string(variable.name) + " " + std::string(type));
  });
}

vmk_datum read(NativeCall& native, const vmk_variable& variable) {
  Call& call = call_of(native);
  const bool is_of_storage = std::string_view(variable.name).starts_with("storage.");
  const char* const storage =
      is_of_storage ? call.keep(std::string(native.text(2))).data() : nullptr;
  return detail::read_variable(Abi::host(call.ctx), variable, storage);
}

void get(NativeCall& native) {
  const vmk_variable& variable = variable_at(native, 1);
  const vmk_datum datum = read(native, variable);
  with_type(variable, [&]<class T>(T) {
    if constexpr (!std::is_same_v<T, Body>)
      native.return_value(native.call().pass(detail::from_datum<T>(datum)));
  });
}

void get_port(NativeCall& native) {
  const vmk_variable& variable = variable_at(native, 1);
  if (variable.type == VMK_TYPE_IP) native.return_number(read(native, variable).ip.port);
}

void set(NativeCall& native) {
  Call& call = call_of(native);
  const vmk_variable& variable = variable_at(native, 1);
  const js_value& value = native.value(2);
  with_type(variable, [&]<class T>(T) {
    if constexpr (std::is_same_v<T, Body>) {
      call.ctx.set(Any<T>{&variable}, synthetic_bytes(call, value));
    } else if constexpr (std::is_same_v<T, String>) {
      call.ctx.set(Any<T>{&variable}, call.to_bytes(value));
    } else if constexpr (std::is_same_v<T, Ip> || std::is_same_v<T, Blob>) {
      call.ctx.fail(variable.name, " cannot be set");
    } else {
      call.ctx.set(Any<T>{&variable}, call.to<T>(value));
    }
  });
}

void unset(NativeCall& native) { call_of(native).ctx.unset(Any<Int>{&variable_at(native, 1)}); }

}  // namespace

std::span<const Native> variable_natives() noexcept {
  static constexpr Native natives[] = {
      {"variable.describe", describe}, {"variable.get", get},     {"variable.port", get_port},
      {"variable.set", set},           {"variable.unset", unset},
  };
  return natives;
}

}  // namespace vmodkit::engine
