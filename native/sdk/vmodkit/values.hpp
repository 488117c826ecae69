// The VCL types other than strings.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "../host.h"
#include "string.hpp"

namespace vmodkit {

using Int = std::int64_t;
using Real = double;

struct Bytes {
  std::int64_t count = 0;
  constexpr auto operator<=>(const Bytes&) const = default;
};

// Plain seconds, as in VCL. <chrono> would double the time that a module takes to compile.
struct Duration {
  double seconds = 0;
  constexpr auto operator<=>(const Duration&) const = default;
  constexpr Duration operator+(Duration other) const { return {seconds + other.seconds}; }
  constexpr Duration operator-(Duration other) const { return {seconds - other.seconds}; }
  constexpr Duration operator*(double factor) const { return {seconds * factor}; }
};

struct Time {
  double seconds = 0;  // since the epoch
  constexpr auto operator<=>(const Time&) const = default;
  constexpr Time operator+(Duration span) const { return {seconds + span.seconds}; }
  constexpr Time operator-(Duration span) const { return {seconds - span.seconds}; }
  constexpr Duration operator-(Time other) const { return {seconds - other.seconds}; }
};

// Bytes that last as long as the task, or none. It converts to std::span<const unsigned char>.
class Blob {
 public:
  constexpr Blob() noexcept = default;

  // No copy: the caller promises that the bytes outlive the task. Context::blob() copies.
  static Blob borrow(const void* data, std::size_t size) noexcept {
    Blob blob;
    blob.data_ = static_cast<const unsigned char*>(data);
    blob.size_ = data ? size : 0;
    return blob;
  }

  constexpr bool has_value() const noexcept { return data_ != nullptr; }
  constexpr const unsigned char* data() const noexcept { return data_; }
  constexpr std::size_t size() const noexcept { return size_; }
  constexpr bool empty() const noexcept { return size_ == 0; }
  constexpr const unsigned char* begin() const noexcept { return data_; }
  constexpr const unsigned char* end() const noexcept { return data_ + size_; }
  std::string_view view() const noexcept { return {reinterpret_cast<const char*>(data_), size_}; }

 private:
  const unsigned char* data_ = nullptr;
  std::size_t size_ = 0;
};

// An address and a port, or none. It is a plain value, and can be kept for any time.
class Ip {
 public:
  constexpr Ip() noexcept = default;

  // Numeric addresses only, so it never waits for a name server. None if `text` is not one.
  static Ip parse(std::string_view text, std::uint16_t port = 0) noexcept;
  // From 4 or 16 bytes in network order. None for any other size.
  static Ip from_bytes(const void* address, std::size_t size, std::uint16_t port = 0) noexcept;

  constexpr bool has_value() const noexcept { return ip_.version != 0; }
  // 4 or 6, and 0 for none.
  constexpr int version() const noexcept { return ip_.version; }
  constexpr std::uint16_t port() const noexcept { return ip_.port; }
  // The address in network order.
  constexpr const unsigned char* data() const noexcept { return ip_.address; }
  constexpr std::size_t size() const noexcept { return version() == 6 ? 16 : ip_.version; }

 private:
  friend class Context;
  friend struct Abi;
  vmk_ip ip_{};
};

// Which HTTP message: VCL's HTTP type.
enum class Http {
  none = VMK_HTTP_NONE,
  req = VMK_HTTP_REQ,
  req_top = VMK_HTTP_REQ_TOP,
  resp = VMK_HTTP_RESP,
  obj = VMK_HTTP_OBJ,
  obj_stale = VMK_HTTP_OBJ_STALE,
  bereq = VMK_HTTP_BEREQ,
  beresp = VMK_HTTP_BERESP,
};

// The name of a header in one message, not its value. As an argument it lasts as long as the task.
struct Header {
  Http http = Http::none;
  std::string_view name;
};

// Whether Context's functions accept this as the name of a header.
bool is_header_name(std::string_view name) noexcept;

// Something of varnishd's that a module can hold and hand back. What the VCL declares lasts as long
// as that VCL; a backend that a director made up lasts only as long as the task.
template <class Kind>
class Handle {
 public:
  constexpr Handle() noexcept = default;
  constexpr bool has_value() const noexcept { return pointer_ != nullptr; }
  constexpr explicit operator bool() const noexcept { return has_value(); }
  constexpr bool operator==(const Handle&) const noexcept = default;

 private:
  friend class Context;
  friend struct Abi;
  constexpr explicit Handle(const void* pointer) noexcept : pointer_(pointer) {}

  const void* pointer_ = nullptr;
};

using Acl = Handle<struct AclKind>;
using Backend = Handle<struct BackendKind>;
using Body = Handle<struct BodyKind>;
using Probe = Handle<struct ProbeKind>;
using Regex = Handle<struct RegexKind>;
using Stevedore = Handle<struct StevedoreKind>;
using Sub = Handle<struct SubKind>;

// The name after `new` in the VCL. A constructor gets it by taking it right after the context.
struct ObjectName {
  Text text;
};

enum class Event {
  load = VMK_EVENT_LOAD,
  warm = VMK_EVENT_WARM,
  cold = VMK_EVENT_COLD,
  discard = VMK_EVENT_DISCARD,
};

// A built-in subroutine of VCL, without its "vcl_": Subroutine::recv, Subroutine::backend_fetch and
// so on. The load event counts as `init`, and the discard event as `fini`.
enum class Subroutine {
  none = VMK_SUB_NONE,
#define VMK_ENUMERATOR(NAME, name) name = VMK_SUB_##NAME,
  VMK_SUBROUTINES(VMK_ENUMERATOR)
#undef VMK_ENUMERATOR
};

}  // namespace vmodkit
