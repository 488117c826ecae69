#include "call.hpp"

#include "counters.hpp"
#include "failure.hpp"
#include "vcl_engines.hpp"

namespace vmodkit::engine {

Call::Call(Context& context)
    : ctx(context),
      engines(ctx.vcl<VclEngines>(ctx)),
      is_init(ctx.subroutine() == Subroutine::init) {
  try {
    slot_ = &engines.borrow(is_init);
  } catch (...) {
    counter(Count::calls).add();
    counter(Count::failures).add();
    throw;
  }
  serial_ = engine().runs();
  const Limits& limits = this_module.limits;
  run_.host = this;
  run_.nanoseconds = (is_init ? limits.init_milliseconds : limits.call_milliseconds) * 1'000'000;
}

Call::~Call() {
  engines.give_back(*slot_);
  if (!has_succeeded_) counter(Count::failures).add();
}

Engine& Call::engine() const noexcept { return *slot_->engine; }

void Call::start() {
  const std::string_view bundle = Bundle::of_this_module().source;
  const js_text source{bundle.data(), bundle.size()};
  js_outcome outcome;
  engine().run(run_, [&] {
    outcome = js_engine_start(engine().raw(), &run_, source, this_module.function_count);
  });
  finish(outcome);
  has_succeeded_ = true;
}

void Call::run(std::size_t function, std::initializer_list<js_value> arguments) {
  counter(Count::calls).add();
  function_ = function;
  js_outcome outcome;
  engine().run(run_, [&] {
    outcome = js_engine_call(engine().raw(), &run_, function, arguments.begin(), arguments.size());
  });
  if (outcome != JS_RETURNED) [[unlikely]]
    finish(outcome);
}

void Call::finish(js_outcome outcome) {
  if (outcome == JS_RETURNED) return;
  // The texts of the run lie in the engine, so a damaged one goes only when they have been read.
  const bool is_damaged = outcome != JS_THREW && outcome != JS_NEVER_SETTLED;
  const std::unique_ptr<Engine> damaged = is_damaged ? std::move(slot_->engine) : nullptr;
  if (outcome == JS_OUT_OF_TIME) counter(Count::time_limit).add();
  if (outcome == JS_OUT_OF_MEMORY) counter(Count::memory_limit).add();
  if (outcome == JS_OUT_OF_STACK) counter(Count::stack_limit).add();
  throw Error(located(cause_of(outcome, run_, is_init)));
}

std::string Call::located(std::string_view cause) const {
  const Position place = function_ < engines.places.size() ? engines.places[function_] : Position{};
  return engine::located(cause, {run_.trace.data, run_.trace.size}, place);
}

void Call::refuse_result(const WrongValue& wrong) const {
  throw Error(
      located("the result is " + described(wrong.value) + ", but it must be " + wrong.wanted));
}

double Call::new_object(ObjectName name) {
  object_name = name.text;
  return engines.object_count++;
}

}  // namespace vmodkit::engine
