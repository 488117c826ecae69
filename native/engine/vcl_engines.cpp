#include "vcl_engines.hpp"

#include "counters.hpp"
#include "failure.hpp"

namespace vmodkit::engine {
namespace {

[[noreturn]] void refuse_without_state() {
  throw Error("the TypeScript cannot run, since it passed a limit while the VCL was loading");
}

}  // namespace

VclEngines::VclEngines(Context& ctx)
    : shared(ctx, "typescript", Bytes{this_module.limits.shared_megabytes << 20}),
      places(this_module.function_count),
      pool_(this_module.limits.engines,
            std::chrono::milliseconds(this_module.limits.wait_milliseconds)) {}

void VclEngines::show_shared_bytes() const noexcept {
  Counter& gauge = counter(Count::shared_bytes);
  // Most writes leave the size as it is, and then the processors need not share the gauge.
  if (const std::uint64_t bytes = shared.usage().bytes; gauge.value() != bytes) gauge.set(bytes);
}

void VclEngines::make_image() {
  const std::lock_guard lock(mutex_);
  if (is_image_current_) return;
  if (!has_state()) refuse_without_state();
  if (const std::unique_ptr<Engine> first = std::move(first_.engine)) {
    js_run run{};
    run.nanoseconds = this_module.limits.init_milliseconds * 1'000'000;
    const js_outcome outcome =
        first->run(run, [&](js_engine* engine) { return js_engine_prepare_image(engine, &run); });
    if (outcome != JS_RETURNED) throw Error(cause_of(outcome, run, true));
    auto image = std::make_unique<Image>(*first);
    pool_.free_idle_engines();
    image_ = std::move(image);
  }
  is_image_current_ = true;
}

Slot& VclEngines::borrow(bool is_init) {
  // loadVmod can run vcl_init again later, and the first engine then starts from the image.
  if (is_init) [[unlikely]] {
    if (has_started_ && !has_state()) refuse_without_state();
    if (!has_started_) require_room_for(pool_.size());
    if (!first_.engine)
      first_.engine = std::make_unique<Engine>(image_.get(), Engine::Changes::kept);
    has_started_ = true;
    is_image_current_ = false;
    return first_;
  }
  if (!is_image_current_) [[unlikely]]
    make_image();

  Slot* const slot = pool_.borrow();
  if (!slot) [[unlikely]] {
    counter(Count::no_engine).add();
    throw Error("all ", pool_.size(), " JavaScript engines were busy for ",
                this_module.limits.wait_milliseconds,
                " ms (limits.engines, limits.waitMilliseconds)");
  }
  if (slot->engine) [[likely]]
    return *slot;
  try {
    slot->engine = std::make_unique<Engine>(image_.get(), Engine::Changes::undone);
  } catch (...) {
    pool_.give_back(*slot);
    counter(Count::no_engine).add();
    throw;
  }
  return *slot;
}

bool can_run(Context& ctx) { return ctx.vcl<VclEngines>(ctx).has_state(); }

void before_event(Context& ctx, Event event) {
  VclEngines& engines = ctx.vcl<VclEngines>(ctx);
  // The counters may be new, while the keys are those of an older VCL.
  if (event == Event::load) engines.show_shared_bytes();
  if (event == Event::load) Call(ctx).start();
  if (event == Event::warm) engines.make_image();
}

void after_event(Context& ctx, Event event) {
  if (event == Event::cold) ctx.vcl<VclEngines>(ctx).pool().free_idle_engines();
}

}  // namespace vmodkit::engine
