// Finds and runs native functions. What they throw becomes an error of JavaScript.
#include "native.hpp"

#include "call.hpp"
#include "context/natives.hpp"
#include "failure.hpp"
#include "pool.hpp"
#include "text.hpp"

namespace vmodkit::engine {
namespace {

const std::vector<Native>& all_natives() {
  static const std::vector<Native> all = [] {
    std::vector<Native> natives;
    const auto add = [&](std::span<const Native> list) {
      natives.insert(natives.end(), list.begin(), list.end());
    };
    for (const auto list : {variable_natives, header_natives, task_natives, state_natives})
      add(list());
    for (const auto list : this_module.natives) add(list());
    return natives;
  }();
  return all;
}

const js_value& of_kind(const js_value& value, js_kind kind, const char* wanted) {
  if (value.kind != kind) throw WrongValue{value, wanted};
  return value;
}

// Returns the name of the error, and leaves its message in the call.
const char* describe_exception(Call& call) {
  try {
    throw;
  } catch (const Thrown& thrown) {
    call.native_result = thrown.message;
    return thrown.name;
  } catch (const WrongValue& wrong) {
    call.native_result =
        "the value is " + described(wrong.value) + ", but it must be " + wrong.wanted;
    return "TypeError";
  } catch (const std::exception& error) {
    call.native_result = escaped(error.what());
    return "Error";
  }
}

}  // namespace

const js_value& NativeCall::value(size_t at) const noexcept {
  static constexpr js_value undefined{};
  return at < arguments_.size() ? arguments_[at] : undefined;
}

bool NativeCall::is_nullish(size_t at) const noexcept {
  return value(at).kind == JS_UNDEFINED || value(at).kind == JS_NULL;
}

std::string_view NativeCall::text(size_t at) const {
  const js_text text = of_kind(value(at), JS_STRING, "a string").text;
  return {text.data, text.size};
}

std::string_view NativeCall::bytes(size_t at) const {
  const js_text bytes = of_kind(value(at), JS_BYTES, "a Uint8Array").text;
  return {bytes.data, bytes.size};
}

double NativeCall::number(size_t at) const {
  return of_kind(value(at), JS_NUMBER, "a number").number;
}

bool NativeCall::boolean(size_t at) const {
  return of_kind(value(at), JS_BOOLEAN, "true or false").boolean;
}

void NativeCall::return_text(std::string text) {
  storage_ = std::move(text);
  result_ = {JS_STRING, {.text = {storage_.data(), storage_.size()}}};
}

void NativeCall::return_texts(std::vector<std::string> texts) {
  auto& [strings, items] = call_.native_list;
  strings = std::move(texts);
  items.clear();
  items.reserve(strings.size());
  for (const std::string& text : strings) items.push_back({text.data(), text.size()});
  result_ = {JS_STRINGS, {.list = {items.data(), items.size()}}};
}

void NativeCall::return_bytes(std::string bytes) {
  return_text(std::move(bytes));
  result_.kind = JS_BYTES;
}

void NativeCall::return_number(double number) noexcept { result_ = call_.pass(number); }

void NativeCall::return_boolean(bool value) noexcept { result_ = call_.pass(value); }

void NativeCall::return_null() noexcept { result_ = {JS_NULL, {}}; }

void NativeCall::return_value(const js_value& value) noexcept { result_ = value; }

}  // namespace vmodkit::engine

int js_find_native(void*, js_text name) {
  try {
    const auto& natives = vmodkit::engine::all_natives();
    for (std::size_t i = 0; i < natives.size(); ++i) {
      if (natives[i].name == std::string_view(name.data, name.size)) return static_cast<int>(i);
    }
  } catch (const std::bad_alloc&) {
    // The module then fails to load.
  }
  return -1;
}

const char* js_run_native(void* host, int number, const js_value* arguments, size_t count,
                          js_value* result) {
  using namespace vmodkit::engine;
  if (!host) return nullptr;
  Call& call = *static_cast<Call*>(host);
  call.forget_texts();
  const char* error = "Error";
  try {
    try {
      const Native& native = all_natives().at(static_cast<std::size_t>(number));
      if (native.is_slow) js_engine_expect_delay(call.engine().raw());
      NativeCall native_call(call, {arguments, count}, *result, call.native_result);
      native.run(native_call);
      return nullptr;
    } catch (...) {
      error = describe_exception(call);
    }
  } catch (...) {
    call.native_result.clear();
  }
  *result = {JS_STRING, {.text = {call.native_result.data(), call.native_result.size()}}};
  return error;
}
