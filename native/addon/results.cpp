#include <arpa/inet.h>

#include <cstring>
#include <string>

#include "controls.hpp"
#include "text.hpp"
#include "values.hpp"

namespace addon {
namespace {

Napi::Value write_text(Napi::Env env, const char* text) {
  return text ? to_string(env, text) : env.Null();
}

Napi::Value write_strands(Napi::Env env, vmk_strands strands) {
  std::string all;
  for (std::size_t i = 0; i < strands.count; ++i) all += strands.pieces[i] ? strands.pieces[i] : "";
  return to_string(env, all);
}

// No blob and an empty one are the same to varnishd.
Napi::Value write_blob(Napi::Env env, vmk_blob blob) {
  auto array = Napi::Uint8Array::New(env, blob.size);
  if (blob.size > 0) std::memcpy(array.Data(), blob.data, blob.size);
  return array;
}

Napi::Value write_header(Napi::Env env, vmk_header header) {
  std::string text(http_names[header.http]);
  return to_string(env, text.append(".http.").append(header.name, header.length));
}

}  // namespace

Napi::Value write_ip(Napi::Env env, const vmk_ip& ip) {
  if (ip.version == 0) return env.Null();
  char written[INET6_ADDRSTRLEN];
  std::string text =
      inet_ntop(ip.version == 4 ? AF_INET : AF_INET6, ip.address, written, sizeof written);
  if (ip.port != 0)
    text = (ip.version == 4 ? text : "[" + text + "]") + ":" + std::to_string(ip.port);
  return to_string(env, text);
}

Napi::Value to_integer(Napi::Env env, std::int64_t integer) {
  constexpr std::int64_t limit = std::int64_t{1} << 53;
  if (integer > -limit && integer < limit)
    return Napi::Number::New(env, static_cast<double>(integer));
  return Napi::BigInt::New(env, integer);
}

Napi::Value write_result(Napi::Env env, const vmk_callable& callable, const vmk_value& result) {
  switch (callable.result.form) {
    case VMK_FORM_VOID:
      return env.Undefined();
    case VMK_FORM_BOOLEAN:
      return Napi::Boolean::New(env, result.boolean);
    case VMK_FORM_INTEGER:
      return to_integer(env, result.integer);
    case VMK_FORM_REAL:
      return Napi::Number::New(env, result.real);
    case VMK_FORM_TIME:
      return Napi::Number::New(env, result.time);
    case VMK_FORM_TEXT:
      return write_text(env, result.text);
    case VMK_FORM_STRANDS:
      return write_strands(env, result.strands);
    case VMK_FORM_BLOB:
      return write_blob(env, result.blob);
    case VMK_FORM_INDEX:
      return write_text(env, callable.result.values[result.index]);
    case VMK_FORM_IP:
      return write_ip(env, result.ip);
    case VMK_FORM_HEADER:
      return write_header(env, result.header);
    case VMK_FORM_HTTP:
      return to_string(env, http_names[result.http]);
    default:
      if (std::string_view(callable.result.type) == "BACKEND")
        return write_backend(env, result.handle);
      return env.Null();  // Other handles belong to a VCL, and are for write_handle().
  }
}

}  // namespace addon
