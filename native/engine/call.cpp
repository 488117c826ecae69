#include "call.hpp"

#include <algorithm>
#include <utility>

#include "counters.hpp"
#include "failure.hpp"
#include "vcl_engines.hpp"

namespace vmodkit::engine {

Call::Call(Context& context)
    : ctx(context),
      engines(ctx.vcl<VclEngines>(ctx)),
      is_init(ctx.subroutine() == Subroutine::init) {
  try {
    if (engines.has_timers_to_start && !is_init) [[unlikely]]
      engines.start_late_timers(ctx);
    slot_ = &engines.borrow(is_init);
  } catch (...) {
    counter(Count::calls).add();
    counter(Count::failures).add();
    throw;
  }
  const Limits& limits = this_module.limits;
  run_.host = this;
  run_.nanoseconds = (is_init ? limits.init_milliseconds : limits.call_milliseconds) * 1'000'000;
}

Call::Call(Context& context, Slot& own, const Stop* stop)
    : ctx(context),
      engines(ctx.vcl<VclEngines>(ctx)),
      is_init(false),
      is_timer(true),
      stop(stop),
      slot_(&own) {
  run_.host = this;
  run_.nanoseconds = this_module.limits.init_milliseconds * 1'000'000;
}

Call::~Call() {
  if (slot_ && !is_timer) engines.give_back(*slot_);
  if (!has_succeeded_) counter(Count::failures).add();
}

Engine& Call::engine() const noexcept { return slot_ ? *slot_->engine : *away_; }

void Call::leave_pool() noexcept {
  if (slot_ && !keeps_changes()) away_ = engines.take_out(*std::exchange(slot_, nullptr));
}

void Call::rejoin_pool() {
  if (!slot_) slot_ = &engines.put_back(away_);
}

void Call::start() {
  const std::string_view bundle = Bundle::of_this_module().source;
  const js_text source{bundle.data(), bundle.size()};
  finish(engine().run(run_, [&](js_engine* engine) {
    return js_engine_start(engine, &run_, source, this_module.function_count + 1);
  }));
  has_succeeded_ = true;
}

void Call::run(std::size_t function, std::initializer_list<js_value> arguments) {
  counter(Count::calls).add();
  function_ = function;
  // One function after those of the declaration runs all callbacks.
  function = std::min(function, this_module.function_count);
  finish(engine().run(run_, [&](js_engine* engine) {
    return js_engine_call(engine, &run_, function, arguments.begin(), arguments.size());
  }));
}

bool Call::must_make_way(std::int64_t used_nanoseconds) noexcept {
  is_long_ = slot_ && !keeps_changes();
  return is_long_ &&
         engines.pool().must_make_way(*slot_, std::chrono::nanoseconds(used_nanoseconds));
}

void Call::finish(js_outcome outcome) {
  if (is_long_ && slot_) [[unlikely]]
    engines.pool().note_outcome(*slot_, outcome);
  if (outcome != JS_RETURNED) [[unlikely]]
    fail(outcome);
}

void Call::fail(js_outcome outcome) {
  // The first engine cannot be reset. The texts of the run lie in it, so it goes after the message.
  const bool is_lost = is_init && outcome >= JS_OUT_OF_TIME;
  const std::unique_ptr<Engine> lost = is_lost ? std::move(slot_->engine) : nullptr;
  if (outcome == JS_STOPPED_EARLY) counter(Count::stopped_early).add();
  if (outcome == JS_OUT_OF_TIME) counter(Count::time_limit).add();
  if (outcome == JS_OUT_OF_MEMORY) counter(Count::memory_limit).add();
  if (outcome == JS_OUT_OF_STACK) counter(Count::stack_limit).add();
  throw Error(located(cause_of(outcome, run_, keeps_changes())));
}

std::string Call::located(std::string_view cause) const {
  const Position place = function_ < engines.places.size() ? engines.places[function_] : Position{};
  return engine::located(cause, {run_.trace.data, run_.trace.size}, place);
}

void Call::refuse_result(const WrongValue& wrong) const {
  throw Error(
      located("the result is " + described(wrong.value) + ", but it must be " + wrong.wanted));
}

std::string_view Call::result_bytes() {
  return checked([&] { return to_bytes(run_.result); });
}

double Call::new_object(ObjectName name) {
  object_name = name.text;
  return engines.object_count++;
}

}  // namespace vmodkit::engine

// Only the preparation of an image runs without a call.
bool js_must_make_way(void* host, int64_t nanoseconds) {
  auto* const call = static_cast<vmodkit::engine::Call*>(host);
  return call && call->must_make_way(nanoseconds);
}

double js_clock(void* host) {
  auto* const call = static_cast<vmodkit::engine::Call*>(host);
  return call ? vmk_clock(vmodkit::Abi::host(call->ctx)) : 0;
}
