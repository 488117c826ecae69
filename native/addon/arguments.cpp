#include <arpa/inet.h>

#include <charconv>
#include <cmath>
#include <string>

#include "controls.hpp"
#include "text.hpp"
#include "values.hpp"

namespace addon {
namespace {

using host::Task;

bool read_integer(Napi::Value value, std::int64_t& integer) {
  double number;
  if (napi_get_value_double(value.Env(), value, &number) == napi_ok) {
    if (!(std::fabs(number) < 0x1p53)) return false;
    integer = static_cast<std::int64_t>(number);
    return static_cast<double>(integer) == number;
  }
  bool lossless = false;
  if (value.IsBigInt()) integer = value.As<Napi::BigInt>().Int64Value(&lossless);
  return lossless;
}

bool read_text(Task& task, Napi::Value value, const char*& text) {
  std::optional<std::string_view> bytes = hold_string(task, value);
  if (!bytes) bytes = hold_bytes(task, value);
  text = bytes ? bytes->data() : nullptr;
  return bytes ? bytes->find('\0') == bytes->npos : value.IsNull();
}

// The pieces alternate as in a template literal: the VCL's own text, then data.
bool read_strands(Task& task, Napi::Value value, vmk_strands& strands) {
  const bool is_list = value.IsArray();
  const std::uint32_t count = is_list ? value.As<Napi::Array>().Length() : 1;
  if (count > 1 << 20) return false;
  auto* const pieces = reinterpret_cast<const char**>(task.hold((count + 1) * sizeof(char*)));
  for (std::uint32_t i = 0; i < count; ++i) {
    if (!read_text(task, is_list ? value.As<Napi::Array>().Get(i) : value, pieces[i])) return false;
    if (i % 2 == 0 && pieces[i]) task.literals.push_back(pieces[i]);
  }
  strands = {pieces, count};
  return true;
}

bool read_blob(Task& task, Napi::Value value, vmk_blob& blob) {
  const auto bytes = hold_bytes(task, value);
  blob = bytes ? vmk_blob{bytes->data(), bytes->size()} : vmk_blob{};
  return bytes || value.IsNull();
}

// "192.0.2.1", "192.0.2.1:80", "::1" or "[::1]:80".
bool read_ip(std::string_view text, vmk_ip& ip) {
  ip = {};
  const std::size_t colon = text.rfind(':');
  if (colon != text.npos && (text.find(':') == colon || text.substr(0, colon).ends_with(']'))) {
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data() + colon + 1, end, ip.port);
    if (error != std::errc() || rest != end) return false;
    text = text.substr(0, colon);
  }
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  ip.version = text.find(':') == text.npos ? 4 : 6;
  return inet_pton(ip.version == 4 ? AF_INET : AF_INET6, std::string(text).c_str(), ip.address) ==
         1;
}

bool read_http(std::string_view text, vmk_http& http) {
  for (int i = VMK_HTTP_REQ; i <= VMK_HTTP_BERESP; ++i) {
    http = static_cast<vmk_http>(i);
    if (text == http_names[i]) return true;
  }
  return false;
}

bool read_header(std::string_view text, vmk_header& header) {
  constexpr std::string_view infix = ".http.";
  const std::size_t at = text.find(infix);
  if (at == text.npos) return false;
  header.name = text.data() + at + infix.size();
  header.length = static_cast<std::uint32_t>(text.size() - at - infix.size());
  return read_http(text.substr(0, at), header.http);
}

bool read_spelt(const vmk_parameter& parameter, std::string_view text, vmk_value& out) {
  if (parameter.form == VMK_FORM_IP) return read_ip(text, out.ip);
  if (parameter.form == VMK_FORM_HTTP) return read_http(text, out.http);
  if (parameter.form == VMK_FORM_HEADER) return read_header(text, out.header);
  for (out.index = 0; parameter.values[out.index]; ++out.index) {
    if (text == parameter.values[out.index]) return true;
  }
  return false;
}

bool read(Task& task, const vmk_parameter& parameter, Napi::Value value, vmk_value& out) {
  switch (parameter.form) {
    case VMK_FORM_BOOLEAN:
      return napi_get_value_bool(value.Env(), value, &out.boolean) == napi_ok;
    case VMK_FORM_INTEGER:
      return read_integer(value, out.integer);
    case VMK_FORM_TIME:
      if (!value.IsDate()) return napi_get_value_double(value.Env(), value, &out.time) == napi_ok;
      out.time = value.As<Napi::Date>().ValueOf() / 1000;
      return !std::isnan(out.time);
    case VMK_FORM_REAL:
      return napi_get_value_double(value.Env(), value, &out.real) == napi_ok;
    case VMK_FORM_TEXT:
      return read_text(task, value, out.text);
    case VMK_FORM_STRANDS:
      return read_strands(task, value, out.strands);
    case VMK_FORM_BLOB:
      return read_blob(task, value, out.blob);
    case VMK_FORM_HANDLE:
      if (const std::string_view type = parameter.type; type == "BACKEND" || type == "PROBE")
        return read_backend(task, parameter, value, out.handle);
      return read_handle(task, parameter, value, out.handle);
    default:
      const auto text = hold_string(task, value);
      return text && read_spelt(parameter, *text, out);
  }
}

const char* handle_expectation(std::string_view type) {
  if (type == "ACL") return "must come from acl() of this module";
  if (type == "REGEX") return "must come from regex() of this module";
  if (type == "SUB") return "must come from sub() of this module";
  if (type == "BACKEND") return "must be a backend of this module, or null";
  return "can come only from varnishd; test this function with startVarnish() or a VTC";
}

std::string expectation(const vmk_parameter& parameter) {
  switch (parameter.form) {
    case VMK_FORM_BOOLEAN:
      return "must be a boolean";
    case VMK_FORM_INTEGER:
      return "must be a whole number; past 2^53, a bigint within 64 bits";
    case VMK_FORM_REAL:
      return "must be a number";
    case VMK_FORM_TIME:
      return "must be a Date, or seconds since the epoch";
    case VMK_FORM_TEXT:
      return "must be a string or a Uint8Array without NUL, or null";
    case VMK_FORM_STRANDS:
      return "must be a string without NUL, or null, or an array of those";
    case VMK_FORM_BLOB:
      return "must be a Uint8Array, or null";
    case VMK_FORM_IP:
      return "must be an address such as \"192.0.2.1\" or \"[::1]:80\"";
    case VMK_FORM_HEADER:
      return "must be a name such as \"req.http.Host\"";
    case VMK_FORM_HTTP:
      return "must be \"req\", \"resp\", \"bereq\" or \"beresp\"";
    case VMK_FORM_HANDLE:
      return handle_expectation(parameter.type);
    default:
      std::string list;
      for (auto value = parameter.values; *value; ++value)
        (list += list.empty() ? "" : ", ") += *value;
      return "must be one of " + list;
  }
}

}  // namespace

vmk_value read_argument(Task& task, const vmk_callable& callable, std::size_t index,
                        Napi::Value value) {
  const vmk_parameter& parameter = callable.parameters[index];
  vmk_value out{};
  out.given = parameter.required || !value.IsUndefined();
  if (!out.given || read(task, parameter, value, out)) return out;
  throw Napi::TypeError::New(value.Env(), std::string(callable.where) + ": the " + parameter.type +
                                              " " + parameter.name + " " + expectation(parameter));
}

}  // namespace addon
