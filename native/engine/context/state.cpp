// ctx.task, ctx.top and ctx.shared. Their values are texts, which src/engine/stored.ts writes.
#include <map>

#include "../counters.hpp"
#include "../vcl_engines.hpp"
#include "natives.hpp"

namespace vmodkit::engine {
namespace {

constexpr std::size_t most_task_bytes = 1 << 20;

// The state of a task, or of a top request.
class TaskValues {
 public:
  explicit TaskValues(std::string_view name) : name_(name) {}

  const std::string* find(std::string_view key) const {
    const auto found = values_.find(key);
    return found == values_.end() ? nullptr : &found->second;
  }

  void set(std::string_view key, std::string_view value) {
    const std::string* const old = find(key);
    const std::size_t bytes = bytes_ + cost(key, value) - (old ? cost(key, *old) : 0);
    if (bytes > most_task_bytes)
      throw Thrown{"RangeError", "ctx." + name_ + " can hold at most 1 MB"};
    values_.insert_or_assign(std::string(key), std::string(value));
    bytes_ = bytes;
  }

  bool remove(std::string_view key) {
    const auto found = values_.find(key);
    if (found == values_.end()) return false;
    bytes_ -= cost(key, found->second);
    values_.erase(found);
    return true;
  }

 private:
  static std::size_t cost(std::string_view key, std::string_view value) noexcept {
    return 128 + key.size() + value.size();
  }

  const std::string name_;
  std::map<std::string, std::string, std::less<>> values_;
  std::size_t bytes_ = 0;
};

template <bool is_top>
TaskValues& values_of(NativeCall& native) {
  Context& ctx = call_of(native).ctx;
  return is_top ? ctx.top<TaskValues>("top") : ctx.task<TaskValues>("task");
}

template <bool is_top>
void task_get(NativeCall& native) {
  if (const std::string* value = values_of<is_top>(native).find(native.text(1)))
    native.return_text(*value);
}

template <bool is_top>
void task_set(NativeCall& native) {
  values_of<is_top>(native).set(native.text(1), native.text(2));
}

template <bool is_top>
void task_delete(NativeCall& native) {
  native.return_boolean(values_of<is_top>(native).remove(native.text(1)));
}

store::Store& shared(NativeCall& native) { return call_of(native).engines.shared; }

Time now(NativeCall& native) noexcept { return native.call().ctx.now(); }

Duration ttl(NativeCall& native, std::size_t at) {
  return native.is_nullish(at) ? store::forever : Duration{native.number(at)};
}

[[noreturn]] void refuse_as_full() {
  counter(Count::shared_refusals).add();
  throw Thrown{"QuotaExceededError", "ctx.shared is full (limits.sharedMegabytes)"};
}

void shared_get(NativeCall& native) {
  if (auto item = shared(native).get(native.text(1), now(native)))
    native.return_text(std::move(item->value));
}

void shared_set(NativeCall& native) {
  if (!shared(native).set(native.text(1), native.text(2), ttl(native, 3), now(native)))
    refuse_as_full();
}

void shared_delete(NativeCall& native) {
  native.return_boolean(shared(native).remove(native.text(1), now(native)));
}

void shared_add(NativeCall& native) {
  Call& call = native.call();
  const auto sum = shared(native).add(native.text(1), call.to<Int>(native.value(2)), ttl(native, 3),
                                      now(native));
  if (!sum) refuse_as_full();
  native.return_value(call.pass(sum->value));
}

void shared_compare_and_set(NativeCall& native) {
  const store::Outcome outcome = shared(native).compare_and_set(
      native.text(1), native.optional_text(2), native.text(3), ttl(native, 4), now(native));
  if (outcome == store::Outcome::full) refuse_as_full();
  native.return_boolean(outcome == store::Outcome::stored);
}

// Any use of the store may remove expired keys.
template <void (*use)(NativeCall&)>
void measured(NativeCall& native) {
  use(native);
  native.call().engines.show_shared_bytes();
}

}  // namespace

std::span<const Native> state_natives() noexcept {
  static constexpr Native natives[] = {
      {"task.get", task_get<false>},
      {"task.set", task_set<false>},
      {"task.delete", task_delete<false>},
      {"top.get", task_get<true>},
      {"top.set", task_set<true>},
      {"top.delete", task_delete<true>},
      {"shared.get", measured<shared_get>},
      {"shared.set", measured<shared_set>},
      {"shared.delete", measured<shared_delete>},
      {"shared.add", measured<shared_add>},
      {"shared.compareAndSet", measured<shared_compare_and_set>},
  };
  return natives;
}

}  // namespace vmodkit::engine
