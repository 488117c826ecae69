// What a generated body is made of.
#pragma once

#include <cstdint>
#include <forward_list>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <vmodkit/shim.hpp>

#include "quickjs/engine.h"
#include "module.hpp"

namespace vmodkit::engine {

class Engine;
class VclEngines;
struct Slot;

// Around the author's event function.
void before_event(Context& ctx, Event event);
void after_event(Context& ctx, Event event);
// False in the discard event of a VCL whose load has cost it its engine.
bool can_run(Context& ctx);

// One of varnishd's own things. JavaScript holds only a number for it, which Call checks.
struct Opaque {
  std::string_view type;
  const void* pointer;
  bool operator==(const Opaque&) const = default;
};

template <class T>
inline constexpr std::string_view handle_type = std::is_same_v<T, Acl>         ? "ACL"
                                                : std::is_same_v<T, Backend>   ? "BACKEND"
                                                : std::is_same_v<T, Body>      ? "BODY"
                                                : std::is_same_v<T, Probe>     ? "PROBE"
                                                : std::is_same_v<T, Regex>     ? "REGEX"
                                                : std::is_same_v<T, Stevedore> ? "STEVEDORE"
                                                : std::is_same_v<T, Sub>       ? "SUB"
                                                                               : "";

using Choices = std::initializer_list<std::string_view>;

// A value of the wrong kind. `wanted` completes "it must be".
struct WrongValue {
  js_value value;
  std::string wanted;
};

// What a facility keeps for one call, for its native functions.
struct CallPart {
  virtual ~CallPart() = default;
};

// One call from VCL into JavaScript. It holds an engine for as long as it lives.
class Call {
 public:
  explicit Call(Context& ctx);
  // A timer's run, in an engine of its own. `stop` is null for a run that the CLI thread waits for.
  Call(Context& ctx, Slot& own, const Stop* stop);
  Call(const Call&) = delete;
  ~Call();

  // Runs the top level.
  void start();
  // The arguments come from pass(). A callback's number is also its first argument.
  void run(std::size_t function, std::initializer_list<js_value> arguments);

  template <class T>
  T result() {
    return checked([&] {
      if constexpr (!std::is_void_v<T>) return to<T>(run_.result);
    });
  }
  template <class Enum>
  Enum result(Choices choices) {
    return checked([&] { return static_cast<Enum>(to_choice(run_.result, choices)); });
  }

  // A string or a Uint8Array. The bytes last as long as the call.
  std::string_view result_bytes();
  bool is_result_text() const noexcept { return run_.result.kind == JS_STRING; }
  bool is_result_null() const noexcept { return run_.result.kind == JS_NULL; }

  // The number by which JavaScript finds the object that is being made.
  double new_object(ObjectName name);

  // ---- To JavaScript. The values last as long as the call. ----

  js_value pass(bool value) noexcept { return {JS_BOOLEAN, {.boolean = value}}; }
  js_value pass(Real value) noexcept { return {JS_NUMBER, {.number = value}}; }
  js_value pass(Int value) noexcept;
  js_value pass(Bytes value) noexcept { return pass(value.count); }
  js_value pass(Duration value) noexcept { return pass(value.seconds); }
  js_value pass(Time value) noexcept { return pass(value.seconds); }
  js_value pass(String value) { return value ? pass_text(value.view()) : js_value{JS_NULL, {}}; }
  js_value pass(Strands value);
  js_value pass(Blob value) noexcept;
  js_value pass(const Ip& value);
  js_value pass(Http value);
  js_value pass(Header value);
  js_value pass(Event value);
  template <class Kind>
  js_value pass(Handle<Kind> value) {
    if (!value) return {JS_NULL, {}};
    return pass_handle({handle_type<Handle<Kind>>, Abi::to(ctx, value)});
  }
  template <class Enum>
  js_value pass(Enum value, Choices choices) {
    return pass_text(choices.begin()[static_cast<int>(value)]);
  }
  template <class T>
  js_value pass(const std::optional<T>& value) {
    return value ? pass(*value) : js_value{};
  }
  template <class Enum>
  js_value pass(const std::optional<Enum>& value, Choices choices) {
    return value ? pass(*value, choices) : js_value{};
  }
  js_value pass_text(std::string_view bytes);

  // ---- From JavaScript. These throw WrongValue. Texts and blobs go into the workspace. ----

  template <class T>
  T to(const js_value& value) {
    if constexpr (handle_type<T>.empty()) {
      return convert(value, std::type_identity<T>());
    } else {
      return Abi::from<T>(to_handle(value, handle_type<T>));
    }
  }
  // Of a string or a Uint8Array. They last until JavaScript runs again.
  std::string_view to_bytes(const js_value& value);

  // ---- For native functions ----

  Engine& engine() const noexcept;
  bool must_make_way(std::int64_t used_nanoseconds) noexcept;
  // Holds a text until the native function's result has been read.
  std::string_view keep(std::string text) { return texts_.emplace_front(std::move(text)); }
  // The engine has copied every text that it was given before.
  void forget_texts() noexcept { texts_.clear(); }

  // The call keeps its engine while it waits, but not its place in the pool. If it gets no place
  // again, the second of these throws, and the call must fail.
  void leave_pool() noexcept;
  void rejoin_pool();

  // Whether later calls will start from what this one leaves.
  bool keeps_changes() const noexcept { return is_init || is_timer; }

  Context& ctx;
  VclEngines& engines;
  const bool is_init;
  const bool is_timer = false;
  const Stop* const stop = nullptr;
  // The request of a backend, or the body of a filter.
  CallPart* subject = nullptr;
  // See wait/waiter.hpp.
  std::unique_ptr<CallPart> waiter;
  String object_name;
  std::string native_result;
  struct {
    std::vector<std::string> strings;
    std::vector<js_text> items;
  } native_list;
  // What the call has used of its limits.
  std::size_t log_records = 0;
  std::size_t synthetic_bytes = 0;

 private:
  template <class Convert>
  auto checked(Convert convert) {
    try {
      if constexpr (std::is_void_v<decltype(convert())>) {
        has_succeeded_ = true;
      } else {
        const auto converted = convert();
        has_succeeded_ = true;
        return converted;
      }
    } catch (const WrongValue& wrong) {
      refuse_result(wrong);
    }
  }

  template <class T>
  using As = std::type_identity<T>;
  bool convert(const js_value&, As<bool>);
  Int convert(const js_value&, As<Int>);
  Real convert(const js_value&, As<Real>);
  Bytes convert(const js_value&, As<Bytes>);
  Duration convert(const js_value&, As<Duration>);
  Time convert(const js_value&, As<Time>);
  String convert(const js_value&, As<String>);
  Strands convert(const js_value&, As<Strands>);
  Blob convert(const js_value&, As<Blob>);
  Ip convert(const js_value&, As<Ip>);
  Http convert(const js_value&, As<Http>);
  Header convert(const js_value&, As<Header>);
  int to_choice(const js_value& value, Choices choices);

  js_value pass_handle(Opaque handle);
  const void* to_handle(const js_value& value, std::string_view type);

  void finish(js_outcome outcome);
  [[noreturn]] void fail(js_outcome outcome);
  [[noreturn]] void refuse_result(const WrongValue& wrong) const;
  std::string located(std::string_view cause) const;

  // Null while the call has left the pool. `away_` then has the engine.
  Slot* slot_;
  std::unique_ptr<Engine> away_;
  js_run run_{};
  std::size_t function_ = SIZE_MAX;
  bool has_succeeded_ = false;
  // Whether the pool has heard of the time that the call has used.
  bool is_long_ = false;
  std::forward_list<std::string> texts_;
  std::vector<Opaque> handles_;
  std::vector<Ip> addresses_;
};

}  // namespace vmodkit::engine
