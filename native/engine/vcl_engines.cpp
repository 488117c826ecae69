#include "vcl_engines.hpp"

#include <cerrno>
#include <cstring>

#include "counters.hpp"

namespace vmodkit::engine {
namespace {

[[noreturn]] void refuse_without_state() {
  throw Error("the TypeScript cannot run, since it passed a limit while the VCL was loading");
}

}  // namespace

VclEngines::VclEngines(Context& ctx)
    : shared(ctx, "typescript", Bytes{this_module.limits.shared_megabytes << 20}),
      places(this_module.function_count),
      pool_(this_module.limits.engines) {}

void VclEngines::make_image() {
  const std::lock_guard lock(mutex_);
  if (generation_ != 0) return;
  if (!has_state()) refuse_without_state();
  if (first_.engine) {
    js_image* const image = js_image_new(first_.engine->raw());
    if (!image) throw Error("cannot save the JavaScript engine's state: ", std::strerror(errno));
    image_.reset(image);
    first_.engine.reset();
  }
  generation_ = ++images_made_;
}

void VclEngines::fill(Slot& slot) {
  slot.engine.reset();
  slot.engine = std::make_unique<Engine>(image_.get(), generation_);
}

Slot& VclEngines::borrow(bool is_init) {
  // loadVmod can run vcl_init again later, and the first engine then starts from the image.
  if (is_init) [[unlikely]] {
    if (has_started_ && !has_state()) refuse_without_state();
    if (!first_.engine) fill(first_);
    has_started_ = true;
    generation_ = 0;
    return first_;
  }
  if (generation_ == 0) [[unlikely]]
    make_image();

  const std::int64_t most_wait = this_module.limits.wait_milliseconds;
  Slot* const slot = pool_.borrow(std::chrono::milliseconds(most_wait));
  if (!slot) [[unlikely]] {
    counter(Count::no_engine).add();
    throw Error("all ", pool_.size(), " JavaScript engines were busy for ", most_wait,
                " ms (limits.engines, limits.waitMilliseconds)");
  }
  if (slot->engine && slot->engine->generation() == generation_) [[likely]]
    return *slot;
  try {
    fill(*slot);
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
  if (event == Event::load) Call(ctx).start();
  if (event == Event::warm) engines.make_image();
}

void after_event(Context& ctx, Event event) {
  if (event == Event::cold) ctx.vcl<VclEngines>(ctx).free_idle_engines();
}

}  // namespace vmodkit::engine
